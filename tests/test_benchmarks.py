"""Each benchmark's quick mode asserts on its own results, and never on its timings."""

import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
SCRIPTS = [
    path.stem
    for path in sorted(BENCHMARKS.glob("*.py"))
    if "def tables(" in path.read_text("utf-8")
]


@pytest.fixture
def run(monkeypatch):
    """Runs a script in this process, which has the libraries and the machine code loaded."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.setenv("PYTHONPATH", str(BENCHMARKS), prepend=":")  # for SCOOP's workers

    def run(script, *arguments):
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        import_module(script).main()

    return run


@pytest.mark.benchmarks
@pytest.mark.parametrize("script", SCRIPTS)
def test_quick_mode(script, run, tmp_path, capsys):
    run(script, "--quick", "--out", tmp_path)
    assert "| --- |" in capsys.readouterr().out and list(tmp_path.glob("*.csv"))


@pytest.mark.benchmarks
def test_the_headline_figures_are_rebuilt_without_a_data_folder(run, tmp_path, capsys):
    run("headline", "--quick", "--out", tmp_path)
    assert capsys.readouterr().out.count("\n## ") == 4
    assert (tmp_path / "unseen_rows.png").read_bytes().startswith(b"\x89PNG")
    scores = pd.read_csv(tmp_path / "unseen_rows.csv").set_index(["method", "size"])["score"]
    assert scores["tribes", 3] > scores["tribes", 1]


def test_the_tables_in_the_docs_come_from_the_committed_results(run):
    run("report", "--check")  # exits if they do not


def test_a_comparison_pairs_the_sets_and_marks_a_rival_that_is_always_behind(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    rows = [
        {"set": f"s{index}", "split": 0, "method": method, "size": 3, "score": 10 * index + lead}
        for index in range(8)
        for method, lead in [("tribes", 1), ("behind", 0), ("level", 2 * (index % 2))]
    ]
    rows.append(rows[1] | {"set": "not run by us", "score": 1000})
    table = import_module("common").compare(pd.DataFrame(rows).assign(auc=None))
    assert table.splitlines()[2:] == [
        "| tribes | 36.0 |",
        "| behind | 35.0 ▼ |",
        "| level | 36.0 |",
    ]

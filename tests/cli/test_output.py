import csv
import errno
import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, balanced_accuracy_score, roc_auc_score

from deap_tribes.cli.output import FILES
from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.options import ReadOptions
from deap_tribes.tables.writing import guard

VERSION_1 = json.loads(Path(__file__).with_name("result_v1.json").read_text())
FEW_FOLDS = ("--cv", "2", "--validation-folds", "2")
OUT = ("--json", "--out", "results", *FEW_FOLDS)
TRIBE_PLOTS = {"convergence.png", "spread.png", "tribe_sizes.png"}
OF_VALIDATION = {"by_size.csv", "by_size.png", "held_out.csv"}
FILES_OF_ONE_MODEL = set(FILES) - {"leaderboard.png"}


def assert_has_fields_of(old, new):
    assert type(new) is type(old)
    if isinstance(old, dict):
        for name in old:
            assert_has_fields_of(old[name], new[name])
    elif isinstance(old, list) and old:
        assert_has_fields_of(old[0], new[0])


def test_results_still_have_the_fields_of_version_1(best_pair):
    result = best_pair.result
    assert result["format_version"] == 1
    assert_has_fields_of(VERSION_1, result)


def test_the_format_is_documented(patients, select):
    page = (Path(__file__).parents[2] / "docs" / "command.md").read_text(encoding="utf-8")
    result = select(patients, *FEW_FOLDS, "--json", "--test", "table.csv").result
    parts = [result, *map(result.get, ("validation", "data", "test"))]
    parts += [result[name][0] for name in ("front", "warnings", "ranking")]
    parts += [result["ranking"][0]["direction"], result["validation"]["by_size"][0]]
    assert [name for part in parts for name in part if f"`{name}`" not in page] == []


def test_the_folder_holds_every_result(patients, select):
    # As plot markup, this name would be a syntax error.
    table = patients.rename(columns={"dose": r"$\dose_{$"})
    run = select(table, *OUT, "--max-features", "3", "--keep", "a")
    folder = Path("results")
    # Every subset was tried, so there is nothing to show about tribes.
    assert {path.name for path in folder.iterdir()} == FILES_OF_ONE_MODEL - TRIBE_PLOTS
    assert (folder / "result.json").read_text() == run.out
    reduced = pd.read_csv(folder / "reduced.csv")
    pd.testing.assert_frame_equal(reduced, table.drop(columns=["b", "c"]))
    assert list(pd.read_csv(folder / "front.csv").n_features) == [1, 2, 3]
    assert pd.read_csv(folder / "history.csv").n_evals.iloc[-1] == run.result["n_evals"]
    assert (folder / "frequency.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("scoring", ["accuracy", "roc_auc"])
def test_the_held_out_predictions_give_the_reported_scores(
    scoring, patients, select, no_matplotlib
):
    table = patients.assign(id=[f"P{number}" for number in range(120)])[::-1]
    table.loc[::5, "outcome"] = "well"  # "sick" is now the rarer class, and so the positive one
    validation = select(table, *OUT, "--max-evals", "5", "--scoring", scoring).result["validation"]
    rows = pd.read_csv("results/held_out.csv")
    assert rows[["id", "outcome"]].to_dict("list") == table[["id", "outcome"]].to_dict("list")
    scores = {"accuracy": [], "balanced_accuracy": [], "roc_auc": []}
    for _, fold in rows.groupby("validation_fold"):
        labels = fold.outcome, fold["predicted outcome"]
        scores["accuracy"].append(accuracy_score(*labels))
        scores["balanced_accuracy"].append(balanced_accuracy_score(*labels))
        scores["roc_auc"].append(roc_auc_score(fold.outcome == "sick", fold["P(outcome=sick)"]))
    assert validation["scores"] == pytest.approx(scores[scoring])
    for name, estimate in validation["other_scores"].items():
        assert estimate["low"] < estimate["mean"] == pytest.approx(np.mean(scores[name]))
    assert len(validation["other_scores"]) == 2
    assert pd.read_csv("results/by_size.csv").score.tolist() == pytest.approx(
        [row["score"] for row in validation["by_size"]]
    )


def test_a_search_by_tribes_gets_their_plots(patients, select):
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(120, 12))).add_prefix("x")
    select(patients.join(noise), *OUT, "--no-validate", "--max-evals", "400")
    assert {path.name for path in Path("results").iterdir()} == FILES_OF_ONE_MODEL - OF_VALIDATION


def test_names_in_another_script_draw_at_most_one_note(patients, select):
    table = patients.rename(columns={"dose": "体重", "a": "年齢", "b": "\U00013000"})
    run = select(table, *OUT, "--no-validate")
    assert (run.status, "Glyph" in run.err) == (0, False)
    assert run.err.count("Warning") <= 1


def test_an_earlier_result_is_replaced_only_when_asked(patients, select, no_matplotlib):
    Path("results").mkdir()
    Path("results/front.png").write_text("earlier")
    Path("results/mine.txt").write_text("mine")
    refused = select(patients, *OUT, "--checkpoint", "run.ckpt")
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert not Path("run.ckpt").exists(), "the search must not have started"
    assert Path("results/front.png").read_text() == "earlier"

    run = select(patients, *OUT, "--overwrite", "--no-validate")
    assert (run.status, "pip install matplotlib" in run.err) == (0, True)
    assert not Path("results/front.png").exists()
    assert Path("results/mine.txt").exists()


def test_the_input_is_never_replaced(patients, select):
    Path("results").mkdir()
    Path("table.csv").symlink_to("results/reduced.csv")
    run = select(patients, *OUT, "--overwrite")
    assert (run.status, "would write over" in run.err) == (2, True)


def test_a_failed_write_keeps_the_printed_result(patients, select, monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    run = select(patients, *OUT, "--no-validate")
    assert (run.status, "No space left" in run.err) == (1, True)
    assert "dose" in run.result["selected"]


@pytest.mark.parametrize(
    ("step", "n_done", "error"),
    [
        ("write_bytes", 5, OSError(errno.ENOSPC, "No space left on device")),
        ("replace", 3, OSError(errno.EACCES, "Permission denied")),
        ("replace", 11, OSError(errno.EIO, "Input/output error")),
        ("replace", 11, KeyboardInterrupt()),
    ],
)
def test_overwriting_is_all_or_nothing(
    patients, select, monkeypatch, no_matplotlib, step, n_done, error
):
    def contents():
        return {path.name: path.read_bytes() for path in Path("results").iterdir()}

    select(patients, *OUT, "--no-validate", "--max-features", "1")
    before, works, calls = contents(), getattr(Path, step), itertools.count()

    def fails_once(*arguments):
        if next(calls) == n_done:
            raise error
        return works(*arguments)

    monkeypatch.setattr(Path, step, fails_once)
    run = select(patients, *OUT, "--no-validate", "--overwrite", "--keep", "b")
    assert run.status == (1 if isinstance(error, OSError) else 130)
    assert contents() == before


def test_a_folder_with_the_name_of_a_result_is_never_replaced(patients, select):
    Path("results/report.html").mkdir(parents=True)
    run = select(patients, *OUT, "--overwrite")
    assert (run.status, "is a folder" in run.err) == (2, True)


def test_no_cell_is_a_formula(patients, select, no_matplotlib):
    table = patients.replace({"east": "=1+1", "west": "@SUM(A1)", "sick": "+A1", "well": "-A1"})
    table = table.rename(columns={"dose": "=NOW()", "outcome": "@y"})
    select(table, *OUT, "--no-validate", target="@y")
    cells = set()
    for path in Path("results").glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            cells.update(cell for row in csv.reader(file) for cell in row)
    assert {"'=1+1", "'@SUM(A1)", "'+A1", "'-A1", "'=NOW()", "'@y"} <= cells
    assert all(float(cell) <= 0 for cell in cells if cell.startswith(tuple("=+-@")))


def test_the_reduced_table_has_the_ids_and_reads_back_as_it_was(patients, select, no_matplotlib):
    table = patients.replace(
        {"east": "+ve", "west": "-ve", "north": "'=x", "sick": "-", "well": "+"}
    )
    table.insert(0, "patient_id", [f"{number:04}" for number in range(120)])
    select(table, *OUT, "--no-validate", "--keep", "dose", "ward", "--max-features", "2")
    reduced = read_dataset(ReadOptions("results/reduced.csv", "outcome"))
    expected = table[["patient_id", "dose", "ward", "outcome"]]
    assert reduced.table(["dose", "ward"]).to_dict("list") == expected.to_dict("list")


@pytest.mark.parametrize(
    ("cell", "written"), [("-1", "-1"), ("-1+A1", "'-1+A1"), ("a;=B1", "a;'=B1"), ("a-b", "a-b")]
)
def test_only_formulas_are_altered(cell, written):
    assert guard(cell) == written

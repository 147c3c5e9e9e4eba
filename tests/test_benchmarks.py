"""Each benchmark's quick mode asserts on its own results, and never on its timings."""

import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
SCRIPTS = [
    path for path in sorted(BENCHMARKS.glob("*.py")) if "def tables(" in path.read_text("utf-8")
]


@pytest.mark.benchmarks
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_quick_mode(script, tmp_path):
    command = [sys.executable, script, "--quick", "--out", tmp_path]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert "| --- |" in ran.stdout and list(tmp_path.rglob("*.csv"))


def test_the_tables_in_the_docs_come_from_the_committed_results():
    command = [sys.executable, BENCHMARKS / "report.py", "--check"]
    ran = subprocess.run(command, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr

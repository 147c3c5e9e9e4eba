"""The commands of docs/guide-table.md. tests/test_docs.py runs its Python."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd

GUIDE = (Path(__file__).parents[2] / "docs" / "guide-table.md").read_text("utf-8")


def test_the_guide_leads_to_a_small_panel_and_its_predictions(command, no_matplotlib):
    exec(re.search(r"```python\n(.*?)```", GUIDE, re.S)[1], {})
    scores = []
    for line in re.findall(r"^deap-tribes (.*)", GUIDE, re.M):
        budget = ["--max-evals", "300", "--cv", "3"] * line.startswith("select")
        assert command(*shlex.split(line), *budget).status == 0
        scores.append(json.loads(Path("panel/result.json").read_text())["validation"]["score"])
    assert scores[-1] > max(0.93, scores[0] - 0.02), "three columns do about as well as five"
    assert pd.read_csv("predictions.csv").shape == (20, 4)

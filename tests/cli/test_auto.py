"""``--model auto``."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from deap_tribes import TribeClassifier

pytestmark = pytest.mark.usefixtures("small_forests")
QUICK = "--model", "auto", "--cv", 2, "--validation-folds", 2, "--max-evals", 60


def rings(seed, n_rows=200):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(n_rows, 6)).round(3), columns=list("abcdef"))
    return table.assign(outcome=np.where(table.b**2 + table.e**2 > 1.4, "out", "in"))


def test_the_reports_name_the_winner_and_the_runners_up(select):
    rings(1).to_csv("test.csv", index=False)
    ran = select(rings(0), *QUICK, "--out", "out", "--test", "test.csv")
    result = json.loads(Path("out/result.json").read_text())
    winner, *others = result["models"]
    assert ran.status == 0 and result["selected"] == winner["selected"] == ["b", "e"]
    assert winner["recipe"]["kind"] == "SVC" and len(others) == 8
    assert result["validation"]["score"] > result["validation"]["baseline_score"] > 0.7
    assert result["test"]["score"] > result["test"]["baseline_score"] > 0.7
    for report in ran.out, Path("out/report.html").read_text():
        assert f"the winner is {winner['description']}" in " ".join(report.split())
        assert all(each["description"] in report for each in others)
    assert Path("out/leaderboard.png").stat().st_size > 1000


@pytest.mark.usefixtures("no_matplotlib")
def test_predict_gives_what_the_classifier_does(select, command):
    table, new = rings(0), rings(1)
    select(table, *QUICK, "--out", "out", "--no-validate")
    new.to_csv("new.csv", index=False)
    predicted = pd.read_csv(io.StringIO(command("predict", "out", "new.csv").out))
    model = TribeClassifier(cv=2, max_evals=60, random_state=0)
    model.fit(table.drop(columns="outcome"), table.outcome)
    assert predicted.outcome.tolist() == model.predict(new.drop(columns="outcome")).tolist()


@pytest.mark.usefixtures("no_matplotlib")
def test_amounts_with_text_and_gaps(select, command, patients):
    table = patients[["dose", "ward", "a"]].assign(outcome=1000 * np.cos(2 * patients.dose))
    assert select(table, *QUICK, "--out", "out", "--json").result["selected"] == ["dose"]
    predicted = pd.read_csv(io.StringIO(command("predict", "out", "table.csv").out))
    assert np.corrcoef(predicted.outcome, table.outcome)[0, 1] > 0.97


def test_a_score_of_probabilities_gets_models_that_have_them(select, patients):
    result = select(patients, *QUICK, "--scoring", "neg_log_loss", "--json", "--no-validate").result
    kinds = {each["recipe"]["kind"] for each in result["models"]}
    assert kinds == {"LogisticRegression", "KNeighborsClassifier", "RandomForestClassifier"}


def test_a_stored_winner_predicts_as_it_did(command):
    """The folder stands for what users have stored. Never make it again."""
    folder = shutil.copytree(Path(__file__).parent / "saved_v1_auto", "saved")
    ran = command("predict", folder, Path(folder, "new.csv"))
    assert ran.out.splitlines() == Path(folder, "predictions.csv").read_text().splitlines()

    saved = json.loads(Path(folder, "model.json").read_text())
    saved["winner"]["kind"] = "Pipeline"
    Path(folder, "model.json").write_text(json.dumps(saved))
    ran = command("predict", folder, Path(folder, "new.csv"))
    assert ran.status == 2 and "damaged" in ran.err

"""``apply`` and ``predict``."""

import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from deap_tribes.cli.models import MODELS
from deap_tribes.cli.recipes import build_from, build_model, in_words, recipe_of
from deap_tribes.selection.inputs.models import auto_models

pytestmark = pytest.mark.usefixtures("no_matplotlib")

RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"
NEW = "ward;patient_id;extra;dose\nnorth;007;x;2,5\neast;1e3;x;-2,5\nsouth;007;x;3,0\nnorth;P9;x;\n"


def as_written(text):
    return pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)


@pytest.fixture
def choose(patients, select):
    """Write the folder ``run``, with ``dose`` and ``ward`` chosen, and the file ``new.csv``."""

    def choose(*options, table=patients):
        table = table.assign(patient_id=[f"P{number}" for number in range(len(table))])
        fixed = ("--keep", "dose", "ward", "--max-features", "2", "--cv", "2", "--no-validate")
        assert select(table, *fixed, "--out", "run", *options).status == 0
        Path("table.csv").rename("training.csv")
        Path("new.csv").write_text(NEW)

    return choose


def test_apply_keeps_every_row_and_its_id(choose, command):
    choose()
    run = command("apply", "run", "new.csv")
    table = as_written(run.out)
    assert list(table) == ["patient_id", "dose", "ward"]
    assert list(table.patient_id) == ["007", "1e3", "007", "P9"]
    assert list(table.dose) == ["2.5", "-2.5", "3", ""]
    assert list(table.ward) == ["north", "east", "south", "north"]


def test_predict_copes_with_another_layout_gaps_and_new_categories(choose, command):
    choose()
    run = command("predict", "run", "new.csv")
    assert as_written(run.out).iloc[:, :2].to_dict("list") == {
        "patient_id": ["007", "1e3", "007", "P9"],
        "outcome": ["sick", "well", "sick", "sick"],
    }
    assert "'south'" in run.err
    assert "In 1 row, missing numbers" in run.err
    assert run.out.startswith("patient_id,"), "plain text needs no byte-order mark"


def test_probabilities_are_those_of_the_same_model_in_scikit_learn(patients, choose, command):
    choose("--model", "logistic")
    table = pd.read_csv(io.StringIO(command("predict", "run", "training.csv").out))
    X = pd.get_dummies(patients[["dose", "ward"]])
    model = make_pipeline(StandardScaler(), LogisticRegression()).fit(X, patients.outcome)
    assert list(table) == ["patient_id", "outcome", "P(outcome=sick)", "P(outcome=well)"]
    assert list(table.outcome) == list(model.predict(X))
    np.testing.assert_allclose(table.iloc[:, 2:], model.predict_proba(X), atol=1e-9)


@pytest.mark.parametrize("options", [("linear",), ("svm", "--scoring", "recall")])
def test_a_model_without_probabilities_gets_calibrated_ones(options, patients, choose, command):
    chance = 1 / (1 + np.exp(1 - 2 * patients.dose))
    is_sick = np.random.default_rng(0).random(120) < chance
    choose("--model", *options, table=patients.assign(outcome=np.where(is_sick, "sick", "well")))
    table = pd.read_csv(io.StringIO(command("predict", "run", "training.csv").out))
    errors = [np.abs(each - chance).mean() for each in (table["P(outcome=sick)"], is_sick.mean())]
    assert errors[0] < errors[1] / 2
    np.testing.assert_allclose(table.iloc[:, 2:].sum(axis=1), 1)


@pytest.mark.parametrize("task", ["classification", "regression"])
def test_every_model_is_saved_as_it_is(task):
    for_classes = task == "classification"
    names = [name for name in MODELS if for_classes or MODELS[name].regressor]
    models = [build_model(name, task, 60, has_gaps=True) for name in names]
    for scoring in None, "neg_log_loss":
        models += auto_models(np.zeros((200, 3)), for_classes, scoring)
    for model in models:
        recipe = json.loads(json.dumps(recipe_of(model), allow_nan=False))
        assert repr(build_from(recipe)) == repr(model)
        assert " " in in_words(recipe) or recipe["kind"].startswith(("Gaussian", "Decision"))


@pytest.mark.parametrize("model", [name for name in MODELS if MODELS[name].regressor])
def test_amounts_are_predicted_alike_each_time(model, patients, choose, command, small_forests):
    amounts = 100 * (patients.dose + 2 * (patients.ward == "north")) + 0.5
    choose("--model", model, table=patients.assign(outcome=amounts))
    first, second = (command("predict", "run", "training.csv").out for _ in range(2))
    assert first == second
    assert np.abs(pd.read_csv(io.StringIO(first)).outcome - amounts).mean() < amounts.std() / 4


def test_a_column_is_read_as_it_was_in_training(patients, choose, command):
    codes = patients.assign(ward=patients.ward.map({"east": 1, "north": 2, "west": 3}))
    choose("--categorical", "ward", "--missing=-999", table=codes)
    Path("new.csv").write_text("dose,ward\n0,2\n0,3\n-999,2\n")
    predicted = as_written(command("predict", "run", "new.csv").out).outcome
    assert list(predicted) == ["sick", "well", "sick"]


def test_the_reduced_table_can_be_predicted_and_its_labels_survive(patients, choose, command):
    choose(table=patients.replace({"north": "+ve", "east": "=1+1", "sick": "@sick"}))
    original = command("predict", "run", "training.csv").out
    assert command("predict", "run", "run/reduced.csv").out == original
    assert set(as_written(original).outcome) == {"'@sick", "well"}
    assert original.startswith("\ufeff"), "our reader needs the mark to drop the apostrophe"


@pytest.mark.parametrize("name", ["apply", "predict"])
def test_missing_columns_are_named(name, choose, command):
    choose()
    Path("new.csv").write_text("patient_id,a,b\nP1,1,2\n")
    run = command(name, "run", "new.csv", "--output", "rows.csv")
    assert (run.status, "'dose'" in run.err, "'ward'" in run.err) == (2, True, True)
    assert not Path("rows.csv").exists()


def test_output_replaces_nothing_unasked_and_never_an_input(choose, command):
    choose()
    arguments = ("predict", "run", "new.csv", "--output")
    Path("rows.csv").write_text("mine")
    assert "--overwrite" in command(*arguments, "rows.csv").err
    assert Path("rows.csv").read_text() == "mine"
    for path in ("new.csv", "run/model.json", "run", "nowhere/rows.csv"):
        assert command(*arguments, path, "--overwrite").status == 2
    assert command(*arguments, "rows.csv", "--overwrite").out == ""
    assert Path("rows.csv").read_text("utf-8") == command(*arguments, "-").out


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_output_goes_into_a_pipe(choose, command):
    choose()
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert command("apply", "run", "new.csv", "--output", "pipe").status == 0
        assert b"patient_id,dose,ward" in pipe.read()


def edit_model_file(**changes):
    path = Path("run/model.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda: shutil.rmtree("run"), "not a folder that select wrote"),
        (lambda: os.remove("run/model.json"), "lacks model.json"),
        (lambda: os.remove("run/training.npy"), "training.npy"),
        (lambda: np.save("run/training.npy", np.ones((120, 5))), "from another run"),
        (lambda: os.truncate("run/model.json", 50), "is damaged"),
        (lambda: Path("run/model.json").write_text("[]"), "is damaged"),
        (lambda: edit_model_file(format_version=3), "Upgrade"),
        (lambda: edit_model_file(winner={"kind": "os.system"}), "is damaged"),
        (lambda: edit_model_file(calibration={"slopes": [1], "intercepts": [0]}), "is damaged"),
        (lambda: edit_model_file(format_version=1, winner=None, model="oracle"), "is damaged"),
        (lambda: edit_model_file(seed=None), "is damaged"),
    ],
)
def test_a_folder_that_cannot_be_used_says_why(harm, message, choose, command):
    choose()
    harm()
    run = command("predict", "run", "new.csv")
    assert (run.status, run.out) == (2, "")
    assert message in run.err.splitlines()[-1]


def test_apply_needs_no_training_rows(choose, command):
    choose()
    for name in ("training.npy", "reduced.csv"):
        os.remove(f"run/{name}")
    assert len(as_written(command("apply", "run", "new.csv").out)) == 4


def test_a_folder_of_release_0_1_0_is_applied_and_predicted(command):
    table = pd.read_csv(RELEASED / "table.csv")
    selected = json.loads((RELEASED / "out" / "result.json").read_text())["selected"]
    applied = as_written(command("apply", RELEASED / "out", RELEASED / "table.csv").out)
    assert list(applied) == ["id", *selected, "label"]

    predicted = as_written(command("predict", RELEASED / "out", RELEASED / "table.csv").out)
    X = pd.get_dummies(table[selected])
    model = make_pipeline(SimpleImputer(), StandardScaler(), LinearSVC()).fit(X, table.label)
    assert predicted.to_dict("list") == {"id": list(table.id), "label": list(model.predict(X))}


def test_a_folder_of_release_0_1_0_says_which_kinds_it_did_not_record(command):
    shutil.copytree(RELEASED / "out", "run")
    result = Path("run/result.json")
    result.write_text(result.read_text().replace("'colour'.", "'colour' and 3 more."))
    reduced = pd.read_csv("run/reduced.csv")
    reduced.assign(x4=reduced.x4.round()).to_csv("run/reduced.csv", index=False)
    assert "whether 'x4' held codes" in command("predict", "run", RELEASED / "table.csv").err


def test_a_folder_of_release_0_1_0_without_its_table_says_so(command):
    shutil.copytree(RELEASED / "out", "run", ignore=shutil.ignore_patterns("reduced.csv"))
    assert "lacks reduced.csv" in command("predict", "run", RELEASED / "table.csv").err


@pytest.mark.parametrize("name", ["saved_v1", "saved_v2"])
def test_a_saved_model_predicts_as_it_did(name, command):
    saved = Path(__file__).with_name(name)
    predicted = pd.read_csv(io.StringIO(command("predict", saved, saved / "new.csv").out))
    # The model is fitted anew, to its solver's tolerance.
    pd.testing.assert_frame_equal(predicted, pd.read_csv(saved / "predictions.csv"), atol=1e-3)


def test_the_saved_model_is_documented(choose):
    choose()
    page = (Path(__file__).parents[2] / "docs" / "command.md").read_text("utf-8")
    fields = json.loads(Path("run/model.json").read_text())
    assert [name for name in fields if f"`{name}`" not in page] == []

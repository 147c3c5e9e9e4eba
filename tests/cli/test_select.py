from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer

from deap_tribes import TribeSelector, __version__
from deap_tribes.cli import main
from deap_tribes.cli.models import MODELS

QUICK = ("--json", "--no-validate")
FEW_FOLDS = ("--cv", "2", "--validation-folds", "2")


def with_amounts(patients):
    return patients.assign(outcome=100 * (patients.dose + 2 * (patients.ward == "north")) + 0.5)


def test_planted_columns_are_found_on_the_compiled_scorer(best_pair):
    run = best_pair
    assert run.status == 0
    assert run.result["selected"] == ["dose", "ward"]
    assert run.result["scorer_path"] == "compiled"
    assert run.result["n_evals"] == 15  # 5 columns and 10 pairs: the text column counts once
    assert run.result["validation"]["score"] > 0.9
    assert run.result["validation"]["times_chosen"] == {
        "dose": 5,
        "ward": 5,
        "a": 0,
        "b": 0,
        "c": 0,
    }
    assert "Read 120 rows with 5 columns" in run.err
    assert "\r" not in run.err


def test_the_report_leads_with_the_validated_score(best_pair):
    report = best_pair.out
    assert report.startswith("Accuracy on unseen rows:")
    assert "with all 5 columns" in report
    assert "ward  chosen in 5 of 5 folds  'north' is commoner where outcome is sick" in report
    assert "dose  chosen in 5 of 5 folds  higher where outcome is sick" in report
    assert "hinge" not in report and "earch score" not in report


def test_it_says_when_selection_did_not_help(patients, select):
    too_few = select(patients, *FEW_FOLDS, "--max-features", "1")
    assert "did not help: all columns together" in too_few.out
    nothing_to_lose = select(patients, *FEW_FOLDS, "--drop", "a,b", "c")
    assert "did not help: it kept every column" in nothing_to_lose.out


@pytest.mark.parametrize("scoring", ["r2", "neg_median_absolute_error", "balanced_accuracy", "f1"])
def test_noise_is_not_said_to_beat_guessing(scoring, patients, select, no_matplotlib):
    noise = np.random.default_rng(1).normal(size=120)
    table = patients.assign(
        outcome=noise > 0.5 if scoring in ("balanced_accuracy", "f1") else noise
    )
    options = "--scoring", scoring, "--max-evals", "10", "--json", "--out", "run"
    validation = select(table, *options, *FEW_FOLDS).result["validation"]
    assert not validation["beats_guessing"] and validation["verdict"] != "better"
    assert "so do not rely on them" in " ".join(Path("run/report.txt").read_text().split())


def test_the_ranking_has_every_column_with_the_directions_of_the_first(patients, select):
    ranking = select(patients, *QUICK, "--max-features", "2").result["ranking"]
    assert {column["name"]: column["direction"] for column in ranking[:2]} == {
        "dose": {"sign": 1, "category": None, "class_label": "sick", "is_clear": True},
        "ward": {"sign": 1, "category": "north", "class_label": "sick", "is_clear": True},
    }
    assert [column["rank"] for column in ranking] == [1, 1, 2, 3, 4]
    assert [column["selected"] for column in ranking] == [True, True, False, False, False]
    importances = [column["importance"] for column in ranking]
    assert importances == sorted(importances, reverse=True)
    assert sum(importances) == pytest.approx(1)


def test_the_linear_model_gets_the_selectors_default_search_with_gaps_too(select):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 30)).round(3)).add_prefix("x")
    y = (X.x0 + X.x1 > 0).astype(int)
    expected = TribeSelector(max_evals=200, random_state=0).fit(X, y)
    options = (*QUICK, "--max-evals", "200")
    result = select(X.assign(outcome=y), *options).result
    assert result["selected"] == list(expected.get_feature_names_out())
    assert result["search_score"] == pytest.approx(expected.best_score_)
    X.loc[0, "x29"] = np.nan
    gappy = select(X.assign(outcome=y), *options).result
    assert gappy["search_score"] == pytest.approx(expected.best_score_, rel=0.05)


def test_regression(patients, select):
    result = select(with_amounts(patients), *FEW_FOLDS, "--json", "--max-features", "2").result
    assert result["selected"] == ["dose", "ward"]
    assert result["validation"]["scoring"] == "r2"
    assert result["validation"]["score"] > 0.99


def test_keep_and_drop(patients, select):
    result = select(patients, *QUICK, "--keep", "WARD", "c", "--drop", "dose").result
    assert {"ward", "c"} <= set(result["selected"])
    assert result["data"]["candidates"] == ["ward", "a", "b", "c"]
    assert select(patients, *QUICK, "--keep", "1,2,3,4,5").result["n_evals"] == 1


def test_groups_keep_a_model_from_recognising_the_patient(select):
    rng = np.random.default_rng(0)
    people = pd.DataFrame({"x": rng.random(40), "y": rng.random(40), "outcome": ["a", "b"] * 20})
    visits = pd.concat([people.assign(who=[f"p{n}" for n in range(40)])] * 8)
    options = ("--json", "--model", "knn", *FEW_FOLDS, "--max-evals", "1")
    assert select(visits, *options, "--drop", "who").result["validation"]["score"] > 0.9
    assert select(visits, *options, "--groups", "who").result["validation"]["score"] < 0.75


def test_runs_repeat_unless_the_seed_changes(patients, select):
    options = (*QUICK, "--max-evals", "12")
    first = select(patients, *options)
    assert first.result["n_evals"] == 12
    assert select(patients, *options).out == first.out
    assert select(patients, *options, "--jobs", "2").out == first.out
    assert select(patients, *options, "--seed", "1").result["front"] != first.result["front"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("amounts", [False, True])
def test_each_model_finds_the_main_column(model, amounts, patients, select, small_forests):
    table = (with_amounts(patients) if amounts else patients)[["a", "dose", "outcome"]]
    run = select(table, *QUICK, "--model", model, "--cv", "2", "--max-features", "1")
    if amounts and model in ("logistic", "bayes"):
        assert (run.status, "predicts classes" in run.err) == (2, True)
    else:
        assert run.result["selected"] == ["dose"]


@pytest.mark.parametrize("scoring", ["balanced_accuracy", "recall", "roc_auc"])
def test_scoring_is_searched_on_and_reported_with_a_rare_class(scoring, patients, select):
    rare = patients[["dose", "b"]].assign(outcome=np.where(patients.dose.rank() > 114, "ill", "ok"))
    run = select(rare, "--json", "--scoring", scoring)
    assert run.result["objective"] == run.result["validation"]["scoring"] == scoring
    assert "dose" in run.result["selected"]
    assert run.result["validation"]["score"] > 0.6
    assert ("the positive class is 'ill'" in run.err) == (scoring != "balanced_accuracy")


@pytest.mark.parametrize("options", [(), ("--model", "knn", "--max-evals", "2")])
def test_the_smallest_table_works(options, patients, select):
    table = patients[:10].assign(outcome=["a"] * 7 + ["b"] * 3)
    run = select(table, "--json", *options)
    assert run.status == 0
    assert len(run.result["validation"]["scores"]) == 5


def test_a_time_limit_ends_the_search(patients, select):
    assert select(patients, *QUICK, "--max-time", "0.000001").result["stop_reason"] == "max_time"


def test_a_failed_validation_keeps_the_result(patients, select):
    # The rare class lies in two groups, so a fold of the validation has it in only one.
    table = patients.assign(site=np.arange(120) // 10, outcome=["a"] * 20 + ["b"] * 100)
    run = select(table, "--json", "--groups", "site", "--cv", "12")
    assert run.status == 2
    assert run.result["selected"] and not run.result["complete"]
    assert "--no-validate" in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--target", "outcom"], "Did you mean 'outcome'?"),
        (["--scoring", "acuracy"], "Did you mean accuracy?"),
        (["--scoring", "r2"], "does not suit a target of classes"),
        (["--scoring", "neg_log_loss"], "--model logistic"),
        (["--scoring", "f1", "--target", "ward"], "Use f1_macro"),
        (["--scoring", "neg_mean_poisson_deviance", "--target", "dose"], "not suit this target"),
        (["--keep", "a", "b", "--max-features", "1"], "more than --max-features 1"),
        (["--max-evals", "0"], "whole number of 1 or more"),
        (["--max-time", "nan"], "number of seconds"),
        (["--seed", "-1"], "whole number from 0"),
        (["--jobs", "0"], "--jobs"),
        (["--scoop", "2", "--jobs", "2"], "without SCOOP"),
        (["--checkpoint", "."], "is a folder"),
        (["--checkpoint", "nowhere/run.ckpt"], "cannot write in the folder"),
        (["--checkpoint", "table.csv"], "table.csv"),
        (["--out", "table.csv"], "Cannot write in the folder"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(options, message, patients, select):
    run = select(patients, *options)
    assert (run.status, run.out) == (2, "")
    assert message in run.err.splitlines()[-1]


def test_a_missing_file_is_named_with_the_nearest(tmp_path, capsys):
    (tmp_path / "patients.csv").touch()
    assert main(["select", str(tmp_path / "patient.csv"), "--target", "y"]) == 2
    assert "Did you mean 'patients.csv'?" in capsys.readouterr().err


def test_a_checkpoint_is_extended_but_not_mixed_with_another_run(patients, select):
    options = (*QUICK, "--checkpoint", "run.ckpt", "--preset", "paper")
    assert select(patients, *options, "--max-evals", "5").result["n_evals"] == 5
    assert select(patients, *options, "--max-evals", "9").result["n_evals"] == 9
    refused = select(patients, *options, "--seed", "1")
    assert (refused.status, "seed" in refused.err) == (2, True)


@pytest.mark.slow
def test_the_demo_finds_measurements_among_decoys_and_counts_truthfully(command):
    run = command("demo", "--json")
    selected, validation = run.result["selected"], run.result["validation"]
    real = set(selected) & set(load_breast_cancer().feature_names)
    assert run.result["scorer_path"] == "compiled"
    assert validation["score"] > max(0.93, validation["baseline_score"])
    assert len(real) > len(selected) / 2
    assert f"chosen: {len(real)}. Decoys chosen: {len(selected) - len(real)}." in run.err


def test_no_arguments_show_where_to_start(capsys):
    assert main([]) == 0
    assert "deap-tribes demo" in capsys.readouterr().out


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"deap-tribes {__version__}\n"

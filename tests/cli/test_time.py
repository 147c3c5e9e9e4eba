"""``--time``: train on the past, test on the future."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from deap_tribes.cli.arranging import PastToFuture

pytestmark = pytest.mark.usefixtures("no_matplotlib")
QUICK = "--json", "--max-evals", "20", "--cv", "4"


def dated(table, rows_a_day=1):
    """The table with its days, in no order."""
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(table.index // rows_a_day, "D")
    return table.round(3).assign(day=days).sample(frac=1, random_state=0)


def test_unrelated_walks_predict_each_other_only_without_it(select):
    walks = np.random.default_rng(0).normal(size=(300, 9)).cumsum(axis=0)
    table = dated(pd.DataFrame(walks, columns=[*"abcdefgh", "outcome"]))
    shuffled = select(table, *QUICK, "--drop", "day", "--validation-folds", "2").result
    assert shuffled["validation"]["score"] > 0.5
    result = select(table, *QUICK, "--time", "day").result
    validation = result["validation"]
    assert validation["score"] < 0 and not validation["beats_guessing"]
    assert (validation["guess_score"], result["data"]["time"]) == (pytest.approx(0), "day")


def test_the_search_prefers_a_column_that_lasts_to_one_that_marks_the_date(select):
    rng = np.random.default_rng(0)
    drift, cause = np.linspace(0, 12, 300), rng.normal(size=300)
    seasons = 3 * rng.normal(size=30)[np.arange(300) // 10]
    table = dated(pd.DataFrame({"clock": drift, "cause": cause, "outcome": seasons + 2 * cause}))
    options = *QUICK, "--model", "knn", "--max-features", "1", "--no-validate"
    assert select(table, *options, "--drop", "day").result["selected"] == ["clock"]
    assert select(table, *options, "--time", "day").result["selected"] == ["cause"]


def test_each_prediction_is_for_a_later_row_and_stays_with_its_own(patients, select, command):
    table = dated(patients, rows_a_day=7)
    run = select(table, *QUICK, "--time", "day", "--out", "run")
    assert run.result["validation"]["beats_guessing"]
    rows = pd.read_csv("run/held_out.csv", parse_dates=["day"])
    assert rows.day.tolist() == table.day.tolist()
    periods = rows.groupby(rows.validation_fold.fillna(0)).day
    assert (periods.min()[1:].to_numpy() >= periods.max()[:-1].to_numpy()).all()
    assert periods.size().tolist() == [60] + [12] * 5
    tested = rows.dropna()
    assert (tested["predicted outcome"] == tested.outcome).mean() > 0.85
    assert "saw only earlier rows" in " ".join(Path("run/report.txt").read_text().split())
    assert "P(outcome=sick)" in command("predict", "run", "table.csv").out


def test_groups_that_span_all_times_are_refused_before_the_search(patients, select):
    table = dated(patients.assign(shop=[f"s{number % 3}" for number in range(120)]))
    run = select(table, "--time", "day", "--groups", "shop")
    assert (run.status, "Leave out --groups" in run.err.splitlines()[-1]) == (2, True)


def test_three_times_are_enough(patients, select):
    run = select(dated(patients, rows_a_day=40), *QUICK, "--time", "day")
    assert run.status == 0 and run.result["validation"]["score"] > 0.8


@pytest.mark.parametrize("seed", range(20))
def test_every_fold_trains_on_the_past_and_can_be_scored(seed):
    rng = np.random.default_rng(seed)
    times, y = np.sort(rng.integers(rng.integers(4, 60), size=80)), rng.random(80) < 0.15
    y[[0, -1]] = True
    folds = list(PastToFuture(10, True, True).split(None, y, times))
    assert folds
    for train, test in folds:
        assert times[train].max() < times[test].min()
        assert len(set(y[train])) == len(set(y[test])) == 2

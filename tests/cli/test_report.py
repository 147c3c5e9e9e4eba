"""The words and figures of the report, from results that need no search."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.metrics import brier_score_loss, mean_squared_error

from deap_tribes.cli.arguments import make_parser
from deap_tribes.cli.directions import find_direction
from deap_tribes.cli.options import repeat_command
from deap_tribes.cli.report import format_page, format_report
from deap_tribes.cli.report.chart import size_chart
from deap_tribes.cli.scores import guess_score
from deap_tribes.tables.dataset import Dataset
from deap_tribes.tables.schema import Schema


@pytest.fixture
def result():
    """The first release's result, with the fields that have been added since."""
    result = json.loads(Path(__file__).with_name("result_v1.json").read_text())
    result["data"]["time"] = None
    result["validation"] |= {
        "guess_score": 0.5,
        "gain_over_guessing": estimate(0.49, 0.4, 0.58),
        "gain_over_baseline": estimate(0.01, -0.02, 0.04),
        "beats_guessing": True,
        "other_scores": {"roc_auc": estimate(0.99, 0.97, 1.01)},
        "by_size": [],
    }
    ranking = [column(name, name in result["selected"]) for name in result["data"]["candidates"]]
    return result | {"test": None, "warnings": [], "models": None, "ranking": ranking}


def estimate(mean, low, high):
    return {"mean": mean, "low": low, "high": high}


def column(name, selected=True):
    return {"name": name, "selected": selected, "importance": 1, "direction": None, "stand_ins": []}


def words(result):
    return " ".join(format_report(result).split())


def one_column(values, y):
    is_text = isinstance(values[0], str)
    return Dataset(
        X=np.zeros((len(y), 1)) if is_text else np.array(values, float)[:, None],
        y=np.array(y, dtype=object if isinstance(y[0], str) else float),
        schema=Schema({}, "y", "classification" if isinstance(y[0], str) else "regression"),
        features={"x": [0]},
        notes=[],
        texts={"x": list(values)} if is_text else {},
    )


def with_sizes(result, scores, std_error=0.01):
    rows = [
        {"n_features": n, "score": each, "std_error": std_error, "selected": []}
        for n, each in scores.items()
    ]
    return result | {"validation": result["validation"] | {"by_size": rows}}


def test_an_error_is_shown_without_its_minus_sign(result):
    result["validation"] |= {
        "scoring": "neg_mean_absolute_error",
        "score": -2.5,
        "scores": [-4.0, -1.0],
        "baseline_score": -12345.6,
        "baseline_scores": [-12345.6],
        "guess_score": -9.0,
        "gain_over_guessing": estimate(6.5, 2.25, 10.75),
        "gain_over_baseline": estimate(None, None, None),
    }
    report = " ".join(format_report(result).split())
    assert report.startswith("Mean absolute error on unseen rows (lower is better")
    assert "with selection 2.5 (folds: 1 to 4) with all 5 columns 12,346" in report
    assert "absolute error is -6.50 (95% interval: -10.75 to -2.25)" in report
    assert "neg_" not in report and "-0." not in report


def test_the_page_names_the_model_that_the_target_calls_for(result):
    assert "The model: a linear SVM." in format_page(result, "")
    result["data"] |= {"task": "regression", "classes": None}
    assert "The model: ridge regression." in format_page(result, "")


def test_a_guess_scores_what_a_model_without_columns_does():
    y = ["a"] * 3 + ["b"] * 7
    classes, amounts = one_column(range(10), y), one_column(range(10), np.arange(10.0) ** 2)
    shares = DummyClassifier().fit(classes.X, y).predict_proba(classes.X)[:, 1]
    means = DummyRegressor().fit(amounts.X, amounts.y).predict(amounts.X)
    signs = np.where(classes.y == "a", 1, -1)
    hinge = min(np.mean((1 - signs * constant) ** 2) for constant in np.linspace(-1, 1, 201))
    assert guess_score("neg_brier", classes) == pytest.approx(-brier_score_loss(signs < 0, shares))
    assert guess_score("neg_squared_hinge", classes) == pytest.approx(-hinge)
    error = mean_squared_error(amounts.y, means)
    assert guess_score("neg_mean_squared_error", amounts) == pytest.approx(-error)
    assert guess_score("accuracy", classes) is None


@pytest.mark.parametrize(
    ("gain", "sentence"),
    [
        (
            (0.2, 0.1, 0.3),
            "guessing. The difference in accuracy is +20.0 points (95% interval: +10.0 to +30.0).",
        ),
        ((0.04, -0.1, 0.18), "lead over guessing may be chance, so do not rely on them."),
        ((-0.04, -0.1, 0.02), "no better than guessing, so do not rely on them."),
        ((0.1, None, None), "Too few rows were held out"),
    ],
)
def test_the_verdict_begins_with_guessing(gain, sentence, result):
    beats = (gain[1] or 0) > 0
    result["validation"] |= {"gain_over_guessing": estimate(*gain), "beats_guessing": beats}
    assert words(result).count("guessing") >= 2
    assert sentence in " ".join(format_report(result).split("\n\n")[1].split())


def test_unequal_classes_get_their_auc_which_can_rescue_an_accuracy(result):
    result["validation"] |= {"gain_over_guessing": estimate(0, 0, 0), "beats_guessing": False}
    assert "AUC" not in words(result)
    result["data"]["classes"] = {"well": 110, "sick": 10}
    assert "AUC 0.990 (95% interval: 0.970 to 1.000)" in words(result)
    assert "in accuracy, but they rank the rows better than chance" in words(result)


def test_a_column_is_shown_with_its_stand_ins_and_its_doubts(result):
    result["ranking"][0]["stand_ins"] = ["a", "b"]
    result["validation"]["times_chosen"]["dose"] = 2
    expected = (
        "dose uncertain: in 2 of 5 folds no clear direction nearly as good: a, b ward chosen in 5"
    )
    assert expected in words(result)
    assert "uncertain: in 2 of 5" in format_page(result, "")


def test_a_long_choice_is_listed_whole(result):
    names = [f"gene{number}" for number in range(300)]
    ranking = list(map(column, names))
    report = format_report(result | {"selected": names, "validation": None, "ranking": ranking})
    assert set(names) <= set(report.replace(",", " ").split())
    assert len(report.splitlines()) < 80


@pytest.mark.parametrize(
    ("values", "y", "direction"),
    [
        (range(40), ["well"] * 20 + ["sick"] * 20, (1, None, "sick")),
        (range(45), ["a"] * 15 + ["b", "c"] * 15, (-1, None, "a")),
        ([np.nan, 1e9, *range(38, 0, -1)], range(40), (-1, None, None)),
        (["n"] * 14 + ["e", "w"] * 13, ["sick"] * 14 + ["well"] * 26, (1, "n", "sick")),
        (["n"] * 14 + ["e", "w"] * 13, range(40), (-1, "n", None)),
        (np.abs(np.arange(41) - 20), range(41), None),
        ([1.0, 2.0] + [np.nan] * 8, ["a"] * 5 + ["b"] * 5, None),
    ],
)
def test_a_direction_is_given_only_where_the_column_has_one(values, y, direction):
    found = find_direction(one_column(values, y), "x")
    assert (found and (found["sign"], found["category"], found["class_label"])) == direction


def test_a_direction_that_the_luckiest_of_many_columns_could_show_is_not_clear():
    table = one_column([*range(0, 40, 2), *range(11, 51, 2)], ["a"] * 20 + ["b"] * 20)
    assert find_direction(table, "x")["is_clear"]
    table.features |= {f"other{number}": [0] for number in range(1000)}
    assert not find_direction(table, "x")["is_clear"]


def test_noise_seldom_gets_a_direction():
    rng = np.random.default_rng(0)
    tables = [
        one_column(rng.choice(list("uvwxyz"), 200), rng.choice(list("abc"), 200))
        for _ in range(100)
    ]
    assert sum(find_direction(table, "x") is not None for table in tables) <= 10


@pytest.mark.parametrize("seed", range(30))
def test_the_chart_keeps_its_marks_in_order_and_in_its_frame(seed, result):
    rng = np.random.default_rng(seed)
    sizes = sorted({1, 2, *rng.integers(1, 10 ** rng.integers(1, 5), 8).tolist()})
    unit = 10.0 ** rng.integers(-6, 9)
    scores = -unit * (1 + rng.random(len(sizes)) * rng.choice([0, 1e-9, 1, 100]))
    references = {"guess_score": scores.min() * 1.5, "baseline_score": scores[-1]}
    result["validation"] |= references | {"scoring": "neg_mean_absolute_error"}
    chart = size_chart(with_sizes(result, dict(zip(sizes, scores, strict=True)), unit / 10))
    x, y, top, bottom = np.array([mark[:4] for mark in chart.marks]).T
    places = [*x, *top, *bottom, chart.guessing]
    assert min(places) >= 0 and max(places) <= 100 and (top <= y).all() and (y <= bottom).all()
    assert (np.diff(x) >= 0).all() and (np.diff(y[np.argsort(scores)]) >= 0).all()
    assert (chart.chosen, chart.all_columns) == (x[1], y[-1]) and chart.guessing < y.min()
    for ticks in (chart.x_ticks, chart.y_ticks):
        assert 2 <= len({tick.label for tick in ticks}) == len(ticks) <= 8


def test_a_single_size_gets_no_chart(result):
    assert "<svg" in format_page(with_sizes(result, {1: 0.5, 2: 0.9}), "")
    assert "<svg" not in format_page(with_sizes(result, {2: 0.9}), "")


def test_a_baseline_that_would_flatten_the_chart_is_left_off_it(result):
    result["validation"] |= {"scoring": "r2", "baseline_score": -300.0, "guess_score": 0.0}
    assert "all columns (off the chart)" in format_page(with_sizes(result, {1: 0.5, 2: 0.9}), "")


def test_the_repeated_command_parses_to_the_same_options():
    parse = make_parser().parse_args
    same = ["select", "--target", "it's; $(y)", "--keep", "a b", "c", "--missing=-999"]
    same += ["--missing=-x", "--separator", "\t", "--no-validate", "--max-time", "0.00001"]
    elsewhere = ["--out", "folder", "--json", "--hosts", "hosts.txt", "--ssh-command", "ssh -i key"]
    words = shlex.split(repeat_command(parse([*same, *elsewhere, "--", "-my table.csv"])))
    assert words[0] == "deap-tribes" and "--seed" in words
    assert parse(words[1:]) == parse([*same, "--", "./-my table.csv"])

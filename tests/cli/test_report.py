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
from deap_tribes.cli.repeat import repeat_command
from deap_tribes.cli.report import format_page, format_report
from deap_tribes.cli.report.chart import size_chart
from deap_tribes.cli.scores import guess_score
from deap_tribes.tables.dataset import Dataset


@pytest.fixture
def result():
    return json.loads(Path(__file__).with_name("result_v1.json").read_text())


def one_column(values, y):
    is_text = isinstance(values[0], str)
    return Dataset(
        X=np.zeros((len(y), 1)) if is_text else np.array(values, float)[:, None],
        y=np.array(y, dtype=object if isinstance(y[0], str) else float),
        task="classification" if isinstance(y[0], str) else "regression",
        target="y",
        features={"x": [0]},
        notes=[],
        texts={"x": list(values)} if is_text else {},
    )


def with_front(result, scores, objective="accuracy"):
    front = [{"n_features": n, "search_score": score} for n, score in scores.items()]
    return result | {"front": front, "search_score": scores[2], "objective": objective}


def test_an_error_is_shown_without_its_minus_sign(result):
    result["validation"] |= {
        "scoring": "neg_mean_absolute_error",
        "score": -2.5,
        "scores": [-4.0, -1.0],
        "baseline_score": -12345.6,
        "baseline_scores": [-12345.6],
    }
    report = " ".join(format_report(result).split())
    assert report.startswith("Mean absolute error on unseen rows (lower is better")
    assert "with selection 2.5 (folds: 1 to 4) with all 5 columns 12,346" in report
    assert "neg_" not in report and "-0." not in report


def test_the_page_names_the_model_that_the_target_calls_for(result):
    assert "The model: a linear SVM." in format_page(result, "")
    result["data"] |= {"task": "regression", "classes": None}
    assert "The model: ridge regression." in format_page(result, "")


def test_the_search_score_runs_from_guessing_to_perfect(result):
    assert "Search score: 75 (" in format_report(
        result | {"search_score": -0.2, "guess_score": -0.8}
    )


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


def test_selection_is_not_said_to_help_where_it_loses_to_guessing(result):
    result["validation"] |= {"score": 0.45, "baseline_score": 0.3, "verdict": "better"}
    report = " ".join(format_report(result).split())
    assert "do not rely on them. All columns together do no better." in report
    assert "helped" not in report


def test_a_small_lead_over_guessing_is_not_passed_off_as_skill(result):
    assert "guessing may be chance" not in format_report(result)
    result["validation"] |= {"score": 0.54, "scores": [0.4, 0.7, 0.5, 0.6, 0.5]}
    assert "guessing may be chance" in format_report(result)


def test_a_long_choice_is_listed_whole(result):
    names = [f"gene{number}" for number in range(300)]
    report = format_report(result | {"selected": names, "validation": None})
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


def test_the_page_explains_a_choice_below_the_highest_dot(result):
    assert "score higher here" in format_page(with_front(result, {2: 0.8, 3: 0.9}), "")
    assert "score higher here" not in format_page(with_front(result, {2: 0.9, 3: 0.9}), "")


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
    front = dict(zip(sizes, scores, strict=True))
    chart = size_chart(with_front(result, front, "neg_mean_absolute_error"))
    x, y = np.array([mark[:2] for mark in chart.marks]).T
    assert min(*x, *y) >= 0 and max(*x, *y) <= 100
    assert (np.diff(x) >= 0).all() and (np.diff(y[np.argsort(scores)]) >= 0).all()
    assert [mark.is_chosen for mark in chart.marks] == [size == 2 for size in sizes]
    for ticks in (chart.x_ticks, chart.y_ticks):
        assert 2 <= len({tick.label for tick in ticks}) == len(ticks) <= 8


def test_a_single_size_gets_no_chart(result):
    assert "<svg" in format_page(with_front(result, {1: 0.5, 2: 0.9}), "")
    assert "<svg" not in format_page(with_front(result, {1: None, 2: 0.9}), "")


def test_the_repeated_command_parses_to_the_same_options():
    parse = make_parser().parse_args
    same = ["select", "--target", "it's; $(y)", "--keep", "a b", "c", "--missing=-999"]
    same += ["--missing=-x", "--separator", "\t", "--no-validate", "--max-time", "0.00001"]
    elsewhere = ["--out", "folder", "--json", "--hosts", "hosts.txt", "--ssh-command", "ssh -i key"]
    words = shlex.split(repeat_command(parse([*same, *elsewhere, "--", "-my table.csv"])))
    assert words[0] == "deap-tribes" and "--seed" in words
    assert parse(words[1:]) == parse([*same, "--", "./-my table.csv"])

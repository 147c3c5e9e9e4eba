"""The selector's search: what it finds, its constraints, budgets, failures and seeds."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest
from deap import creator
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import TribeSelector
from deap_tribes.selection.search import scored
from selector_tables import PLANTED, chosen, fit_on_subsets, planted, planted_frame


def rugged(subset):
    """A score with no pattern to it, the same in every run."""
    return random.Random(sum(2**column for column in subset)).random()


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_planted_features_are_found(preset):
    X, y = planted(n_rows=200, n_columns=8)
    selector = TribeSelector(preset=preset, cv=3, max_features=3, random_state=0).fit(X, y)
    assert set(PLANTED) <= set(chosen(selector))
    assert selector.objective_ == {"tuned": "neg_brier", "paper": "neg_squared_hinge"}[preset]
    assert selector.scorer_path_ == "compiled"


def test_a_continuous_target_gets_ridge_regression():
    X, y = planted(regression=True)
    folds = KFold(4)
    selector = TribeSelector(cv=folds, max_features=2).fit(X, y)
    expected = cross_val_score(
        selector.search_model_, X[:, PLANTED], y, cv=folds, scoring="neg_mean_squared_error"
    )
    assert chosen(selector) == PLANTED
    assert isinstance(selector.search_model_[-1], Ridge)
    assert selector.objective_ == "neg_mean_squared_error"
    assert selector.best_score_ == pytest.approx(expected.mean())


def test_text_labels_give_the_same_selection_as_numbers():
    X, y = planted()
    by_number = TribeSelector(random_state=0).fit(X, y)
    by_text = TribeSelector(random_state=0).fit(X, pd.Series(np.array(["no", "yes"])[y]))
    assert by_text.front_ == by_number.front_


def test_a_named_score_is_the_one_reported():
    X, y = planted()
    model, folds = KNeighborsClassifier(p=3), KFold(2)
    selector = TribeSelector(model, scoring="f1", cv=folds, max_features=2).fit(X, y)
    expected = cross_val_score(model, selector.transform(X), y, cv=folds, scoring="f1")
    assert (selector.objective_, selector.scorer_path_) == ("f1", "general")
    assert selector.best_score_ == pytest.approx(expected.mean())


@pytest.mark.parametrize("offset", [0, -1e6])
def test_the_best_subset_scored_wins_whatever_the_sign_of_the_scores(offset):
    selector, seen = fit_on_subsets(lambda subset: rugged(subset) + offset, 20, max_evals=200)
    best = max(seen, key=rugged)
    assert set(chosen(selector)) == best
    assert selector.best_score_ == rugged(best) + offset


def test_the_smaller_subset_wins_a_tie():
    selector, _ = fit_on_subsets(lambda subset: float({0, 2} <= subset), 5)
    assert chosen(selector) == [0, 2]


def test_front_and_history_turn_into_tables():
    selector, seen = fit_on_subsets(rugged, 20, max_evals=300, n_tribes=3, tribe_size=10)
    front, history = pd.DataFrame(selector.front_), pd.DataFrame(selector.history_)
    assert front["n_features"].tolist() == sorted({len(subset) for subset in seen})
    for size, score, features in front[["n_features", "score", "features"]].to_numpy():
        assert score == rugged(features) == max(rugged(s) for s in seen if len(s) == size)
    assert history["gen"].tolist() == list(range(len(history)))
    assert history["best_score"].is_monotonic_increasing
    assert history["n_evals"].iloc[-1] == selector.n_evals_


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize(
    ("n_columns", "low", "high"), [(30, 1, 30), (30, 4, 9), (30, 6, 6), (30, 29, 30), (5000, 1, 2)]
)
def test_no_subset_outside_the_size_limits_is_ever_scored(preset, n_columns, low, high):
    limits = {"min_features": low, "max_features": high}
    selector, seen = fit_on_subsets(
        rugged, n_columns, preset=preset, tribe_size=12, max_evals=150, **limits
    )
    assert all(low <= len(subset) <= high for subset in seen)
    assert set(chosen(selector)) in seen


@pytest.mark.parametrize("preset", ["tuned", "paper"])
def test_fixed_features_stay_and_groups_are_never_split(preset):
    group, fixed_group = {2, 9, 20}, {5, 6}
    selector, seen = fit_on_subsets(
        lambda subset: rugged(subset) + (group <= subset),
        24,
        preset=preset,
        fixed_features=[0, 5],
        feature_groups=[group, fixed_group],
        max_features=6,
        tribe_size=12,
        max_evals=200,
    )
    for subset in seen:
        assert {0} | fixed_group <= subset
        assert subset & group in (group, set())
        assert len(subset - {9, 20, 6}) <= 6
    assert group <= set(chosen(selector))
    assert all(row["n_features"] == len({*row["features"]} - {9, 20, 6}) for row in selector.front_)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"fixed_features": ["c0", "c4"], "max_features": 2}, [0, 4]),
        ({"fixed_features": range(5)}, [0, 1, 2, 3, 4]),
        ({"min_features": 5}, [0, 1, 2, 3, 4]),
        ({"feature_groups": [range(5)]}, [0, 1, 2, 3, 4]),
    ],
)
def test_constraints_that_allow_one_subset_score_just_that(settings, expected):
    selector = TribeSelector(**settings).fit(*planted_frame())
    assert (chosen(selector), selector.n_evals_) == (expected, 1)
    assert selector.stop_reason_ == "exhausted"


def test_the_fixed_features_alone_can_be_the_answer():
    selector, _ = fit_on_subsets(lambda subset: -len(subset), 5, fixed_features=[3])
    assert chosen(selector) == [3]


@pytest.mark.parametrize("cap", [1, 7, 130])
def test_max_evals_caps_the_subsets_scored_and_none_is_scored_twice(cap):
    selector, seen = fit_on_subsets(rugged, 40, max_evals=cap, patience=1000)
    assert len(seen) == len(set(seen)) == selector.n_evals_ == cap
    assert selector.stop_reason_ == "max_evals"


@pytest.mark.parametrize(
    ("reason", "value"),
    [
        ("max_generations", 2),
        ("max_time", 1e-9),
        ("patience", 2),
        ("callback", lambda gen, tribes, logbook: gen == 2),
    ],
)
def test_the_stop_reason_names_the_budget_that_ended_the_search(reason, value):
    settings = {"n_tribes": 3, "tribe_size": 10, "max_evals": 5000, reason: value}
    selector, _ = fit_on_subsets(lambda subset: 0.0, 40, **settings)
    assert selector.stop_reason_ == reason
    assert selector.n_evals_ < 5000


@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: float("nan")], ids=["raises", "nan"])
def test_failed_subsets_rank_last_with_one_warning(failure):
    def score(subset):
        return failure() if 0 in subset else rugged(subset) - 1e9

    with pytest.warns(Warning) as warned:
        selector, seen = fit_on_subsets(score, 16, max_evals=200, tribe_size=12)
    assert len(warned) == 1
    assert str(sum(0 in subset for subset in seen)) in str(warned[0].message)
    assert set(chosen(selector)) == max((s for s in seen if 0 not in s), key=rugged)
    assert all(0 not in row["features"] for row in selector.front_)


def test_the_cause_is_raised_when_every_subset_fails():
    with pytest.raises(ZeroDivisionError):
        fit_on_subsets(lambda subset: 1 / 0, 16, max_evals=50)


def test_an_interrupted_fit_keeps_the_best_so_far():
    def interrupt(gen, tribes, logbook):
        if gen == 1:
            raise KeyboardInterrupt

    X, y = planted(n_columns=30)
    selector = TribeSelector(callback=interrupt, random_state=0)
    with pytest.raises(KeyboardInterrupt):
        selector.fit(X, y)
    assert selector.stop_reason_ == "interrupted"
    assert selector.transform(X).shape == (len(X), selector.support_.sum())


def unseeded_parts():
    return {"estimator": DecisionTreeClassifier(max_features=1), "cv": ShuffleSplit(2)}


@pytest.mark.parametrize("parts", [{}, unseeded_parts()], ids=["default", "unseeded"])
def test_one_seed_gives_one_result(parts):
    X, y = planted(n_rows=50, n_columns=12)
    first, again, other = (
        TribeSelector(max_evals=40, random_state=seed, **parts).fit(X, y) for seed in (1, 1, 2)
    )
    assert first.front_ == again.front_ != other.front_


@pytest.mark.parametrize("seed", [None, 0, np.random.RandomState(0)])
@pytest.mark.parametrize("parts", [{}, unseeded_parts()], ids=["default", "unseeded"])
def test_global_state_is_left_alone(seed, parts):
    def global_state():
        return random.getstate(), np.random.get_state()[1:3], sorted(vars(creator))

    before = global_state()
    TribeSelector(max_evals=20, random_state=seed, **parts).fit(*planted(50, 12))
    np.testing.assert_equal(global_state(), before)


def test_a_second_fit_remembers_nothing_of_the_first():
    first_table, first_target = planted_frame(n_columns=14)
    X, y = planted(n_columns=14, seed=1)
    used = TribeSelector(max_evals=150, random_state=0).fit(first_table, first_target)
    fresh = clone(used).fit(X, y)
    used.fit(X, y)
    assert (used.front_, used.history_) == (fresh.front_, fresh.history_)
    assert not hasattr(used, "feature_names_in_")


def test_a_long_search_remembers_a_bounded_number_of_scores_yet_keeps_its_best(monkeypatch):
    remembered, add = [], scored.ScoredSubsets.add

    def watched_add(self, *batch):
        remembered.append(len(self.scores))
        add(self, *batch)

    monkeypatch.setattr(scored, "CAPACITY", 100)
    monkeypatch.setattr(scored.ScoredSubsets, "add", watched_add)
    selector, seen = fit_on_subsets(rugged, 40, n_tribes=3, tribe_size=10, max_evals=600)
    assert len(seen) == 600
    assert max(remembered) < 200
    assert set(chosen(selector)) == max(seen, key=rugged)


def test_a_failed_second_fit_leaves_no_stale_result():
    X, y = planted()
    selector = TribeSelector(min_features=4).fit(X, y)
    with pytest.raises(ValueError, match="min_features"):
        selector.fit(X[:, :3], y)
    with pytest.raises(NotFittedError):
        selector.get_support()


def test_a_fitted_selector_does_not_hold_the_table():
    X, y = planted(n_rows=5000)
    assert len(pickle.dumps(TribeSelector(cv=2).fit(X, y))) < X.nbytes / 10


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("preset", "fast"),
        ("scoring", "acuracy"),
        ("scoring", ["accuracy", "f1"]),
        ("cv", 1),
        ("n_tribes", 0),
        ("tribe_size", 0),
        ("max_evals", 0),
        ("max_generations", -1),
        ("max_time", "1h"),
        ("patience", 0.5),
        ("callback", "print"),
        ("n_jobs", 0),
        ("backend", "mpi"),
        ("guide", "no"),
        ("max_samples", "all"),
        ("random_state", "seed"),
        ("estimator", "svm"),
        ("estimator", KNeighborsClassifier),
    ],
)
def test_a_bad_setting_is_named_before_any_work(name, value, monkeypatch):
    monkeypatch.delattr("deap_tribes.selection.pipeline.hold_trials")
    with pytest.raises((TypeError, ValueError), match=name):
        TribeSelector(**{name: value}).fit(*planted())


@pytest.mark.parametrize("fixed", [None, [0]])
def test_with_size_adopts_each_subset_of_the_front_and_leaves_the_selector_alone(fixed):
    X, y = planted(n_columns=40, regression=True)
    selector = TribeSelector(fixed_features=fixed, max_evals=200, random_state=0).fit(X, y)
    before, front = chosen(selector), {row["n_features"]: row for row in selector.front_}
    for size in range(1, 41):
        other = selector.with_size(size)
        assert other.transform(X).shape == (120, size) and other.support_[0] >= bool(fixed)
        assert ((other.ranking_ == 1) == other.support_).all()
        assert other.feature_importances_[other.support_].sum() == pytest.approx(1)
        if size in front:
            assert tuple(chosen(other)) == front[size]["features"]
            assert other.best_score_ == front[size]["score"]
        else:
            assert np.isnan(other.best_score_) and set(PLANTED) <= set(chosen(other))
    assert chosen(selector) == before and len(front) < 40


@pytest.mark.parametrize("size", [0, 4, 2.5])
def test_with_size_refuses_a_size_that_was_not_allowed(size):
    with pytest.raises((TypeError, ValueError), match="n_features"):
        TribeSelector(max_features=3).fit(*planted()).with_size(size)

"""The default search: rankings, size trials, the model that searches, and what they are worth."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from deap_tribes import SubsetScorer, TribeSelector, validate_selection
from deap_tribes.scoring import default_estimator
from deap_tribes.selection import pipeline
from deap_tribes.selection.inputs.constraints import build_space
from deap_tribes.selection.rankings import RANKINGS
from deap_tribes.selection.rankings.f_test import shares_explained
from deap_tribes.selection.rankings.sample import Rows, Sample
from selector_tables import chosen, planted


def rankings(X, y, rows=None, weights=None, **constraints):
    space = build_space(X.shape[1], None, **constraints)
    sample = Sample(X, y, space, y.dtype.kind != "f", weights)
    rows = np.arange(len(y)) if rows is None else rows
    part = Rows(sample, rows, shares_explained(sample, [rows])[0])
    return {name: each.rank(part).tolist() for name, each in RANKINGS.items() if each.is_linear}


@pytest.mark.parametrize("regression", [False, True])
@pytest.mark.parametrize("n_columns", [12, 150])
def test_a_folds_rankings_owe_nothing_to_its_validation_rows(n_columns, regression):
    X, y = planted(n_rows=80, n_columns=n_columns, regression=regression)
    assert rankings(X, y, rows=np.arange(50)) == rankings(X[:50], y[:50])


@pytest.mark.parametrize("seed", range(3))
def test_rankings_take_weights_as_repeated_rows_and_ignore_units(seed):
    rng = np.random.default_rng(seed)
    (X, y), counts = planted(n_rows=60, n_columns=15, seed=seed), rng.integers(4, size=60)
    in_other_units = X * rng.uniform(1e-3, 1e3, 15) + 100
    repeated = rankings(X.repeat(counts, axis=0), y.repeat(counts))
    assert rankings(in_other_units, y, weights=counts) == repeated


def test_elimination_counts_a_group_as_one_and_allows_for_fixed_columns():
    X, y = planted(n_rows=300, n_columns=7, regression=True)
    X[:, 0] = X[:, 1] + 0.1 * X[:, 0]  # says nothing that the fixed column 1 does not
    found = rankings(X, y, fixed_features=[1], feature_groups=[[2, 3]])["backward 0.003"]
    assert found[0] == 1 and sorted(found) == list(range(5))


def test_the_search_model_reproduces_the_search_score():
    X, y = planted(n_columns=14)
    selector = TribeSelector(cv=KFold(4), max_evals=200, random_state=0).fit(X, y)
    scorer = SubsetScorer(X, y, selector.search_model_, cv=KFold(4), scoring=selector.objective_)
    assert scorer(selector.support_)[0] == pytest.approx(selector.best_score_)


def test_the_penalty_follows_the_data():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(200, 20))
    twins = table[:, :1] + 0.03 * table  # the signal lies in small differences
    faint = TribeSelector(max_evals=100, random_state=0).fit(twins, twins[:, 1] - twins[:, 2])
    wide = rng.normal(size=(60, 500))
    wide[:, :5] += (target := rng.normal(size=60))[:, None]
    strong = TribeSelector(max_evals=100, random_state=0).fit(wide, target)
    assert {1, 2} <= set(chosen(faint))
    assert faint.search_model_[-1].alpha / 200 < 0.01 < strong.search_model_[-1].alpha / 60


@pytest.mark.parametrize(
    "settings",
    [{"estimator": default_estimator([0.5, 1])}, {"scoring": "r2"}, {"preset": "paper"}],
    ids=["own estimator", "own score", "paper"],
)
def test_only_the_default_model_under_the_default_score_gets_another_penalty(settings):
    X, y = planted(regression=True)
    selector = TribeSelector(cv=KFold(3), max_evals=31, **settings).fit(X, y)
    plain = cross_val_score(
        default_estimator(y), selector.transform(X), y, cv=KFold(3), scoring=selector.objective_
    )
    assert selector.search_model_[-1].alpha == Ridge().alpha
    assert selector.best_score_ == pytest.approx(plain.mean())


@pytest.mark.parametrize("scoring", [None, "r2"])
def test_all_columns_are_kept_when_all_matter(scoring):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(150, 24))
    y = X.sum(axis=1) + rng.normal(scale=0.3, size=150)
    assert TribeSelector(scoring=scoring, max_evals=50).fit(X, y).support_.all()


def test_a_wide_table_keeps_hundreds_of_features_if_it_needs_them():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(100, 1500)), np.arange(100) % 2
    X[:, :1200] += 0.15 * y[:, None]
    assert TribeSelector(max_evals=50, random_state=0).fit(X, y).support_.sum() > 200


def test_a_few_outliers_do_not_cost_a_useful_column():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 10))
    y = X[:, :6].sum(axis=1) + rng.normal(scale=0.5, size=300)
    X[[5, 150], [1, 2]] = 12.0, -14.0  # slips of the pen
    assert set(range(6)) <= set(chosen(TribeSelector(random_state=0).fit(X, y)))


def test_selection_beats_all_features_among_noise_and_finds_nothing_in_noise():
    X, y = planted(n_rows=120, n_columns=400)
    selector = TribeSelector(cv=3, max_evals=100, random_state=0)
    result = validate_selection(selector, X, y, cv=3)
    assert result.scores.mean() > 0.9 > 0.75 > result.baseline_scores.mean()
    shuffled = validate_selection(selector, X, np.random.default_rng(0).permutation(y), cv=3)
    assert abs(shuffled.scores.mean() - 0.5) < 0.12


def test_a_pair_that_no_linear_ranking_shows_overrules_the_size_trials():
    X = np.random.default_rng(0).normal(size=(300, 16))
    y = X[:, 3] * X[:, 11] > 0
    assert chosen(TribeSelector(KNeighborsClassifier(), random_state=0).fit(X, y)) == [3, 11]


def test_threads_change_nothing_and_a_resumed_fit_repeats_no_trial(tmp_path, monkeypatch):
    X, y = load_breast_cancer(return_X_y=True)
    selector = TribeSelector(cv=3, max_evals=150, random_state=0)
    serial = clone(selector).fit(X, y)
    selector.set_params(n_jobs=2, checkpoint=tmp_path / "run")
    assert selector.fit(X, y).front_ == serial.front_
    monkeypatch.delattr(pipeline, "hold_trials")
    assert selector.fit(X, y).front_ == serial.front_
    np.testing.assert_array_equal(selector.feature_importances_, serial.feature_importances_)

"""A sample of rows guides the search of a tall table, and all rows judge the finalists."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sklearn.tree import DecisionTreeRegressor

from deap_tribes import CheckpointError, SubsetScorer, TribeSelector

rng = np.random.default_rng(0)
X = rng.normal(size=(3000, 12))
AMOUNT = X[:, [2, 5, 9]].sum(axis=1) + rng.normal(size=3000)
PLANTED = [2, 5, 9]
ROW = np.arange(3000)


def rows_seen(y=ROW + 0.5, model=None, fit=None, **settings):
    """For each number of rows that was cross-validated, the targets of its validation folds."""
    calls = []

    def note(model, X, y):
        calls.append(y)
        return -X.shape[1]

    settings = {"cv": 2, "max_samples": 100, "max_evals": 2, "random_state": 0} | settings
    TribeSelector(model or Ridge(), scoring=note, **settings).fit(X, y, **fit or {})
    return calls[:2], calls[-2:], sorted({len(each) for each in calls})


@pytest.mark.parametrize("container", [np.asarray, pd.DataFrame, sparse.csr_matrix])
@pytest.mark.parametrize("y", [AMOUNT, AMOUNT > 0], ids=["amounts", "classes"])
def test_the_planted_columns_are_found_and_scored_on_all_rows(y, container):
    selector = TribeSelector(max_samples=300, max_evals=200, random_state=0).fit(container(X), y)
    assert selector.get_support(indices=True).tolist() == PLANTED
    assert np.flatnonzero(selector.ranking_ == 1).tolist() == PLANTED
    scorer = SubsetScorer(container(X), y, selector.search_model_, scoring=selector.objective_)
    assert selector.best_score_ == pytest.approx(scorer(selector.support_)[0])
    for row in selector.front_:
        assert row["score"] == pytest.approx(scorer(np.isin(np.arange(12), row["features"]))[0])


def test_all_rows_overrule_a_size_that_suits_the_sample():
    weak = X[:, :8] @ [2, 2, *[0.25] * 6] + rng.normal(size=3000)
    on_sample = TribeSelector(max_evals=200, random_state=0).fit(X[:60], weak[:60])
    selector = TribeSelector(max_samples=60, max_evals=200, random_state=0).fit(X, weak)
    assert on_sample.support_[:8].sum() < selector.support_[:8].sum() == 8


def test_the_sample_grows_until_it_is_the_table():
    assert rows_seen(max_samples=40)[2] == [20, 100, 500, 1500]
    assert rows_seen(max_samples=0.5)[2] == [750, 1500]


@pytest.mark.parametrize("max_samples", ["auto", None, 1.0, 3000, 10**6])
def test_a_table_that_is_not_tall_is_used_whole(max_samples):
    assert rows_seen(max_samples=max_samples)[2] == [1500]


def test_auto_samples_a_tall_table_but_not_for_the_paper_or_a_rare_class(monkeypatch):
    monkeypatch.setattr("deap_tribes.selection.search.row_samples._USUAL_ROWS", 1000)
    assert rows_seen(max_samples="auto")[2] == [500, 1500]
    assert rows_seen(max_samples="auto", preset="paper")[2] == [1500]
    assert rows_seen(ROW < 600, DummyClassifier(), max_samples="auto")[2] == [1500]
    assert rows_seen(ROW % 2, DummyClassifier(), max_samples="auto")[2] == [500, 1500]


def test_a_sample_keeps_each_classs_share_and_enough_of_a_rare_one():
    y = np.where(ROW < 30, 2, ROW % 3 == 0)
    first, _, _ = rows_seen(y, DummyClassifier(), max_samples=300)
    assert np.bincount(np.concatenate(first)).tolist() == [198, 99, 20]


def test_a_splitter_splits_the_whole_table():
    first, last, _ = rows_seen(cv=TimeSeriesSplit(2, test_size=1000))
    assert (
        [set(part // 1000) for part in first] == [set(part // 1000) for part in last] == [{1}, {2}]
    )
    assert max(map(len, first)) < 100 and all((np.diff(part) > 0).all() for part in first)


def test_groups_stay_together_in_the_sample():
    (one, other), _, _ = rows_seen(fit={"groups": ROW // 300})
    assert not set(one // 300) & set(other // 300)


def test_weights_and_settings_follow_the_rows_and_the_columns():
    weights = rng.random(3000)
    signs = np.isin(np.arange(12), [5]) * -1  # against the data, which makes that column useless
    tree = DecisionTreeRegressor(max_depth=3, monotonic_cst=signs, random_state=0)
    selector = TribeSelector(tree, scoring="r2", cv=KFold(2), max_samples=400, max_evals=30)
    selector.set_params(max_features=2, random_state=0).fit(X, AMOUNT, sample_weight=weights)
    assert selector.get_support(indices=True).tolist() == [2, 9]
    scorer = SubsetScorer(X, AMOUNT, tree, scoring="r2", cv=KFold(2), sample_weight=weights)
    assert selector.best_score_ == pytest.approx(scorer(selector.support_)[0])


def test_a_single_gap_is_refused_before_the_search():
    with pytest.raises(ValueError, match=r"column\(s\) 7"):
        TribeSelector(Ridge(), max_samples=50).fit(np.where(X[1234, 7] == X, np.nan, X), AMOUNT)


def test_subsets_that_fail_only_on_more_rows_are_reported():
    def score(model, X, y):
        if len(y) > 1000 and X.shape[1] >= limit:
            raise MemoryError("too large")
        return model.score(X, y)

    selector = TribeSelector(Ridge(), scoring=score, cv=2, max_samples=600, max_evals=30)
    limit = 3
    with pytest.warns(Warning, match="failed on 3,000 rows.*too large"):
        assert selector.set_params(random_state=0).fit(X, AMOUNT).support_.sum() < 3
    limit = 1
    with pytest.raises(ValueError, match=r"Every one.*too large"):
        selector.fit(X, AMOUNT)


def test_an_interrupt_in_the_finals_keeps_the_samples_result():
    def score(model, X, y):
        if len(y) > 1000:
            raise KeyboardInterrupt
        return model.score(X, y)

    selector = TribeSelector(Ridge(), scoring=score, cv=2, max_samples=600, max_evals=10)
    with pytest.raises(KeyboardInterrupt):
        selector.fit(X, AMOUNT)
    assert selector.stop_reason_ == "interrupted" and selector.support_.any()


def test_past_its_time_only_the_leader_is_scored_on_all_rows():
    selector = TribeSelector(Ridge(), scoring="r2", cv=KFold(3), max_samples=50, max_time=1e-6)
    selector.fit(X, AMOUNT)
    expected = cross_val_score(Ridge(), X[:, selector.support_], AMOUNT, cv=KFold(3)).mean()
    assert [row["score"] for row in selector.front_] == pytest.approx([expected])


def test_a_checkpoint_resumes_on_the_same_sample_and_on_no_other(tmp_path):
    selector = TribeSelector(max_samples=300, max_evals=100, checkpoint=tmp_path / "run.ckpt")
    first = selector.fit(X, AMOUNT).front_
    assert selector.set_params(n_jobs=2).fit(X, AMOUNT).front_ == first
    with pytest.raises(CheckpointError):
        selector.set_params(max_samples=400).fit(X, AMOUNT)


@pytest.mark.parametrize("max_samples", [0, 1, -5, 1.5, 0.0, "all", True, [100]])
def test_a_bad_value_names_the_good_ones(max_samples):
    with pytest.raises(ValueError, match='max_samples must be "auto"'):
        TribeSelector(max_samples=max_samples).fit(X, AMOUNT)

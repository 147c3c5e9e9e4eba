"""The ranking of every column."""

import numpy as np
import pytest

from deap_tribes import TribeSelector
from selector_tables import fit_on_subsets, planted


def graded(n_columns, seed=0):
    """Columns 7, 2 and 5 matter, each half as much as the last."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(300, n_columns))
    return X, X[:, [7, 2, 5]] @ [4, 2, 1] + rng.normal(scale=0.5, size=300)


@pytest.mark.parametrize("n_columns", [8, 40, 600])
@pytest.mark.parametrize("scoring", [None, "r2"])
def test_stronger_columns_are_more_important(n_columns, scoring):
    selector = TribeSelector(scoring=scoring, cv=3, max_evals=400, random_state=0)
    importances = selector.fit(*graded(n_columns)).feature_importances_
    assert np.argsort(-importances)[:3].tolist() == [7, 2, 5]
    assert importances.min() >= 0 and importances.sum() == pytest.approx(1)


@pytest.mark.parametrize("settings", [{}, {"preset": "paper", "tribe_size": 20}, {"max_evals": 1}])
def test_the_chosen_rank_first_and_the_others_follow(settings):
    selector = TribeSelector(**{"max_evals": 200, "random_state": 0} | settings).fit(*graded(30))
    ranking, others = selector.ranking_, ~selector.support_
    assert ((ranking == 1) == selector.support_).all()
    assert sorted(ranking[others]) == list(range(2, 2 + others.sum()))
    assert not selector.feature_importances_[others].any()


def test_the_others_rank_by_the_smallest_best_subset_that_holds_them():
    X, y = graded(12)
    selector = TribeSelector(random_state=0).fit(X, y)
    assert np.argsort(selector.with_size(1).ranking_)[:3].tolist() == [7, 2, 5]


def test_a_near_duplicate_is_named_as_a_stand_in():
    X, y = graded(9)
    X[:, 0] = X[:, 7] + 0.01 * X[:, 0]
    selector = TribeSelector(max_features=3, random_state=0).fit(X, y)
    strongest = selector.feature_importances_.argmax()
    assert selector.stand_ins_ in ({7: (0,)}, {0: (7,)}) and strongest in selector.stand_ins_


def test_columns_that_count_only_together_are_credited():
    selector, _ = fit_on_subsets(lambda subset: float({1, 4} <= subset), 6)
    assert selector.feature_importances_[[1, 4]].sum() > 0.99


def test_a_group_has_one_importance_and_rank_and_a_useless_fixed_column_has_none():
    X, y = planted(n_columns=9)
    settings = {"fixed_features": [8], "feature_groups": [[0, 2, 4]], "max_features": 3}
    selector = TribeSelector(random_state=0, **settings).fit(X, y)
    assert len(set(selector.feature_importances_[[0, 2, 4]])) == 1
    assert len(set(selector.ranking_[[0, 2, 4]])) == 1 and selector.ranking_.max() == 5
    assert selector.support_[8] and selector.feature_importances_[8] < 0.01

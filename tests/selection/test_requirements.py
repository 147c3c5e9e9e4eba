"""What an estimator needs of every subset is found before the search, and said."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import Ridge
from sklearn.metrics import check_scoring, make_scorer, mean_absolute_error

from deap_tribes import SubsetScorer, TribeSelector
from deap_tribes.selection.inputs.constraints import build_space
from deap_tribes.selection.inputs.requirements import N_FIRST_PROBES, meet_requirements

pytestmark = pytest.mark.filterwarnings("error")

X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 24))).add_prefix("x")
Y = 3 * X["x1"].to_numpy()
FITS = []


class Demanding(RegressorMixin, BaseEstimator):
    def __init__(self, needs=(), one_of=(), fewest=1, refuses=()):
        self.needs, self.one_of, self.fewest, self.refuses = needs, one_of, fewest, refuses

    def fit(self, X, y):
        FITS.append(X.shape[1])
        columns = set(X)
        lacks_one = self.one_of and columns.isdisjoint(self.one_of)
        if lacks_one or set(self.needs) - columns or columns & set(self.refuses):
            raise KeyError("no such column")
        if len(columns) < self.fewest:
            raise ValueError("too few")
        self.slopes_ = np.linalg.lstsq(X.to_numpy(), y, rcond=None)[0]
        return self

    def predict(self, X):
        return X.to_numpy() @ self.slopes_


def narrowed(model, **constraints):
    scorer = SubsetScorer(X, Y, model, cv=2)
    FITS.clear()
    return meet_requirements(scorer, build_space(X.shape[1], X.columns, **constraints), X)


def assert_is(space, **constraints):
    assert space.describe() == build_space(X.shape[1], X.columns, **constraints).describe()


def test_an_estimator_without_needs_pays_a_few_tiny_fits():
    assert_is(narrowed(Demanding()))
    assert FITS == [1] * N_FIRST_PROBES
    assert_is(narrowed(Ridge()))


@pytest.mark.parametrize("seed", range(8))
def test_the_required_columns_and_the_smallest_size_are_found_exactly(seed):
    rng = np.random.default_rng(seed)
    needs = tuple(X.columns[np.sort(rng.choice(24, 1 + seed % 4, replace=False))])
    fewest, asked = int(rng.integers(1, 9)), int(rng.choice([1, 3, 22]))
    with pytest.warns(UserWarning, match=", ".join(map(repr, needs))) as said:
        space = narrowed(Demanding(needs, fewest=fewest), min_features=asked)
    assert_is(space, fixed_features=needs, min_features=max(fewest, asked))
    assert len(said) == 1
    assert (f"min_features={fewest}" in str(said[0].message)) == (fewest > max(asked, len(needs)))


def test_constraints_that_already_meet_the_needs_draw_no_warning():
    constraints = {"fixed_features": ["x3"], "min_features": 4}
    assert_is(narrowed(Demanding(("x3",), fewest=4), **constraints), **constraints)


def test_a_required_column_fixes_its_group_and_a_group_counts_all_its_columns():
    groups = [["x3", "x4"], ["x10", "x11", "x12"]]
    with pytest.warns(UserWarning, match="'x3', 'x4'"):
        space = narrowed(Demanding(("x4",), fewest=5), feature_groups=groups)
    assert_is(space, feature_groups=groups, fixed_features=["x4"], min_features=2)


def test_columns_of_which_one_is_needed_are_named_but_none_is_fixed():
    with pytest.warns(UserWarning, match="has none of the columns 'x2', 'x7', 'x20'"):
        assert_is(narrowed(Demanding(one_of=("x2", "x7", "x20"))))


@pytest.mark.parametrize("model", [Demanding(refuses=("x0",)), Demanding(one_of=tuple(X)[1:])])
def test_a_column_that_fails_is_no_requirement(model):
    assert_is(narrowed(model))


def test_needs_beyond_max_features_are_an_error():
    with pytest.raises(ValueError, match=r"takes 5 features, but max_features=3.*n_components"):
        narrowed(PLSRegression(5), max_features=3)


def test_the_selector_spends_nothing_on_subsets_that_must_fail():
    selector = TribeSelector(Demanding(("x5",), fewest=3), cv=2, max_evals=30, random_state=0)
    with pytest.warns(UserWarning, match="'x5', or that has fewer than 3 features") as said:
        selector.set_params(initial_features=["x1", "x2", "x3"]).fit(X, Y)
    assert len(said) == 1 and said[0].filename == __file__
    assert {"x1", "x5"} <= set(selector.get_feature_names_out())


@pytest.mark.parametrize(
    "scoring",
    [
        lambda model, X, y: {"good": 1.0, "bad": 0.0},
        lambda model, X, y: (1.0, 0.0),
        check_scoring(Ridge(), ["r2", "explained_variance"]),
        make_scorer(lambda y, predicted: np.full(2, mean_absolute_error(y, predicted))),
    ],
)
def test_a_scorer_of_several_scores_is_refused_at_the_first_score(scoring):
    FITS.clear()
    with pytest.raises(TypeError, match="scoring must return one number"):
        TribeSelector(Demanding(), scoring=scoring, cv=2).fit(X, Y)
    assert len(FITS) == N_FIRST_PROBES + 1

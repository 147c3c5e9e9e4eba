"""Compiled linear discriminant analysis against scikit-learn."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from agreement import assert_agrees, draw_case, expected_scores, scorer_of

METRICS = ["accuracy", "neg_brier", "neg_squared_hinge"]


def draw(seed, *arguments, **settings):
    case = draw_case(LinearDiscriminantAnalysis(), seed, *arguments, **settings)
    # scikit-learn magnifies the rounding in a constant that is not 0, such as this range's end.
    if "minmaxscaler" in case.estimator.named_steps:
        case.X[:, 0] = case.X[:, 4] = case.X[:, 2]
    return case


@pytest.mark.parametrize("seed", range(14))
def test_awkward_tables(seed):
    assert_agrees(draw(seed), METRICS, 1e-8)


@pytest.mark.parametrize("seed", [0, 1, 3])
@pytest.mark.parametrize("shape", [(30, 60), (700, 33)], ids=str)
def test_any_shape(shape, seed):
    assert_agrees(draw(seed, shape), METRICS, 1e-7)


def test_separable_classes_and_an_outlier():
    case = draw(0, gap=30.0)
    case.X[7, 5] = 1e7
    assert_agrees(case, METRICS, 1e-8)


@pytest.mark.parametrize("trouble", ["constant within each class", "all but repeated"])
def test_scikit_learn_takes_the_subsets_that_depend_on_its_cutoffs(trouble):
    case, mask = draw(0), np.ones(7, bool)
    case.X[:, 6] = case.y * 0.3 if "constant" in trouble else case.X[:, 5] + 1e-5 * case.X[::-1, 5]
    expected = expected_scores(case, mask, ["neg_brier"])["neg_brier"]
    assert scorer_of(case, "neg_brier").fold_scores(mask).tolist() == expected

"""Compiled least squares against scikit-learn."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from agreement import assert_agrees, draw_case, expected_scores, scorer_of

METRICS = ["r2", "neg_mean_absolute_error"]


@pytest.mark.parametrize("seed", range(14))
def test_awkward_tables(seed):
    assert_agrees(draw_case(LinearRegression(), seed), METRICS, 1e-9)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("shape", [(30, 60), (700, 33)], ids=str)
def test_any_shape(shape, seed):
    assert_agrees(draw_case(LinearRegression(), seed, shape), METRICS, 1e-8)


def nearly_repeated(difference):
    case = draw_case(LinearRegression(), 0)
    case.X[:, 6] = case.X[:, 5] + difference * (case.y + case.X[::-1, 5])
    return case


def test_nearly_repeated_columns_lose_no_digits():
    assert_agrees(nearly_repeated(2e-5), METRICS, 1e-9, [np.arange(7) > 4, np.ones(7, bool)])


def test_scikit_learn_takes_the_subsets_that_depend_on_its_cutoff():
    case, mask = nearly_repeated(5e-7), np.arange(7) > 4
    assert (
        scorer_of(case, "r2").fold_scores(mask).tolist()
        == expected_scores(case, mask, ["r2"])["r2"]
    )

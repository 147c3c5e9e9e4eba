"""Compiled Gaussian naive Bayes against scikit-learn."""

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

from agreement import assert_agrees, draw_case, scorer_of

METRICS = ["accuracy", "neg_brier"]


@pytest.mark.parametrize("seed", range(14))
def test_awkward_tables(seed):
    model = GaussianNB(var_smoothing=[1e-9, 1e-2][seed // 7])
    assert_agrees(draw_case(model, seed), METRICS, 1e-6)


def test_a_column_that_is_constant_within_each_class():
    case = draw_case(GaussianNB(), 7, (90, 40), gap=0.2)
    case.X[:, 6] = case.y % 2 * 0.3
    assert_agrees(case, METRICS, 1e-6)


def test_a_column_that_the_imputer_drops_counts_for_nothing():
    case = draw_case(GaussianNB(), 1)
    case.X[:, 6] = np.where(np.isin(np.arange(70), case.folds[0][1]), 1e9, np.nan)
    assert_agrees(case._replace(folds=case.folds[:1]), METRICS, 1e-6)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_constant_columns_alone_have_no_probabilities():
    scorer = scorer_of(draw_case(GaussianNB(), 0), "neg_brier")
    failed, scored = scorer.measure(np.eye(7)[[0, 2]])
    assert np.isnan(failed.score) and failed.error and scored.error is None

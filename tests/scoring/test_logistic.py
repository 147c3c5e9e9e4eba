"""Compiled logistic regression against converged scikit-learn."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression

from agreement import assert_agrees, draw_case, expected_scores, scorer_of

METRICS = ["accuracy", "neg_brier", "neg_squared_hinge"]


def converged(**settings):
    return LogisticRegression(solver="newton-cg", tol=1e-12, max_iter=500, **settings)


@pytest.mark.parametrize("seed", range(16))
def test_awkward_tables(seed):
    class_weight = [None, "balanced", {1: 3.0}][seed // 2 % 3]
    assert_agrees(draw_case(converged(class_weight=class_weight), seed), METRICS, 1e-5)


@pytest.mark.parametrize("seed", [0, 1, 3])
@pytest.mark.parametrize("shape", [(30, 60), (30, 150), (1100, 9)], ids=str)
def test_any_shape(shape, seed):
    assert_agrees(draw_case(converged(), seed, shape, gap=0.3), ["neg_brier"], 1e-5)


@pytest.mark.parametrize("seed", [0, 7])
@pytest.mark.parametrize("C", [1e-6, 1e4])
def test_separable_classes(seed, C):
    case = draw_case(converged(C=C), seed, gap=8.0)
    assert_agrees(case, ["neg_brier", "neg_log_loss"], 1e-5)


@pytest.mark.skipif(not hasattr(LogisticRegression(), "alpha"), reason="it came in 1.10")
@pytest.mark.parametrize("alpha", [0.01, 30])
def test_alpha_in_place_of_C(alpha):
    assert_agrees(draw_case(converged(alpha=alpha), 0), ["neg_brier"], 1e-5)
    assert scorer_of(draw_case(converged(alpha=alpha, C=2), 0), "neg_brier").path == "general"


def test_an_outlier_in_the_validation_rows():
    case = draw_case(converged(), 0)
    case.X[7, 5] = 1e12
    assert_agrees(case, ["accuracy", "neg_brier"], 1e-5)


def test_a_sparse_table():
    case = draw_case(converged(), 5)
    assert_agrees(case._replace(X=sparse.csr_array(np.maximum(case.X, 0))), METRICS, 1e-5)


def test_scikit_learn_takes_the_subsets_at_which_it_is_as_fast():
    case = draw_case(LogisticRegression(), 0, (330, 900), gap=0.1)
    scorer, masks = scorer_of(case, "neg_brier"), np.arange(900) < np.array([[900], [9]])
    assert scorer.path_reason.endswith("for subsets of 1 to 825 columns")
    large, small = scorer.measure(masks)
    assert large.fold_scores == expected_scores(case, masks[0], ["neg_brier"])["neg_brier"]
    assert [small] == scorer.measure(masks[1:]) and small.error is None

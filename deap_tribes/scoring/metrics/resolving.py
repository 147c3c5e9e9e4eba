"""Resolving ``scoring``, and the one metric that scikit-learn lacks."""

from collections.abc import Callable
from difflib import get_close_matches

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_regressor
from sklearn.metrics import check_scoring, get_scorer_names

from ..data import Table

#: ``scorer(estimator, X, y)``, as scikit-learn calls it.
Scorer = Callable[..., float]
Scoring = str | Scorer | None

SQUARED_HINGE = "neg_squared_hinge"


def neg_squared_hinge(
    estimator: BaseEstimator, X: Table, y: ArrayLike, sample_weight: np.ndarray | None = None
) -> float:
    """Minus the mean of max(0, 1 - y * decision)² over rows and classes, one against the rest."""
    decisions = np.asarray(estimator.decision_function(X))
    if decisions.ndim == 1:
        decisions = np.column_stack([-decisions, decisions])
    signs = np.where(np.asarray(y)[:, None] == estimator.classes_, 1.0, -1.0)
    losses = np.maximum(0.0, 1.0 - signs * decisions) ** 2
    return -float(np.average(losses.mean(axis=1), weights=sample_weight))


def is_regression_metric(scoring: object) -> bool:
    """Whether ``scoring`` names one of scikit-learn's metrics for a continuous target."""
    return isinstance(scoring, str) and (
        scoring in ("r2", "explained_variance") or "_error" in scoring or "_deviance" in scoring
    )


def resolve_scoring(scoring: Scoring, estimator: BaseEstimator) -> Scorer:
    """A callable ``(estimator, X, y) -> score``."""
    if not (scoring is None or isinstance(scoring, str) or callable(scoring)):
        raise ValueError(f"scoring must be one name, one callable or None, not {scoring!r}.")
    if scoring in ("accuracy", "balanced_accuracy", SQUARED_HINGE) and is_regressor(estimator):
        raise ValueError(
            f"scoring={scoring!r} is for classes, but the target is continuous or the estimator "
            "is a regressor. Pass a regression metric, such as scoring='r2'."
        )
    if scoring == SQUARED_HINGE:
        if not hasattr(estimator, "decision_function"):
            raise ValueError(
                f"scoring={scoring!r} needs an estimator with decision_function. "
                "Use 'accuracy' or 'neg_log_loss' with this one."
            )
        return neg_squared_hinge
    if isinstance(scoring, str) and scoring not in get_scorer_names():
        nearest = get_close_matches(scoring, [*get_scorer_names(), SQUARED_HINGE], n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else "See sklearn's get_scorer_names()."
        raise ValueError(f"scoring={scoring!r} is not a known metric. {hint}")
    return check_scoring(estimator, scoring)

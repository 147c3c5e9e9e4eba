"""Resolving ``scoring``, and the metrics that scikit-learn lacks."""

import reprlib
from collections.abc import Callable, Mapping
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


def neg_brier(
    estimator: BaseEstimator, X: Table, y: ArrayLike, sample_weight: np.ndarray | None = None
) -> float:
    """Minus the Brier score: 0 for certain and right, -1 for certain and wrong.

    It is half the squared distance from the predicted probabilities to the truth, which for two
    classes is scikit-learn's "neg_brier_score". Unlike log loss it stays finite on a tree's hard
    0 or 1, and it needs no class to be present in both the training and the validation rows.
    """
    truth = np.asarray(y)[:, np.newaxis] == np.asarray(estimator.classes_)
    distances = ((estimator.predict_proba(X) - truth) ** 2).sum(axis=1)
    # A class that training never saw has no column: it was given probability 0.
    distances += ~truth.any(axis=1)
    return -float(np.average(distances, weights=sample_weight)) / 2


# By name: each of our own scorers, and the method that it calls.
OWN_SCORERS: dict[str, tuple[Scorer, str]] = {
    SQUARED_HINGE: (neg_squared_hinge, "decision_function"),
    "neg_brier": (neg_brier, "predict_proba"),
}


class SeveralScores(TypeError):
    """The fault of the scorer, whatever the subset."""


def one_score(result: ArrayLike) -> float:
    """What a scorer returned, if that is a single number."""
    if isinstance(result, Mapping) or np.size(result) > 1:
        raise SeveralScores(
            f"scoring must return one number, but it returned {reprlib.repr(result)}. Pass a "
            "scorer that picks one of these scores, or combines them."
        )
    return float(np.asarray(result).item())


def name_if_ours(scoring: Scoring) -> Scoring:
    """The name of one of our own scorers; anything else as it is."""
    return next((name for name, (own, _) in OWN_SCORERS.items() if own is scoring), scoring)


def is_regression_metric(scoring: object) -> bool:
    """Whether ``scoring`` names one of scikit-learn's metrics for a continuous target."""
    return isinstance(scoring, str) and (
        scoring in ("r2", "explained_variance") or "_error" in scoring or "_deviance" in scoring
    )


def resolve_scoring(scoring: Scoring, estimator: BaseEstimator) -> Scorer:
    """A callable ``(estimator, X, y) -> score``."""
    if not (scoring is None or isinstance(scoring, str) or callable(scoring)):
        raise ValueError(f"scoring must be one name, one callable or None, not {scoring!r}.")
    if scoring in ("accuracy", "balanced_accuracy", *OWN_SCORERS) and is_regressor(estimator):
        raise ValueError(
            f"scoring={scoring!r} is for classes, but the target is continuous or the estimator "
            "is a regressor. Pass a regression metric, such as scoring='r2'."
        )
    if isinstance(scoring, str) and scoring in OWN_SCORERS:
        scorer, method = OWN_SCORERS[scoring]
        if not hasattr(estimator, method):
            raise ValueError(
                f"scoring={scoring!r} needs an estimator with {method}. "
                "Use another metric, such as 'accuracy', with this one."
            )
        return scorer
    if isinstance(scoring, str) and scoring not in get_scorer_names():
        nearest = get_close_matches(scoring, [*get_scorer_names(), *OWN_SCORERS], n=1)
        hint = f"Did you mean {nearest[0]!r}?" if nearest else "See sklearn's get_scorer_names()."
        raise ValueError(f"scoring={scoring!r} is not a known metric. {hint}")
    return check_scoring(estimator, scoring)

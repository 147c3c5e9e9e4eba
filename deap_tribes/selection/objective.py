"""Choose what the search maximises when the user names no score.

Accuracy moves in steps of one row, so a search that tries thousands of subsets ends up fitting the
few rows on the boundary. A smooth loss listens to every row, and its best subset does better on
unseen ones.
"""

from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, is_classifier, is_regressor
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, LinearSVC, NuSVC

from ..scoring.metrics import neg_brier  # released pickles look for it here
from ..scoring.metrics.resolving import Scoring


class Objective(NamedTuple):
    """A score as `SubsetScorer` takes it, and the name under which results report it."""

    scoring: Scoring
    name: str


def choose_objective(scoring: Scoring, estimator: BaseEstimator, y: np.ndarray) -> Objective:
    """Return the user's `scoring`, or if that is None the smoothest score `estimator` can give."""
    if scoring is not None:
        return Objective(scoring, name_of_scoring(scoring))
    if is_regressor(estimator):
        # Unlike R2, this is defined on a fold of one row, and steady on a fold of a few.
        return Objective("neg_mean_squared_error", "neg_mean_squared_error")
    if not is_classifier(estimator) and hasattr(estimator, "score"):
        return Objective(None, "score")
    if y.ndim == 1 and _is_linear_svm(estimator):
        return Objective("neg_squared_hinge", "neg_squared_hinge")
    if y.ndim == 1 and hasattr(estimator, "predict_proba"):
        return Objective(neg_brier, "neg_brier")
    return Objective("accuracy", "accuracy")


def name_of_scoring(scoring: Scoring) -> str:
    """Return a readable name for a scorer or a scorer's name."""
    if isinstance(scoring, str):
        return scoring
    return getattr(scoring, "__name__", None) or repr(scoring)


def _is_linear_svm(estimator: BaseEstimator) -> bool:
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    if isinstance(estimator, SVC | NuSVC):
        return estimator.kernel == "linear" and estimator.decision_function_shape == "ovr"
    return isinstance(estimator, LinearSVC)

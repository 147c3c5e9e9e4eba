"""Choose what the search maximises when the user names no score.

Accuracy moves in steps of one row, so a search that tries thousands of subsets ends up fitting the
few rows on the boundary. A smooth loss listens to every row, and its best subset does better on
unseen ones.
"""

import warnings

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_classifier, is_regressor
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, LinearSVC, NuSVC

from ...checks import warn_caller
from ...scoring.folds import Fold
from ...scoring.metrics import neg_brier
from ...scoring.metrics.resolving import Scoring


def choose_objective(scoring: Scoring, estimator: BaseEstimator, y: np.ndarray) -> Scoring:
    """Return the user's `scoring`, or if that is None the smoothest score `estimator` can give."""
    if scoring is not None:
        return scoring
    if is_regressor(estimator):
        # Unlike R2, this is defined on a fold of one row, and steady on a fold of a few.
        return "neg_mean_squared_error"
    if not is_classifier(estimator) and hasattr(estimator, "score"):
        return None
    if y.ndim == 1 and _is_linear_svm(estimator):
        return "neg_squared_hinge"
    return neg_brier if y.ndim == 1 and hasattr(estimator, "predict_proba") else "accuracy"


def name_of_scoring(scoring: Scoring) -> str:
    """The name under which results report it. None stands for the estimator's own ``score``."""
    if scoring is None or isinstance(scoring, str):
        return scoring or "score"
    return getattr(scoring, "__name__", None) or repr(scoring)


def is_scikit_learns(scoring: Scoring) -> bool:
    """Whether it is a name or from ``make_scorer``, and so judges nothing but the predictions."""
    return isinstance(scoring, str) or hasattr(scoring, "get_metadata_routing")


def check_metric_on_folds(
    scoring: Scoring, y: np.ndarray, has_classes: bool, folds: list[Fold]
) -> None:
    """Refuse a metric that cannot tell right from wrong where every fold has one target value.

    F1 and the like are 0 on a fold without positive rows, whatever was predicted. If only some
    folds are like that, the others still count, and this warns.
    """
    is_ours = isinstance(scoring, str) and scoring not in get_scorer_names()
    if is_ours or not is_scikit_learns(scoring) or y.ndim != 1 or y.dtype.names:
        return
    uniform = [y[test] for _, test in folds if (y[test] == y[test[0]]).all()]
    values = np.unique(y)
    # One fold speaks for all that have its class, and for regression the first does.
    examples = {truth[0] if has_classes else None: truth for truth in reversed(uniform)}
    if not any(_is_blind(scoring, truth, values, has_classes) for truth in examples.values()):
        return
    fault = (
        f"scoring={name_of_scoring(scoring)!r} gives right and wrong predictions the same score on "
        f"a fold whose rows all have one target value, as {len(uniform)} of the {len(folds)} folds "
        "do. Give cv a number of folds, or choose a metric that scores single rows, such as "
        "accuracy or a mean error."
    )
    if len(uniform) == len(folds):
        raise ValueError(fault)
    warn_caller(fault)


class _Says(BaseEstimator):
    """A fitted model whose predictions are the table that it is given."""

    def __init__(self, classes: np.ndarray) -> None:
        self.classes_ = classes

    def predict(self, X: np.ndarray) -> np.ndarray:
        return X


class _SaysClass(ClassifierMixin, _Says): ...


class _SaysValue(RegressorMixin, _Says): ...


def _is_blind(scoring: Scoring, truth: np.ndarray, values: np.ndarray, has_classes: bool) -> bool:
    model, metric = (_SaysClass if has_classes else _SaysValue)(values), get_scorer(scoring)
    wrong = np.full_like(truth, values[0] if truth[0] != values[0] else values[-1])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return len(values) > 1 and metric(model, truth, truth) == metric(model, wrong, truth)
    except Exception:  # it needs more than predictions, and the scorer has checked such metrics
        return False


def _is_linear_svm(estimator: BaseEstimator) -> bool:
    while isinstance(estimator, Pipeline):
        estimator = estimator[-1]
    if isinstance(estimator, SVC | NuSVC):
        return estimator.kernel == "linear" and estimator.decision_function_shape == "ovr"
    return isinstance(estimator, LinearSVC)

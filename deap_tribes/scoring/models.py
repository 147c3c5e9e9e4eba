"""The default model for a target."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from .metrics import is_regression_metric

# Whole numbers are measurements, not labels, when there are many and they seldom repeat.
MANY_VALUES = 20
FEW_REPEATS = 5


def default_estimator(y: Any, X: Any = None, scoring: Any = None) -> Pipeline:
    """Scaled ``LinearSVC`` for classes, or scaled ``Ridge`` for a continuous target.

    Parameters
    ----------
    y : array-like
        The target. It is continuous if it has fractions, or more than 20 distinct numbers with
        fewer than five rows each on average.
    X : array-like or sparse matrix, optional
        If sparse, the columns are scaled but not centred, so that they stay sparse.
    scoring : str, optional
        The name of a metric settles whether whole numbers are classes or measurements.

    Returns
    -------
    Pipeline
        A new, unfitted pipeline.

    Examples
    --------
    >>> default_estimator(["yes", "no", "yes"])[-1]
    LinearSVC()
    >>> default_estimator([0.5, 1.25, 3.0])[-1]
    Ridge()
    """
    model = Ridge() if _is_continuous(np.asarray(y), scoring) else LinearSVC()
    return make_pipeline(StandardScaler(with_mean=not sparse.issparse(X)), model)


def _is_continuous(y: np.ndarray, scoring: Any) -> bool:
    if y.dtype.kind not in "biuf":
        return is_regression_metric(scoring)
    if y.dtype.kind == "f" and (y != np.round(y)).any():
        return True
    if isinstance(scoring, str):
        return is_regression_metric(scoring)
    return len(np.unique(y)) > max(MANY_VALUES, len(y) / FEW_REPEATS)

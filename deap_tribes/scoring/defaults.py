"""The default model for a target."""

from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from .data import Table
from .metrics.resolving import Scoring
from .targets import holds_amounts


def default_estimator(y: ArrayLike, X: Table = None, scoring: Scoring = None) -> Pipeline:
    """Scaled ``LinearSVC`` for classes, or scaled ``Ridge`` for a continuous target.

    Parameters
    ----------
    y : array-like
        The target. A doubtful guess between classes and amounts comes with a warning.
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
    model = Ridge() if holds_amounts(y, scoring) else LinearSVC()
    return make_pipeline(StandardScaler(with_mean=not sparse.issparse(X)), model)

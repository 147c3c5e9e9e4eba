"""Trees, forests and boosting stay on their library's own fit. This is what is known of them."""

import numpy as np
from sklearn.base import BaseEstimator

from ..data import Table, is_frame
from ..metrics.resolving import Scorer
from ..narrowing import keeps_columns
from ..pipelines import steps_of


def is_made_of_trees(estimator: BaseEstimator) -> bool:
    last = steps_of(estimator)[-1][1]
    # HistGradientBoosting alone has no importances.
    return hasattr(type(last), "feature_importances_") or hasattr(last, "max_bins")


def has_importances(estimator: BaseEstimator) -> bool:
    """Whether a fit gives an importance for each column of the table."""
    *first, last = (step for _, step in steps_of(estimator))
    return hasattr(type(last), "feature_importances_") and all(map(keeps_columns, first))


def as_trees_read_it(X: Table, estimator: BaseEstimator, metric: Scorer) -> Table:
    """A frame of numbers as an array, which spares scikit-learn's trees a check in every call."""
    is_bare = type(estimator).__module__.startswith(("sklearn.tree.", "sklearn.ensemble._forest"))
    # A user's own metric may read the frame's columns or index.
    is_known = getattr(metric, "__module__", "").startswith(("sklearn.", "deap_tribes."))
    if not (is_bare and is_known and is_frame(X)):
        return X
    is_plain = all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in X.dtypes)
    return X.to_numpy(np.float32) if is_plain else X

"""Trees, forests and boosting stay on their library's own fit. This is what is known of them."""

import numpy as np
from sklearn.base import BaseEstimator

from ..categories import is_plain
from ..data import Table, is_frame, is_polars, plain_numbers
from ..metrics.resolving import Scorer
from ..narrowing.libraries import packages_of


def as_trees_read_it(X: Table, estimator: BaseEstimator, metric: Scorer) -> Table:
    """A frame of numbers as an array, which spares scikit-learn's trees a check in every call."""
    is_bare = type(estimator).__module__.startswith(("sklearn.tree.", "sklearn.ensemble._forest"))
    # A user's own metric may read the frame's columns or index.
    is_known = getattr(metric, "__module__", "").startswith(("sklearn.", "deap_tribes."))
    # Categories may be given by name, and large codes would not survive single precision.
    has_categories = getattr(estimator, "categorical_features", None) is not None
    if not (is_bare and is_known and (is_frame(X) or is_polars(X))) or has_categories:
        return X
    return np.asarray(plain_numbers(X), np.float32) if is_plain(X) else X


def keep_quiet(model: BaseEstimator) -> None:
    """Unless asked to, an unfitted CatBoost model is not to log each tree or write a folder."""
    for part in model, *model.get_params().values():
        if "catboost" in packages_of(part) and hasattr(part, "fit") and not part.is_fitted():
            given = part.get_params().keys()
            if given.isdisjoint({"verbose", "silent", "logging_level"}):
                part.set_params(verbose=0)
            if given.isdisjoint({"allow_writing_files", "train_dir", "save_snapshot"}):
                part.set_params(allow_writing_files=False)

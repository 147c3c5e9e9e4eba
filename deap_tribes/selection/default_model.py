"""The model that the selector supplies itself, and so is free to adapt to the data."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.pipeline import Pipeline

from ..scoring.data import Table

# LinearSVC penalises its intercept too, and uncentred columns would be chosen to stand in for it.
_MOST_UNCENTRED_SHRINKAGE = 0.03


class DefaultModel(BaseEstimator):
    """As the selector's ``estimator``, this is treated as ``None`` is, but names the pipeline.

    A validation uses it so that every fold agrees on classes or amounts, and the command to put an
    imputer first. The pipeline ends in ``LinearSVC()`` or ``Ridge()``.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline


def shrunk(
    model: Pipeline, shrinkage: float, X: Table, sample_weight: ArrayLike | None
) -> Pipeline:
    """A copy of the default model whose penalty is ``shrinkage`` for each row.

    A barely penalised model rewards any feature that mends a few rows. Under a strong penalty a
    feature has to carry broad evidence, so a search finds much less noise to fit.
    """
    copy = clone(model)
    total = X.shape[0] if sample_weight is None else float(np.sum(np.asarray(sample_weight)))
    if not is_classifier(copy):
        copy[-1].set_params(alpha=shrinkage * total)
        return copy
    if sparse.issparse(X):
        shrinkage = min(shrinkage, _MOST_UNCENTRED_SHRINKAGE)
    copy[-1].set_params(C=1 / (2 * shrinkage * total))
    return copy

"""The model that the selector supplies itself, and so is free to adapt to the data."""

from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline


class DefaultModel(BaseEstimator):
    """As the selector's ``estimator``, this is treated as ``None`` is, but names the pipeline.

    A validation uses it so that every fold agrees on classes or amounts, and the command to put an
    imputer first. The pipeline ends in ``LinearSVC()`` or ``Ridge()``.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline

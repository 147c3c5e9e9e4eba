"""The general path: fit and score any estimator with scikit-learn itself."""

from contextlib import nullcontext
from threading import RLock

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator, clone
from sklearn.svm import LinearSVC, LinearSVR

from ..data import Table, take_columns, take_rows
from ..folds import Fold
from ..measurement import Evaluated
from ..metadata import Metadata
from ..metrics.resolving import Scorer

# liblinear and libsvm release the GIL but keep one random generator for the whole process,
# so two fits at once would disturb each other's draws.
_NATIVE_GENERATOR = RLock()


class GeneralPath:
    """Scores subsets as ``cross_val_score`` would, on folds drawn beforehand."""

    def __init__(
        self,
        X: Table,
        y: np.ndarray,
        estimator: BaseEstimator,
        metric: Scorer,
        folds: list[Fold],
        metadata: Metadata,
    ) -> None:
        self.X, self.y, self.folds = X, y, folds
        self.estimator, self.metric, self.metadata = estimator, metric, metadata
        parts = [estimator, *estimator.get_params().values()]
        self.fits_alone = any(map(_uses_native_generator, parts))

    def evaluate(self, masks: np.ndarray) -> Evaluated:
        scores = np.full((len(masks), len(self.folds)), np.nan)
        errors = {}
        with config_context(enable_metadata_routing=self.metadata.routed):
            for number, mask in enumerate(masks):
                try:
                    subset = take_columns(self.X, np.flatnonzero(mask))
                    scores[number] = [self._score_fold(subset, *fold) for fold in self.folds]
                except Exception as error:
                    # The caller raises or reports it; one failure must not spoil a batch.
                    errors[number] = error
        return scores, np.zeros(len(masks)), errors

    def evaluate_fold(self, mask: np.ndarray, fold: int) -> float:
        """One of the scores that ``evaluate`` gives. Raises the cause of a failure."""
        with config_context(enable_metadata_routing=self.metadata.routed):
            return self._score_fold(take_columns(self.X, np.flatnonzero(mask)), *self.folds[fold])

    def _score_fold(self, X: Table, train: np.ndarray, test: np.ndarray) -> float:
        model = clone(self.estimator)
        with _NATIVE_GENERATOR if self.fits_alone else nullcontext():
            model.fit(take_rows(X, train), self.y[train], **self._for(self.metadata.fit, train))
        score_params = self._for(self.metadata.score, test)
        return float(self.metric(model, take_rows(X, test), self.y[test], **score_params))

    def _for(self, params: dict[str, object], rows: np.ndarray) -> dict[str, object]:
        """The parameters, with those that have a value for each row cut down to ``rows``."""
        return {
            name: take_rows(value, rows) if _length(value) == len(self.y) else value
            for name, value in params.items()
        }


def _length(value: object) -> int | None:
    if isinstance(value, list | tuple):
        return len(value)
    return next(iter(getattr(value, "shape", ())), None)


def _uses_native_generator(part: object) -> bool:
    return (
        isinstance(part, LinearSVC | LinearSVR)
        or getattr(part, "solver", None) == "liblinear"
        or getattr(part, "probability", None) is True
    )

"""The general path: fit and score any estimator with scikit-learn itself."""

from collections.abc import Container, Iterable, Iterator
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
from ..narrowing import Narrowed, check_narrowing, narrow
from .trees import as_trees_read_it, on_one_thread

# liblinear and libsvm release the GIL but keep one random generator for the whole process,
# so two fits at once would disturb each other's draws.
NATIVE_GENERATOR = RLock()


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
        self.X, self.y, self.folds = as_trees_read_it(X, estimator, metric), y, folds
        self.estimator, self.metric, self.metadata = on_one_thread(estimator, X), metric, metadata
        check_narrowing(estimator, metadata.fit, X)
        parts = [estimator, *estimator.get_params().values()]
        self.fits_alone = any(map(_uses_native_generator, parts))

    def evaluate(self, masks: np.ndarray) -> Evaluated:
        scores = np.full((len(masks), len(self.folds)), np.nan)
        errors = {}
        for number, mask in enumerate(masks):
            try:
                scores[number] = list(self.fold_scores(mask, self.folds))
            except Exception as error:
                # The caller raises or reports it; one failure must not spoil a batch.
                errors[number] = error
        return scores, np.zeros(len(masks)), errors

    def evaluate_fold(self, mask: np.ndarray, fold: int) -> float:
        """One of the scores that ``evaluate`` gives. Raises the cause of a failure."""
        return next(self.fold_scores(mask, [self.folds[fold]]))

    def fold_scores(self, mask: np.ndarray, folds: Iterable[Fold]) -> Iterator[float]:
        """The mask's score on each of these folds, each fitted only when it is asked for."""
        columns = np.flatnonzero(mask)
        X = take_columns(self.X, columns)
        narrowed = narrow(self.estimator, self.metadata.fit, self.X, columns)
        for train, test in folds:
            with config_context(enable_metadata_routing=self.metadata.routed):
                model = self._fit(narrowed, X, train)
                params = for_rows(self.metadata.score, test, len(self.y))
                score = float(self.metric(model, take_rows(X, test), self.y[test], **params))
            yield score

    def fit_on_all_rows(self, mask: np.ndarray) -> BaseEstimator:
        columns = np.flatnonzero(mask)
        narrowed = narrow(self.estimator, self.metadata.fit, self.X, columns)
        with config_context(enable_metadata_routing=self.metadata.routed):
            return self._fit(narrowed, take_columns(self.X, columns), np.arange(len(self.y)))

    def _fit(self, narrowed: Narrowed, X: Table, rows: np.ndarray) -> BaseEstimator:
        model = clone(narrowed.estimator)
        params = for_rows(self.metadata.fit, rows, len(self.y), keep=narrowed.arguments)
        with NATIVE_GENERATOR if self.fits_alone else nullcontext():
            model.fit(take_rows(X, rows), self.y[rows], **params | narrowed.arguments)
        return model


def for_rows(
    params: dict[str, object], rows: np.ndarray, n_rows: int, keep: Container[str] = ()
) -> dict[str, object]:
    """The parameters, with those that have a value for each row cut down to ``rows``."""
    return {
        name: take_rows(value, rows) if name not in keep and _length(value) == n_rows else value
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

"""The general path: fit and score any estimator with scikit-learn itself."""

from collections.abc import Container
from contextlib import nullcontext
from threading import RLock

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator, is_classifier
from sklearn.svm import LinearSVC, LinearSVR

from ..categories import is_plain
from ..cloning import parts_of, unfitted_copy
from ..data import Table, is_frame, is_polars, plain_numbers, take_columns, take_rows
from ..folds import Fold
from ..measurement import Evaluated
from ..metadata import Metadata
from ..metrics.resolving import Scorer, SeveralScores, one_score
from ..narrowing import Narrowed, check_narrowing, narrow
from ..narrowing.libraries import packages_of
from ..predictions import Response
from ..threads import limit_threads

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
        self.X, self.y, self.folds = _as_trees_read_it(X, estimator, metric), y, folds
        self.estimator, self.metric, self.metadata = estimator, metric, metadata
        check_narrowing(estimator, metadata.fit, X)
        self.fits_alone = any(map(_uses_native_generator, parts_of(estimator)))

    def evaluate(self, masks: np.ndarray) -> Evaluated:
        scores = np.full((len(masks), len(self.folds)), np.nan)
        errors = {}
        for number, mask in enumerate(masks):
            try:
                scores[number] = self.fold_scores(mask, self.folds)
            except SeveralScores:
                raise
            except Exception as error:
                # The caller raises or reports it; one failure must not spoil a batch.
                errors[number] = error
        return scores, np.zeros(len(masks)), errors

    def fold_scores(self, mask: np.ndarray, folds: list[Fold]) -> list[float]:
        """The mask's score on each of these folds. Raises the cause of a failure."""
        (X, narrowed), scores = self._subset(mask), []
        for train, test in folds:
            model = self._fit(X, narrowed, train)
            params = for_rows(self.metadata.score, test, len(self.y))
            with config_context(enable_metadata_routing=self.metadata.routed):
                score = self.metric(model, take_rows(X, test), self.y[test], **params)
            scores.append(one_score(score))
        return scores

    def respond(self, mask: np.ndarray, fold: int) -> tuple[Response, np.ndarray]:
        """The model's most telling response on a fold: (validation row, column)."""
        (X, narrowed), (train, test) = self._subset(mask), self.folds[fold]
        model = self._fit(X, narrowed, train)
        with config_context(enable_metadata_routing=self.metadata.routed):
            if is_classifier(model):
                return respond_by_class(model, take_rows(X, test), np.unique(self.y))
            return Response.AMOUNTS, np.reshape(model.predict(take_rows(X, test)), (len(test), 1))

    def fit_on_rows(self, mask: np.ndarray, rows: np.ndarray) -> BaseEstimator:
        return self._fit(*self._subset(mask), rows)

    def _subset(self, mask: np.ndarray) -> tuple[Table, Narrowed]:
        columns = np.flatnonzero(mask)
        narrowed = narrow(self.estimator, self.metadata.fit, self.X, columns)
        return take_columns(self.X, columns), narrowed

    def _fit(self, X: Table, narrowed: Narrowed, rows: np.ndarray) -> BaseEstimator:
        model = unfitted_copy(narrowed.estimator)
        limit_threads(model)
        keep_quiet(model)
        params = for_rows(self.metadata.fit, rows, len(self.y), keep=narrowed.arguments)
        lock = NATIVE_GENERATOR if self.fits_alone else nullcontext()
        with config_context(enable_metadata_routing=self.metadata.routed), lock:
            model.fit(take_rows(X, rows), self.y[rows], **params | narrowed.arguments)
        return model


def respond_by_class(
    model: BaseEstimator, X: Table, classes: np.ndarray
) -> tuple[Response, np.ndarray]:
    """A column for each class, even one that the model never saw."""
    values, seen = np.zeros((X.shape[0], len(classes))), np.searchsorted(classes, model.classes_)
    if hasattr(model, "decision_function"):
        decisions = model.decision_function(X)
        decisions = np.column_stack([-decisions, decisions]) if decisions.ndim == 1 else decisions
        shapes = [getattr(part, "decision_function_shape", None) for part in parts_of(model)]
        if not (len(seen) > 2 and "ovo" in shapes):  # those decide by pairs of classes
            values[:] = -np.inf
            values[:, seen] = decisions
            return Response.DECISIONS, values
    if hasattr(model, "predict_proba"):
        values[:, seen] = model.predict_proba(X)
        return Response.PROBABILITIES, values
    return Response.CLASSES, (np.asarray(model.predict(X))[:, None] == classes).astype(float)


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


def _as_trees_read_it(X: Table, estimator: BaseEstimator, metric: Scorer) -> Table:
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
    for part in parts_of(model):
        if "catboost" in packages_of(part) and hasattr(part, "fit") and not part.is_fitted():
            given = part.get_params().keys()
            if given.isdisjoint({"verbose", "silent", "logging_level"}):
                part.set_params(verbose=0)
            if given.isdisjoint({"allow_writing_files", "train_dir", "save_snapshot"}):
                part.set_params(allow_writing_files=False)

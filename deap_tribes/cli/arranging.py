"""A data set as the search takes it: classes as numbers, rows in time order, and its folds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..scoring.data import Table
from ..scoring.folds import Fold
from ..tables.dataset import Dataset
from ..tables.messages import InputError, quote
from .options import RunOptions
from .scores import TWO_CLASS_SCORES, needs_every_class

_POSITIVE_LABELS = {"1", "yes", "true", "y", "positive"}


@dataclass(frozen=True)
class PastToFuture:
    """The splitter of ``--time``. It tests the later half of the sorted rows, period by period.

    Unlike ``TimeSeriesSplit`` it keeps groups on one side, and makes fewer periods rather than
    one that cannot be fitted or scored.
    """

    n_splits: int
    has_classes: bool
    needs_every_class: bool

    def split(self, X: Table, y: np.ndarray, groups: np.ndarray | None = None) -> Iterator[Fold]:
        return iter(self.folds(np.asarray(y), [] if groups is None else [np.asarray(groups)]))

    def get_n_splits(self, X: Table, y: np.ndarray, groups: np.ndarray | None = None) -> int:
        return len(list(self.split(X, y, groups)))

    def folds(self, y: np.ndarray, labels: Sequence[np.ndarray]) -> list[Fold]:
        """A fold trains on no row that shares any of these labels with a row that it tests."""
        best: list[Fold] = []
        for n_periods in range(max(1, min(self.n_splits, len(y) // 4)), 0, -1):
            periods = np.array_split(np.arange(len(y) // 2, len(y)), n_periods)
            folds = [(_past_of(test, labels), test) for test in periods if len(test) > 1]
            usable = [fold for fold in folds if self._is_usable(y, *fold)]
            if len(usable) == n_periods:
                return usable
            best = max(best, usable, key=lambda folds: sum(len(test) for _, test in folds))
        return best

    def _is_usable(self, y: np.ndarray, train: np.ndarray, test: np.ndarray) -> bool:
        if self.needs_every_class:
            return len(set(y[train])) == len(set(y[test])) == len(set(y)) > 1
        return len(set(y[train]) if self.has_classes else train) > 1


def _past_of(test: np.ndarray, labels: Sequence[np.ndarray]) -> np.ndarray:
    train = np.arange(test[0])
    for each in labels:
        train = train[~np.isin(each[train], each[test])]
    return train


@dataclass(frozen=True)
class Arranged:
    X: NDArray[np.float64]
    y: np.ndarray  # numbers, or indices into `classes`
    classes: list[str] | None
    groups: np.ndarray | None
    order: NDArray[np.intp]  # where each of these rows is in the data set
    search_cv: int | PastToFuture
    validation_cv: int | list[Fold]

    @property
    def in_time_order(self) -> bool:
        return isinstance(self.search_cv, PastToFuture)


def arrange(dataset: Dataset, options: RunOptions) -> Arranged:
    y, classes = _encode_target(dataset, options.scoring)
    every_class = classes is not None and needs_every_class(options.scoring)
    if dataset.times is None:
        most = min(Counter(dataset.y).values()) if every_class else len(y)
        n_outer = min(options.validation_folds, most)
        # The search gets fewer folds if a validation would leave it too few rows of a class.
        n_inner = max(2, min(options.cv, most * (n_outer - 1) // n_outer))
        return Arranged(dataset.X, y, classes, dataset.groups, np.arange(len(y)), n_inner, n_outer)

    order = np.argsort(dataset.times, kind="stable")
    y, times = y[order], dataset.times[order]
    # Without groups, the rows of one moment are the ones to keep together.
    groups = times if dataset.groups is None else dataset.groups[order]
    inner = PastToFuture(options.cv, classes is not None, every_class)
    outer = PastToFuture(options.validation_folds, classes is not None, every_class)
    folds = [
        (train, test)
        for train, test in outer.folds(y, [times, groups])
        if inner.folds(y[train], [groups[train]])
    ]
    if not inner.folds(y, [groups]) or not (folds or options.no_validate):
        raise InputError(_why_time_cannot_split(dataset, every_class))
    return Arranged(dataset.X[order], y, classes, groups, order, inner, folds)


def _why_time_cannot_split(dataset: Dataset, every_class: bool) -> str:
    needs = "earlier rows to train on"
    if dataset.task == "classification":
        needs += ", with every class on both sides" if every_class else ", with two classes or more"
    if dataset.schema.groups is not None:
        needs += f", from other groups of {quote(dataset.schema.groups)}"
    fix = "Add rows from more times" if dataset.schema.groups is None else "Leave out --groups"
    return (
        f"--time {quote(dataset.time_name or '')} cannot split this table: the later rows need "
        f"{needs}. {fix}, or leave out --time."
    )


def _encode_target(dataset: Dataset, scoring: str | None) -> tuple[np.ndarray, list[str] | None]:
    """Of two classes, the second is the one that scores such as recall look for."""
    if dataset.task == "regression":
        return dataset.y, None
    labels, codes, sizes = np.unique(dataset.y, return_inverse=True, return_counts=True)
    if scoring in TWO_CLASS_SCORES and len(labels) == 2:
        says_yes = [label.casefold() in _POSITIVE_LABELS for label in labels]
        is_named = any(says_yes) and set(labels) != {"1", "2"}
        if (says_yes.index(True) if is_named else sizes.argmin()) == 0:
            labels, codes = labels[::-1], 1 - codes
    return codes, labels.tolist()

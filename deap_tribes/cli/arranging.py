"""A data set as the search takes it: classes as numbers, rows in time order, and its folds."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..scoring.folds import Fold
from ..tables.dataset import Dataset
from ..tables.messages import InputError, quote
from .options import RunOptions
from .scores import TWO_CLASS_SCORES, needs_every_class
from .time_order import PastToFuture

_POSITIVE_LABELS = {"1", "yes", "true", "y", "positive"}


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

    @property
    def n_validation_folds(self) -> int:
        cv = self.validation_cv
        return cv if isinstance(cv, int) else len(cv)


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
    if dataset.groups_name is not None:
        needs += f", from other groups of {quote(dataset.groups_name)}"
    fix = "Add rows from more times" if dataset.groups_name is None else "Leave out --groups"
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

"""The rows, their target and the folds, laid out for compiled models and metrics."""

from typing import NamedTuple

import numpy as np

from .folds import Fold
from .kernels.algebra import BLOCK
from .predictions import NotCompiled


class Rows(NamedTuple):
    """Rows are stored so that a fold's validation rows lie together, and padded to whole blocks.

    The last five fields are those of ``kernels.problem.Problem``.
    """

    places: np.ndarray  # (row of X,): where the row is stored
    classes: np.ndarray  # the labels in order; empty for a regressor
    trains: list[np.ndarray]  # each fold's training rows, as stored; last of all, every row
    sample_weights: np.ndarray  # (row,): 1 if none were given, and 0 in the padding
    y: np.ndarray
    weights: np.ndarray
    trained: np.ndarray
    tested: np.ndarray
    bounds: np.ndarray

    @property
    def n_folds(self) -> int:
        return len(self.trained)

    @property
    def fewest_rows(self) -> int:
        """The fewest distinct rows that a fold trains on."""
        return int(np.count_nonzero(self.weights, axis=1).min())

    @property
    def tests(self) -> list[np.ndarray]:
        """Each fold's validation rows, as stored."""
        return np.split(self.tested, self.bounds[1:-1])


def lay_out_rows(
    y: np.ndarray, sample_weight: np.ndarray | None, folds: list[Fold], classifies: bool
) -> Rows:
    """Raises ``NotCompiled`` for a target or a fold that is scikit-learn's to judge."""
    _check_target(y, classifies)
    n_samples = len(y)
    n_padded = -(-n_samples // BLOCK) * BLOCK
    places = _places(folds, n_samples)
    classes, y = np.unique(y, return_inverse=True) if classifies else (np.empty(0), y)
    stored_y, weights = np.zeros((2, n_padded))
    stored_y[places], weights[places] = y, 1.0 if sample_weight is None else sample_weight

    trains = [places[train] for train, _ in folds] + [np.arange(n_samples)]
    tests = [places[test] for _, test in folds]
    by_fold = np.array([_compact(np.bincount(rows, weights[rows], n_padded)) for rows in trains])
    if not (by_fold.any(axis=1).all() and all(weights[test].any() for test in tests)):
        raise NotCompiled("the training or validation weights of a fold are all zero")
    numbers = np.arange(len(classes))
    trained = np.array([np.isin(numbers, stored_y[row > 0]) for row in by_fold[:-1]])
    if classifies and trained.sum(axis=1).min() < 2:
        raise NotCompiled("a training fold holds only one class")
    tested, bounds = np.concatenate(tests), np.cumsum([0, *map(len, tests)])
    return Rows(places, classes, trains, weights, stored_y, by_fold, trained, tested, bounds)


def _check_target(y: np.ndarray, classifies: bool) -> None:
    if y.ndim != 1:
        raise NotCompiled("y has several columns")
    if classifies and y.dtype.kind == "f" and (y != np.round(y)).any():
        raise NotCompiled("y is continuous but the estimator is a classifier")
    if not classifies and y.dtype.kind not in "biuf":
        raise NotCompiled("y is not numeric but the estimator is a regressor")


def _compact(weights: np.ndarray) -> np.ndarray:
    """Bytes where they lose nothing, as with the 0s and 1s of ordinary folds."""
    as_bytes = np.minimum(weights, np.iinfo(np.uint8).max).astype(np.uint8)
    return as_bytes if (as_bytes == weights).all() else weights


def _places(folds: list[Fold], n_samples: int) -> np.ndarray:
    tested_by = np.full(n_samples, len(folds))
    for number, (_, test) in enumerate(folds):
        tested_by[test] = number
    return np.argsort(np.argsort(tested_by, kind="stable")).astype(np.int32)

"""The folds of ``--time``: each trains on the past and tests on the period after it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..scoring.data import Table
from ..scoring.folds import Fold


@dataclass(frozen=True)
class PastToFuture:
    """A splitter for rows in time order, which tests their later half period by period.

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

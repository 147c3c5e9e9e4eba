"""What a compiled metric is: a kernel that scores one fold's predictions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.jit import entry_point
from ..predictions import Response
from ..rows import Rows


class Truth(NamedTuple):
    """One fold's validation rows, as a metric's kernel gets them beside the predictions."""

    y: np.ndarray  # (row,): class numbers, or the target
    weights: np.ndarray  # (row,)
    positive: int  # the number of the class that is labelled 1
    scratch: np.ndarray  # (4, at least the rows and the classes): the kernel's to use


#: ``score(values, truth)``, with ``values`` of shape (row, column) as `Response` describes them.
FoldScore = Callable[[np.ndarray, Truth], float]


class Metric:
    """A score that is computed from any model's predictions.

    Parameters
    ----------
    score : kernel
        Scores one fold.
    needs : Response, ...
        What it can be computed from, the preferred one first.
    checks : tuple of callable
        Each raises ``NotCompiled`` for rows on which scikit-learn's metric is undefined.
    """

    def __init__(
        self, score: FoldScore, *needs: Response, checks: tuple[Callable[[Rows], None], ...] = ()
    ) -> None:
        self.needs, self.checks = needs, checks

        def score_folds(
            values: np.ndarray,
            y: np.ndarray,
            weights: np.ndarray,
            bounds: np.ndarray,
            positive: int,
            scratch: np.ndarray,
            scores: np.ndarray,
        ) -> None:
            for mask in range(len(values)):
                for fold in range(len(bounds) - 1):
                    rows = slice(bounds[fold], bounds[fold + 1])
                    own, failed = values[mask][rows], False
                    for value in own.flat:
                        failed |= value != value
                    truth = Truth(y[rows], weights[rows], positive, scratch)
                    scores[mask, fold] = np.nan if failed else score(own, truth)

        score_folds.__qualname__ = score.__qualname__
        self._score_folds = entry_point(score_folds)

    def scores(self, values: np.ndarray, validation: "Validation") -> np.ndarray:
        """The score of each mask on each fold."""
        y, weights, bounds, positive, most_rows = validation
        scores = np.empty((len(values), len(bounds) - 1))
        scratch = np.empty((4, max(most_rows, values.shape[2], 2)))
        self._score_folds(values, y, weights, bounds, positive, scratch, scores)
        return scores


class Validation(NamedTuple):
    """The validation rows of all folds, end to end."""

    y: np.ndarray
    weights: np.ndarray
    bounds: np.ndarray  # (fold + 1,): where each fold starts
    positive: int
    most_rows: int  # in any one fold

    @classmethod
    def of(cls, rows: Rows) -> "Validation":
        labels = rows.classes.tolist()
        positive = labels.index(1) if 1 in labels else 1
        y, weights = rows.y[rows.tested], rows.sample_weights[rows.tested]
        return cls(y, weights, rows.bounds, positive, int(np.diff(rows.bounds).max()))

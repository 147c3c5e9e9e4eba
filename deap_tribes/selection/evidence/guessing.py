"""What a score is worth without any feature.

Two guesses cover every metric. The best constant is the one to beat for accuracy or an error. The
model's own predictions, shuffled among the rows, are the one for recall, macro F1 or a concordance.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, is_classifier, is_regressor
from sklearn.dummy import DummyRegressor

from ...scoring.data import Table
from .intervals import Jackknife, interval_of

# A fold is shuffled until there are this many pairs, which keeps the luck of the shuffle small.
_SHUFFLED_ROWS = 1000
_MAX_SHUFFLES = 20


class _ConstantClassifier(ClassifierMixin, BaseEstimator):
    """Unlike ``DummyClassifier``, it has decision values, and takes labels of any type."""

    def __init__(self, classes: np.ndarray, shares: NDArray[np.float64]) -> None:
        self.classes = self.classes_ = classes
        self.shares = shares

    def fit(self, X: Table, y: np.ndarray) -> "_ConstantClassifier":
        return self

    def predict(self, X: Table) -> np.ndarray:
        return np.repeat(self.classes[[self.shares.argmax()]], X.shape[0])

    def predict_proba(self, X: Table) -> NDArray[np.float64]:
        return np.tile(self.shares, (X.shape[0], 1))

    def decision_function(self, X: Table) -> NDArray[np.float64]:
        decisions = 2 * self.predict_proba(X) - 1  # which minimises the squared hinge
        return decisions[:, 1] if len(self.classes) == 2 else decisions


def best_constant(
    estimator: BaseEstimator,
    y: np.ndarray,
    weights: NDArray[np.float64] | None,
    score: Callable[[BaseEstimator], float],
) -> BaseEstimator | None:
    """The commonest or rarest class, or the mean or median: whichever has the best ``score``."""
    constants: list[BaseEstimator] = []
    if is_regressor(estimator):
        constants = [
            DummyRegressor(strategy=kind).fit(y, y, weights) for kind in ("mean", "median")
        ]
    elif is_classifier(estimator) and y.ndim == 1:
        classes, codes = np.unique(y, return_inverse=True)
        sizes = np.bincount(codes, weights)
        rarest = np.arange(len(classes)) == np.argsort(-sizes, kind="stable")[-1]
        constants = [_ConstantClassifier(classes, each / each.sum()) for each in (sizes, rarest)]
    scores = {constant: score(constant) for constant in constants}
    # Always saying yes has a perfect recall, which nothing could beat and which shows no skill.
    usable = [each for each in constants if np.isfinite(scores[each]) and scores[each] != 1]
    return max(usable, key=scores.__getitem__, default=None)


def draw_shuffles(n_rows: int, seed: int) -> NDArray[np.intp]:
    """Permutations of a fold's rows, one in each row."""
    n_shuffles = np.clip(_SHUFFLED_ROWS // n_rows, 1, _MAX_SHUFFLES)
    return np.random.default_rng(seed).permuted(np.tile(np.arange(n_rows), (n_shuffles, 1)), axis=1)


def harder_guess(
    chosen: Sequence[Jackknife],
    constant: Sequence[Jackknife],
    shuffled: Sequence[Jackknife],
    n_repeats: float,
) -> Sequence[Jackknife]:
    """The constant, whose score is exact, unless the shuffle is clearly harder to beat."""

    def beats(first: Sequence[Jackknife], second: Sequence[Jackknife]) -> bool:
        return interval_of(list(map(np.subtract, first, second)), n_repeats).low > 0

    if not np.isfinite([fold[0] for fold in constant]).all():
        return shuffled
    shuffled = [s if np.isfinite(s[0]) else c for s, c in zip(shuffled, constant, strict=True)]
    is_only_obstacle = beats(chosen, constant) and not beats(chosen, shuffled)
    return shuffled if beats(shuffled, constant) or is_only_obstacle else constant

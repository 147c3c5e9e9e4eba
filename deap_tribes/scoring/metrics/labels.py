"""Scores of predicted classes."""

from collections.abc import Callable

import numpy as np

from ..kernels.jit import inlined, kernel
from ..predictions import TIE
from .base import FoldScore, Truth

# For each class, the weight of the rows that are rightly given it, that have it, that are given it.
# SEEN is 1 if any row has it or is given it, even one without weight.
HITS, MEMBERS, GIVEN, SEEN = range(4)


@inlined
def _predicted_class(values: np.ndarray, row: int) -> int:
    if values.shape[1] == 1:
        return int(values[row, 0] > TIE)
    leader, highest = 0, values[row, 0]
    for label in range(1, values.shape[1]):
        wins = values[row, label] > highest + TIE
        leader, highest = (label, values[row, label]) if wins else (leader, highest)
    return leader


@kernel
def _count(values: np.ndarray, truth: Truth) -> int:
    """Put the counts in the scratch space; return the number of classes."""
    counts, n_classes = truth.scratch, 2 if values.shape[1] == 1 else values.shape[1]
    for label in range(n_classes):
        counts[HITS, label] = counts[MEMBERS, label] = counts[GIVEN, label] = 0.0
        counts[SEEN, label] = 0.0
    for row in range(len(values)):
        actual, predicted = np.uint64(truth.y[row]), np.uint64(_predicted_class(values, row))
        counts[HITS, actual] += truth.weights[row] * (predicted == actual)
        counts[MEMBERS, actual] += truth.weights[row]
        counts[GIVEN, predicted] += truth.weights[row]
        counts[SEEN, actual] = counts[SEEN, predicted] = 1.0
    return n_classes


@kernel
def accuracy(values: np.ndarray, truth: Truth) -> float:
    right, everyone = 0.0, 0.0
    for label in range(_count(values, truth)):
        right += truth.scratch[HITS, label]
        everyone += truth.scratch[MEMBERS, label]
    return right / everyone


@kernel
def balanced_accuracy(values: np.ndarray, truth: Truth) -> float:
    recalls, n_present = 0.0, 0
    for label in range(_count(values, truth)):
        if truth.scratch[MEMBERS, label] > 0.0:
            recalls += truth.scratch[HITS, label] / truth.scratch[MEMBERS, label]
            n_present += 1
    return recalls / n_present


@kernel
def matthews_corrcoef(values: np.ndarray, truth: Truth) -> float:
    counts, n_classes = truth.scratch, _count(values, truth)
    right, everyone, all_given = 0.0, 0.0, 0.0
    for label in range(n_classes):
        right += counts[HITS, label]
        everyone += counts[MEMBERS, label]
        all_given += counts[GIVEN, label]
    covariance, true_spread, given_spread = right * everyone, 0.0, 0.0
    for label in range(n_classes):
        members, given = counts[MEMBERS, label], counts[GIVEN, label]
        covariance -= members * given
        true_spread += members * (everyone - members)
        given_spread += given * (all_given - given)
    return _share(covariance, np.sqrt(true_spread * given_spread))


@kernel
def _share(part: float, whole: float) -> float:
    """scikit-learn counts a share of nothing as 0."""
    return part / whole if whole > 0.0 else 0.0


#: A score of one class, from its HITS, MEMBERS and GIVEN.
ClassScore = Callable[[float, float, float], float]


@kernel
def precision(hits: float, members: float, given: float) -> float:
    return _share(hits, given)


@kernel
def recall(hits: float, members: float, given: float) -> float:
    return _share(hits, members)


@kernel
def f1(hits: float, members: float, given: float) -> float:
    return _share(2 * hits, members + given)


@kernel
def jaccard(hits: float, members: float, given: float) -> float:
    return _share(hits, members + given - hits)


def averages(score: ClassScore) -> dict[str, FoldScore]:
    """The score of the class labelled 1 and its averages over classes, by scikit-learn's names."""

    def binary(values: np.ndarray, truth: Truth) -> float:
        _count(values, truth)
        counts, label = truth.scratch, truth.positive
        return score(counts[HITS, label], counts[MEMBERS, label], counts[GIVEN, label])

    def micro(values: np.ndarray, truth: Truth) -> float:
        return score(accuracy(values, truth), 1.0, 1.0)

    def macro(values: np.ndarray, truth: Truth) -> float:
        counts, scores, n_seen = truth.scratch, 0.0, 0.0
        for label in range(_count(values, truth)):
            scores += score(counts[HITS, label], counts[MEMBERS, label], counts[GIVEN, label])
            n_seen += counts[SEEN, label]
        return scores / n_seen

    def weighted(values: np.ndarray, truth: Truth) -> float:
        counts, scores, everyone = truth.scratch, 0.0, 0.0
        for label in range(_count(values, truth)):
            members = counts[MEMBERS, label]
            scores += members * score(counts[HITS, label], members, counts[GIVEN, label])
            everyone += members
        return scores / everyone

    named = {"": binary, "_micro": micro, "_macro": macro, "_weighted": weighted}
    for suffix, function in named.items():
        function.__qualname__ = score.__name__ + suffix
    return {function.__qualname__: kernel(function) for function in named.values()}

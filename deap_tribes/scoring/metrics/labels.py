"""Scores of predicted classes."""

import numpy as np

from ..kernels.jit import inlined, kernel
from ..predictions import TIE
from .base import Truth

# For each class, the weight of the rows that are rightly given it, that have it, that are given it.
HITS, MEMBERS, GIVEN = range(3)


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
    """Put HITS, MEMBERS and GIVEN in the scratch space; return the number of classes."""
    counts, n_classes = truth.scratch, 2 if values.shape[1] == 1 else values.shape[1]
    for label in range(n_classes):
        counts[HITS, label] = counts[MEMBERS, label] = counts[GIVEN, label] = 0.0
    for row in range(len(values)):
        actual, predicted = np.uint64(truth.y[row]), np.uint64(_predicted_class(values, row))
        counts[HITS, actual] += truth.weights[row] * (predicted == actual)
        counts[MEMBERS, actual] += truth.weights[row]
        counts[GIVEN, predicted] += truth.weights[row]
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

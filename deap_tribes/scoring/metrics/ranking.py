"""Scores of the order in which a model puts the rows: ROC AUC and average precision."""

import numpy as np

from ..kernels.jit import kernel
from ..predictions import TIE
from .base import Truth

# The rows of the scratch space.
KEYS, MEMBERS, OTHERS = range(3)


@kernel
def _sort(scratch: np.ndarray, count: int) -> None:
    """Shell's sort of the first columns by their KEYS, highest first. It needs no memory."""
    keys, members, others, gap = scratch[KEYS], scratch[MEMBERS], scratch[OTHERS], 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap > 0:
        for start in range(gap, count):
            place, moved = start, (keys[start], members[start], others[start])
            while place >= gap and keys[np.uint64(place - gap)] < moved[KEYS]:
                for part in range(3):
                    scratch[part, np.uint64(place)] = scratch[part, np.uint64(place - gap)]
                place -= gap
            keys[place], members[place], others[place] = moved
        gap //= 3


@kernel
def _rank(values: np.ndarray, truth: Truth, label: int) -> int:
    """Group the rows that tie, those most likely to have ``label`` first; return how many groups.

    The scratch space gets each group's weight of MEMBERS and of OTHERS.
    """
    groups, are_decisions = truth.scratch, values.shape[1] == 1
    column, sign = (0, 2.0 * label - 1.0) if are_decisions else (label, 1.0)
    for row in range(len(values)):
        groups[KEYS, row] = sign * values[row, column]
        groups[MEMBERS, row] = truth.weights[row] * (truth.y[row] == label)
        groups[OTHERS, row] = truth.weights[row] * (truth.y[row] != label)
    _sort(groups, len(values))
    last = 0
    for row in range(1, len(values)):
        # Probabilities near 0 or 1 are still in order, so their margin shrinks there.
        margin = TIE if are_decisions else TIE * min(groups[KEYS, row], 1.0 - groups[KEYS, row])
        if groups[KEYS, row - 1] - groups[KEYS, row] > margin:
            last += 1
            groups[MEMBERS, last], groups[OTHERS, last] = groups[MEMBERS, row], groups[OTHERS, row]
        else:
            groups[MEMBERS, last] += groups[MEMBERS, row]
            groups[OTHERS, last] += groups[OTHERS, row]
    return last + 1


@kernel
def _area(values: np.ndarray, truth: Truth, label: int) -> tuple[float, float]:
    """The chance that a member of the class outranks another row, and the members' weight."""
    area, members, others = 0.0, 0.0, 0.0
    for group in range(_rank(values, truth, label)):
        area += truth.scratch[OTHERS, group] * (members + truth.scratch[MEMBERS, group] / 2)
        members += truth.scratch[MEMBERS, group]
        others += truth.scratch[OTHERS, group]
    return area / (members * others), members


@kernel
def roc_auc(values: np.ndarray, truth: Truth) -> float:
    return _area(values, truth, 1)[0]


@kernel
def roc_auc_ovr(values: np.ndarray, truth: Truth) -> float:
    first, areas = 1 if values.shape[1] == 2 else 0, 0.0
    for label in range(first, values.shape[1]):
        areas += _area(values, truth, label)[0]
    return areas / (values.shape[1] - first)


@kernel
def roc_auc_ovr_weighted(values: np.ndarray, truth: Truth) -> float:
    areas, everyone = 0.0, 0.0
    for label in range(1 if values.shape[1] == 2 else 0, values.shape[1]):
        area, members = _area(values, truth, label)
        areas += members * area
        everyone += members
    return areas / everyone


@kernel
def average_precision(values: np.ndarray, truth: Truth) -> float:
    precisions, members, others = 0.0, 0.0, 0.0
    for group in range(_rank(values, truth, truth.positive)):
        found = truth.scratch[MEMBERS, group]
        members += found
        others += truth.scratch[OTHERS, group]
        if found > 0.0:
            precisions += found * members / (members + others)
    return precisions / members

"""Growing trees on binned columns, and predicting held-out rows as they grow.

No tree is stored: the held-out rows go down it with the bag, and a node that none of them reaches
is not split. Rows are numbered in the order of their targets, and a split keeps or reverses that
order. So each class is one run of a node's rows, and a node is pure if its two ends agree.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint8, uint64

from ..kernels.jit import entry_point, inlined
from . import lanes
from .bags import HELD_OUT, IN_BAG
from .bins import CATEGORIES, WITH_MISSING
from .lanes import N_THRESHOLDS

# A node of so many rows looks again around its best threshold, in finer steps.
REFINED_ROWS = 64


class Targets(NamedTuple):
    """What the trees learn, by row. A regression is one class whose rows differ in value."""

    labels: np.ndarray  # uint32: the class
    values: np.ndarray  # singles: the scaled target, or 1 for classes
    weights: np.ndarray  # singles, with a mean of about 1
    amounts: np.ndarray  # values * weights


class Limits(NamedTuple):
    """When a node is a leaf, and how many columns it tries if it is not."""

    max_depth: int
    min_split: int  # rows
    min_leaf: float  # a leaf must weigh more
    max_features: int


class Split(NamedTuple):
    """A row goes left if ``bin * factor + shift``, as a byte, is at most the threshold."""

    purity: float32
    column: int
    factor: uint8
    shift: uint8
    threshold: float32


@inlined
def _draw(state: np.ndarray) -> uint64:
    """32 random bits, from Knuth's linear congruential generator."""
    state[0] = state[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return state[0] >> uint64(32)


@inlined
def _read(
    bins: np.ndarray, factor: uint8, shift: uint8, rows: np.ndarray, cells: np.ndarray
) -> tuple[float32, float32]:
    """Put the rows' reordered bins in ``cells``, and return the lowest and the highest."""
    low, high = uint8(255), uint8(0)
    for place in range(len(rows)):
        cell = uint8(bins[rows[place]] * factor + shift)
        low, high = min(low, cell), max(high, cell)
        cells[place] = cell
    return float32(low), float32(high)


@inlined
def _best_threshold(
    cells: np.ndarray,
    rows: np.ndarray,
    targets: Targets,
    first: float32,
    step: float32,
    least: float,
) -> tuple[float32, float32]:
    """The purity and place of the best of some evenly spaced thresholds, all tried in one pass.

    The purest split is the one with the least Gini impurity or squared error.
    """
    thresholds, label = lanes.ladder(first, step), targets.labels[rows[0]]
    weights = sums = left = right = lanes.zeros()
    for place in range(len(rows)):
        row = rows[place]
        if targets.labels[row] != label:
            left, right = (
                lanes.add_square(left, sums),
                lanes.add_square(right, lanes.right_of(sums)),
            )
            sums, label = lanes.zeros(), targets.labels[row]
        weights = lanes.add_left(weights, targets.weights[row], cells[place], thresholds)
        sums = lanes.add_left(sums, targets.amounts[row], cells[place], thresholds)
    left, right = lanes.add_square(left, sums), lanes.add_square(right, lanes.right_of(sums))
    purities = lanes.purities(left, right, weights, float32(least))
    best = lanes.highest(purities)
    return best, first + step * lanes.middle_lane(purities, best)


@inlined
def _best_split(
    bins: np.ndarray,
    kinds: np.ndarray,
    rows: np.ndarray,
    targets: Targets,
    limits: Limits,
    columns: np.ndarray,
    cells: np.ndarray,
    state: np.ndarray,
) -> Split:
    """The best split on a random few columns; its purity is negative if there is none."""
    best, best_step = Split(float32(-1), 0, uint8(1), uint8(0), float32(0)), float32(0)
    n_varying = 0
    for n_tried in range(len(columns)):
        if n_tried >= limits.max_features and n_varying:
            break
        pick = uint64(n_tried) + (_draw(state) * uint64(len(columns) - n_tried) >> uint64(32))
        column = columns[pick]
        columns[pick], columns[n_tried] = columns[n_tried], column

        # Categories come in a random order, and missing values first or last.
        bits, factor, shift = _draw(state), uint8(1), uint8(0)
        if kinds[column] == CATEGORIES:
            factor, shift = uint8(bits >> uint64(24) | uint64(1)), uint8(bits >> uint64(16))
        elif kinds[column] == WITH_MISSING:
            shift = uint8(uint64(255) * (bits >> uint64(31)))
        low, high = _read(bins[column], factor, shift, rows, cells)
        if low == high:
            continue
        n_varying += 1
        step = (high - low) * float32(1 / N_THRESHOLDS)
        first = low + step * float32(uint8(bits >> uint64(8))) * float32(1 / 256)
        purity, threshold = _best_threshold(cells, rows, targets, first, step, limits.min_leaf)
        if purity > best.purity:
            best, best_step = Split(purity, np.int64(column), factor, shift, threshold), step

    if len(rows) >= REFINED_ROWS and best_step > 1:
        _read(bins[best.column], best.factor, best.shift, rows, cells)
        first, step = best.threshold - best_step, best_step * float32(2 / (N_THRESHOLDS - 1))
        purity, threshold = _best_threshold(cells, rows, targets, first, step, limits.min_leaf)
        if purity > best.purity:
            best = Split(purity, best.column, best.factor, best.shift, threshold)
    return best


@inlined
def _partition(bins: np.ndarray, split: Split, rows: np.ndarray, parted: np.ndarray) -> int:
    """Copy the left rows to the front and the others to the back; return how many go left."""
    n_left, last, threshold = 0, len(rows) - 1, np.int64(split.threshold)
    for place in range(len(rows)):
        row = rows[place]
        # Writing to both ends costs less than a branch that cannot be predicted.
        parted[uint64(n_left)] = parted[uint64(last - place + n_left)] = row
        n_left += uint8(bins[row] * split.factor + split.shift) <= threshold
    return n_left


@inlined
def _average(rows: np.ndarray, targets: Targets, means: np.ndarray) -> None:
    """The share of each class among the rows, or their mean target."""
    means[:] = 0.0
    weight = 0.0
    for row in rows:
        means[targets.labels[row]] += targets.amounts[row]
        weight += targets.weights[row]
    for label in range(len(means)):
        means[label] /= weight


@entry_point
def grow_trees(
    bins: np.ndarray,
    kinds: np.ndarray,
    roles: np.ndarray,
    target_fields: tuple,
    limit_fields: tuple,
    seed: int,
    scratch: tuple,
    votes: np.ndarray,
    importances: np.ndarray,
) -> None:
    """Grow a tree for each row of ``roles``, and add its predictions to ``votes``.

    That is (row, class + 1), and its last column counts the trees.

    Unless ``importances`` is empty, each column is credited with how far its splits move the
    held-out rows' predictions toward their targets (Li and others, "A debiased MDI feature
    importance measure for random forests", 2019).
    """
    targets, limits = Targets(*target_fields), Limits(*limit_fields)
    bags, helds, stack, columns, cells, means, agreements, state = scratch
    labels, values = targets.labels, targets.values
    for tree in range(len(roles)):
        state[0] = uint64(seed + tree) * uint64(0x9E3779B97F4A7C15)
        start = stop = held_start = held_stop = depth = n_waiting = np.int64(0)
        for row in range(roles.shape[1]):
            bags[0, uint64(stop)] = helds[0, uint64(held_stop)] = row
            stop += roles[tree, row] == IN_BAG
            held_stop += roles[tree, row] == HELD_OUT
        parent_column = -1

        while True:
            # The levels of a tree take turns at the two copies of the rows.
            here, below = depth & 1, ~depth & 1
            bag, held = bags[here, start:stop], helds[here, held_start:held_stop]
            if len(bag) and len(held):
                if len(importances):
                    _average(bag, targets, means)
                    for row in held:
                        agreement = means[labels[row]] * targets.amounts[row]
                        if depth:
                            importances[parent_column] += agreement - agreements[row]
                        agreements[row] = agreement

                one, other = bag[0], bag[len(bag) - 1]
                if labels[one] == labels[other] and values[one] == values[other]:
                    for row in held:
                        votes[row, labels[one]] += values[one]
                        votes[row, len(means)] += 1
                else:
                    split = Split(float32(-1), 0, uint8(1), uint8(0), float32(0))
                    if depth < limits.max_depth and len(bag) >= limits.min_split:
                        split = _best_split(
                            bins, kinds, bag, targets, limits, columns, cells, state
                        )
                    if split.purity >= 0:
                        column, parent_column, depth = bins[split.column], split.column, depth + 1
                        middle = start + _partition(column, split, bag, bags[below, start:])
                        held_middle = held_start + _partition(
                            column, split, held, helds[below, held_start:]
                        )
                        right = (middle, stop, held_middle, held_stop, depth, parent_column)
                        for field in range(len(right)):
                            stack[n_waiting, field] = right[field]
                        stop, held_stop, n_waiting = middle, held_middle, n_waiting + 1
                        continue
                    _average(bag, targets, means)
                    for row in held:
                        for label in range(len(means)):
                            votes[row, label] += means[label]
                        votes[row, len(means)] += 1
            if not n_waiting:
                break
            n_waiting -= 1
            start, stop, held_start, held_stop, depth, parent_column = stack[n_waiting]


def make_scratch(n_rows: int, n_columns: int, n_outputs: int) -> tuple[np.ndarray, ...]:
    """The working memory of ``grow_trees``."""
    bags, helds = np.empty((2, 2, n_rows + 1), np.uint32)
    stack, columns = np.empty((n_rows, 6), np.int64), np.arange(n_columns, dtype=np.uint32)
    cells, state = np.empty(n_rows, float32), np.empty(1, uint64)
    return bags, helds, stack, columns, cells, np.empty(n_outputs), np.empty(n_rows), state

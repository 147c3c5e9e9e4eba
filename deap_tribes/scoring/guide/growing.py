"""Growing trees on binned columns, and predicting held-out rows as they grow.

No tree is stored: the held-out rows go down it with the bag, and a node that none of them reaches
is not split. Rows are numbered in the order of their targets, and a split keeps or reverses that
order. So each class is one run of a node's rows, and a node is pure if its two ends agree.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy import float32, uint8, uint64

from ..kernels.jit import entry_point, inlined
from ..kernels.simd import Vector, largest, maximum, minimum, where
from . import lanes
from .bags import HELD_OUT, IN_BAG
from .bins import CATEGORIES, LAST_BIN, WITH_MISSING
from .lanes import RISE, RUNGS, SLOTS, keep_rolled

# A node of so many rows looks again around its best threshold, in finer steps.
REFINED_ROWS = 64
EVERY_SLOT = 0x0001_0001_0001_0001

# In a kernel, `int` would leave an unsigned number unsigned.
_as_int = cast(Callable[..., int], np.int64)


class Targets(NamedTuple):
    """What the trees learn, by row. A regression is one class whose rows differ in value."""

    labels: np.ndarray  # uint32: the class
    values: np.ndarray  # singles: the scaled target, or 1 for classes
    weights: np.ndarray  # singles, with a mean of about 1
    amounts: np.ndarray  # values * weights
    are_alike: bool  # the rows of each class are, so that counting them is enough


class Limits(NamedTuple):
    """When a node is a leaf, and how many columns it tries if it is not."""

    max_depth: int
    min_split: int  # rows
    min_leaf: float  # a leaf must weigh more
    max_features: int


class Split(NamedTuple):
    """A row goes left if its bin is below the threshold."""

    purity: float32  # negative if there is no split
    column: int
    threshold: int


@inlined
def _draw(state: np.ndarray) -> uint64:
    """32 random bits, from Knuth's linear congruential generator."""
    state[0] = state[0] * uint64(6364136223846793005) + uint64(1442695040888963407)
    return state[0] >> uint64(32)


@inlined
def _reorder(bins: np.ndarray, kinds: np.ndarray, state: np.ndarray) -> None:
    """For a new tree, shuffle the categories, and move missing values to the other end."""
    for column in range(len(bins)):
        cells = bins[column]
        if kinds[column] == CATEGORIES:
            factor, shift = uint8(_draw(state) | uint64(1)), uint8(_draw(state))
            for row in range(len(cells)):
                cells[row] = cells[row] * factor + shift
        elif kinds[column] == WITH_MISSING:
            for row in range(len(cells)):
                cells[row] = cells[row] if 0 < cells[row] <= LAST_BIN else ~cells[row]


@inlined
def _read(
    bins: np.ndarray, few: np.ndarray, rows: np.ndarray, words: np.ndarray
) -> tuple[int, int]:
    """Put each row's bins in a few columns into a word. Return the lowest bins and their spans."""
    last = len(few) - 1
    a, b, c, d = bins[few[0]], bins[few[min(1, last)]], bins[few[min(2, last)]], bins[few[last]]
    low = high = lanes.quad(a[rows[0]], b[rows[0]], c[rows[0]], d[rows[0]])
    for place in range(len(rows)):
        keep_rolled()
        row = rows[place]
        quad = lanes.quad(a[row], b[row], c[row], d[row])
        words[place], low, high = lanes.word(quad), minimum(low, quad), maximum(high, quad)
    return lanes.word(low), lanes.word(high) - lanes.word(low)


@inlined
def _purities(
    words: np.ndarray, rows: np.ndarray, targets: Targets, thresholds: Vector, least: float
) -> Vector:
    """Each side's squared sums over its weight, added; -1 if a side weighs ``least`` or less.

    The purest threshold has the least Gini impurity or squared error.
    """
    weights = left = right = nothing = lanes.as_singles(lanes.no_counts())
    place, n_rows, labels = uint64(0), uint64(len(rows)), targets.labels
    while place < n_rows:
        label, sums = labels[rows[place]], nothing
        if targets.are_alike:
            counts, weight = lanes.no_counts(), targets.weights[rows[place]]
            while place < n_rows and labels[rows[place]] == label:
                counts = lanes.count(counts, lanes.goes_left(words[place], thresholds))
                place += uint64(1)
            sums = lanes.as_singles(counts) * weight
            weights += sums
        else:
            while place < n_rows and labels[rows[place]] == label:
                row, goes_left = rows[place], lanes.goes_left(words[place], thresholds)
                sums += where(goes_left, targets.amounts[row], 0.0)
                weights += where(goes_left, targets.weights[row], 0.0)
                place += uint64(1)
        others = lanes.right_of(sums)
        left, right = left + sums * sums, right + others * others
    others = lanes.right_of(weights)
    purities = (left * others + right * weights) / (weights * others)
    return where(minimum(others, weights) > least, purities, -1.0)


@inlined
def _best_split(
    bins: np.ndarray,
    rows: np.ndarray,
    targets: Targets,
    limits: Limits,
    columns: np.ndarray,
    words: np.ndarray,
    state: np.ndarray,
) -> Split:
    """The best split on a random few columns, or on more if those allow none."""
    best, n_tried = Split(float32(-1), 0, 0), 0
    while n_tried < len(columns) and (n_tried < limits.max_features or best.purity < 0):
        n_wanted = limits.max_features - (n_tried if n_tried < limits.max_features else 0)
        few = columns[n_tried : n_tried + min(n_wanted, SLOTS)]
        for slot in range(len(few)):
            keep_rolled()
            pick = uint64(n_tried) + (_draw(state) * uint64(len(columns) - n_tried) >> uint64(32))
            columns[pick], few[slot], n_tried = few[slot], columns[pick], n_tried + 1
        low, span = _read(bins, few, rows, words)
        # Each column's thresholds shift by a random part of the distance between them.
        jitter = _as_int(state[0] >> uint64(4)) & 15 * EVERY_SLOT
        may_refine = len(rows) >= REFINED_ROWS
        while span:
            thresholds = lanes.ladder(low, span, jitter)
            purities = _purities(words, rows, targets, thresholds, limits.min_leaf)
            purity = largest(purities)
            if purity <= best.purity:
                break
            lane = lanes.middle_lane(purities == purity)
            slot = lane % SLOTS
            own_low, own_span = _in_slot(low, slot), _in_slot(span, slot)
            share = RISE * (lane // SLOTS) + _in_slot(jitter, slot)  # as in `lanes.ladder`
            threshold = own_low + 1 + share * own_span // 256
            best = Split(purity, _as_int(few[min(slot, len(few) - 1)]), threshold)
            if not may_refine or own_span < RUNGS:
                break
            # Once more, between the neighbours of the best threshold.
            reach = own_span // (RUNGS - 1) + 1
            low, span = max(threshold - 1 - reach, 0) * EVERY_SLOT, 2 * reach * EVERY_SLOT
            may_refine = False
    return best


@inlined
def _in_slot(word: int, slot: int) -> int:
    return word >> 16 * slot & 0xFFFF


@inlined
def _partition(bins: np.ndarray, threshold: int, rows: np.ndarray, parted: np.ndarray) -> int:
    """Copy the left rows to the front and the others to the back; return how many go left."""
    n_left, last = 0, len(rows) - 1
    for place in range(len(rows)):
        keep_rolled()
        row = rows[place]
        # Writing to both ends costs less than a branch that cannot be predicted.
        parted[uint64(n_left)] = parted[uint64(last - place + n_left)] = row
        n_left += bins[row] < threshold
    return n_left


@inlined
def _average(rows: np.ndarray, targets: Targets, means: np.ndarray) -> None:
    """The share of each class among the rows, or their mean target."""
    means[:] = 0.0
    weight = 0.0
    for row in rows:
        keep_rolled()
        means[targets.labels[row]] += targets.amounts[row]
        weight += targets.weights[row]
    for label in range(len(means)):
        keep_rolled()
        means[label] /= weight


@entry_point
def grow_trees(
    bins: np.ndarray,
    kinds: np.ndarray,
    roles: np.ndarray,
    seed: int,
    target_fields: tuple,
    limit_fields: tuple,
    scratch: tuple,
    votes: np.ndarray,
    importances: np.ndarray,
) -> None:
    """Grow a tree for each row of ``roles``, and add its predictions to ``votes``.

    That is (row, class + 1), and its last column counts the trees.

    Unless ``importances`` is empty, each column is credited with how far its splits move the
    held-out rows' predictions toward their targets: the mean decrease in impurity, out of bag.
    """
    targets, limits = Targets(*target_fields), Limits(*limit_fields)
    bags, helds, stack, columns, words, means, agreements, state = scratch
    labels, values = targets.labels, targets.values
    for tree in range(len(roles)):
        state[0] = uint64(seed + tree) * uint64(0x9E3779B97F4A7C15)
        _reorder(bins, kinds, state)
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
                        keep_rolled()
                        votes[row, labels[one]] += values[one]
                        votes[row, len(means)] += 1
                else:
                    split = Split(float32(-1), 0, 0)
                    if depth < limits.max_depth and len(bag) >= limits.min_split:
                        split = _best_split(bins, bag, targets, limits, columns, words, state)
                    if split.purity >= 0:
                        column, parent_column, depth = bins[split.column], split.column, depth + 1
                        middle = start + _partition(
                            column, split.threshold, bag, bags[below, start:]
                        )
                        held_middle = held_start + _partition(
                            column, split.threshold, held, helds[below, held_start:]
                        )
                        right = (middle, stop, held_middle, held_stop, depth, parent_column)
                        for field in range(len(right)):
                            stack[n_waiting, field] = right[field]
                        stop, held_stop, n_waiting = middle, held_middle, n_waiting + 1
                        continue
                    _average(bag, targets, means)
                    for row in held:
                        keep_rolled()
                        for label in range(len(means)):
                            keep_rolled()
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
    words, state = np.empty(n_rows, np.int64), np.empty(1, uint64)
    return bags, helds, stack, columns, words, np.empty(n_outputs), np.empty(n_rows), state

"""Penalised least squares on weighted rows, the step that both models are made of.

It minimises  penalty * |w|² + sum of held * (target - output)²,  either in the *primal* form,
with an unknown for each column, or in the *dual*, with one for each row that has weight.
"""

from typing import NamedTuple

import numpy as np

from .algebra import (
    BLOCK,
    add_outer_products,
    clear,
    clear_upper,
    combine_rows,
    factorise,
    substitute,
    whole_tiles,
)
from .design import GRAM_COLUMNS, fill_blocks, fill_gram
from .jit import inlined, kernel
from .memory import carve
from .problem import CENTRE, INVERSE_SCALE, Problem
from .simd import LANES, add_to, item, list_lanes, load, store, true_lanes, where


class Squares(NamedTuple):
    """The arrays of one such problem. Those of a form that is not needed are empty."""

    size: int  # the features and the intercept
    blocks: np.ndarray  # the design, by column (primal)
    rows: np.ndarray  # the design, by row (primal)
    normal: np.ndarray  # the normal equations of the held rows, penalty included (primal)
    gram: np.ndarray  # the dot products of the design's rows (dual)
    part: np.ndarray  # room for `fill_gram` (dual)
    targets: np.ndarray
    held: np.ndarray  # the weight of each row
    change: np.ndarray  # what is about to be added to `held`
    listed: np.ndarray  # row numbers
    factor: np.ndarray
    inverses: np.ndarray
    solution: np.ndarray


@kernel
def carve_squares(memory: np.ndarray, n_rows: int, size: int, primal: bool, dual: bool) -> Squares:
    primal_side = whole_tiles(size + 1) if primal else 0
    dual_side = n_rows if dual else 0
    side = max(primal_side, dual_side + LANES)
    # An odd number of cache lines in each row spreads a column over all the cache's sets.
    return Squares(
        size,
        carve(memory, (n_rows // BLOCK * primal, size, BLOCK), np.float64),
        carve(memory, (n_rows, primal_side), np.float64),
        carve(memory, (primal_side, primal_side | LANES), np.float64),
        carve(memory, (dual_side, dual_side | LANES), np.float64),
        carve(memory, (dual_side // BLOCK, GRAM_COLUMNS + 1, BLOCK), np.float64),
        carve(memory, (n_rows,), np.float64),
        carve(memory, (n_rows,), np.float64),
        carve(memory, (n_rows,), np.float64),
        carve(memory, (n_rows,), np.int32),
        carve(memory, (side, side | LANES), np.float64),
        carve(memory, (side,), np.float64),
        carve(memory, (side,), np.float64),
    )


@kernel
def fill_design(
    squares: Squares, problem: Problem, features: np.ndarray, fold: int, size: int, dual: bool
) -> None:
    """``blocks`` for the primal form, or ``gram`` of the first ``size`` columns for the dual."""
    if dual:
        fill_gram(
            problem.columns, problem.scaling, features, fold, size, squares.part, squares.gram
        )
    else:
        fill_blocks(problem.columns, problem.scaling, features, fold, squares.blocks)


@kernel
def hold_nothing(held: np.ndarray, normal: np.ndarray, size: int, penalty: float) -> None:
    """Start afresh, with the first ``size`` unknowns of the primal form penalised."""
    clear(held)
    clear_upper(normal)
    for i in range(len(normal)):
        normal[i, i] = penalty if i < size else 0.0


@inlined
def rescale_penalty(
    squares: Squares,
    scaling: np.ndarray,
    features: np.ndarray,
    fold: int,
    penalty: float,
    intercept_penalty: float,
) -> None:
    """Penalise the weights as if the design were scaled for ``fold``, not for all rows.

    If the fold's rows have means m and deviations s in this design, the fold's own weights are
    s * w and its own intercept is m·w + b. So only the penalty differs between the two.
    """
    normal, means, last = squares.normal, squares.solution, scaling.shape[1] - 1
    clear(means[: len(normal)])
    for i in range(len(features)):
        feature = np.int64(features[i])
        unit = item(scaling, (feature, last, INVERSE_SCALE))
        shift = item(scaling, (feature, fold, CENTRE)) - item(scaling, (feature, last, CENTRE))
        deviation = unit / item(scaling, (feature, fold, INVERSE_SCALE))
        means[i] = shift * unit
        normal[i, i] += penalty * (deviation * deviation - 1.0)
    means[len(features)] = 1.0
    for i in range(len(features)):
        weight = intercept_penalty * item(means, i)
        for j in range(i // LANES * LANES, len(normal), LANES):
            add_to(normal, (i, j), weight * load(means, j))


@inlined
def plan_weights(squares: Squares, weights: np.ndarray, marked: np.ndarray) -> int:
    """Plan to hold just the ``marked`` rows, at these weights; return how many rows change."""
    n_changed = 0
    for first in range(0, len(weights), LANES):
        wanted = where(load(marked, first) > 0.0, load(weights, first), 0.0)
        change = wanted - load(squares.held, first)
        if true_lanes(change != 0.0):
            store(squares.change, first, change)
            n_changed += list_lanes(squares.listed, n_changed, change != 0.0, first)
    return n_changed


@inlined
def solve(
    squares: Squares, n_changed: int, dual: bool, penalty: float, outputs: np.ndarray
) -> None:
    """Apply ``change``, whose non-zero rows are listed, and find the ``solution``.

    The dual form also finds the output of every row. In the primal, multiply the design for that.
    """
    held, listed, factor = squares.held, squares.listed, squares.factor
    for position in range(n_changed):
        row = np.uint64(listed[position])
        held[row] += squares.change[row]
    if dual:
        size = _fill_dual_system(squares.gram, squares.targets, held, penalty, listed, factor)
    else:
        size = squares.size
        add_outer_products(squares.normal, size, squares.rows, listed, n_changed, squares.change)
    factorise(factor if dual else squares.normal, size, factor, squares.inverses)
    substitute(factor, size, squares.inverses, squares.solution)
    if dual:
        combine_rows(squares.gram, listed, size, squares.solution, outputs)


@kernel
def _fill_dual_system(
    gram: np.ndarray,
    targets: np.ndarray,
    held: np.ndarray,
    penalty: float,
    listed: np.ndarray,
    system: np.ndarray,
) -> int:
    """(gram + penalty / held) a = targets, on the rows that have weight. Returns their number."""
    size = 0
    for first in range(0, len(held), LANES):
        size += list_lanes(listed, size, load(held, first) > 0.0, first)
    for i in range(whole_tiles(size)):
        if i < size:
            row, filled = np.int64(listed[i]), i // LANES * LANES
            store(system, (i, size // LANES * LANES), 0.0)
            for j in range(filled, size):
                system[np.uint64(i), np.uint64(j)] = item(gram, (row, np.int64(item(listed, j))))
            system[i, i] += penalty / held[row]
            system[i, size] = targets[row]
        else:
            store(system, (i, i // LANES * LANES), 0.0)
    return size

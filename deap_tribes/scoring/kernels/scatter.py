"""Each fold's group means and its scatter about them: what least squares and LDA are made of.

The sums are taken once over all rows, and a fold subtracts the rows that it leaves out.
"""

from typing import NamedTuple

import numpy as np

from .algebra import BLOCK, add_outer_products, clear_upper, copy, copy_upper, whole_tiles
from .design import fill_blocks, fill_rows
from .jit import kernel
from .memory import carve
from .problem import Problem, stands_apart
from .simd import LANES, add_to, list_lanes, load, store

# The first axis of the sums.
FOLD, BASE = range(2)

# A scatter this far below the sum of squares from which it was taken is rounding noise.
NO_SCATTER = 1e-13


class Scatter(NamedTuple):
    """The columns are the features, then the target. BASE is the rows that the design is for."""

    blocks: np.ndarray  # the design, by column
    rows: np.ndarray  # the design, by row
    products: np.ndarray  # (2, column, column): sums of products; for FOLD, about the means
    sums: np.ndarray  # (2, group, column): for FOLD, the means
    counts: np.ndarray  # (2, group): the weight of the rows
    weights: np.ndarray  # (row,)
    listed: np.ndarray  # row numbers


def list_left_out(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows whose weight in a fold is not their own, end to end, and where each fold starts."""
    by_fold = [np.flatnonzero(row != weights[-1]).astype(np.int32) for row in weights[:-1]]
    return np.concatenate(by_fold), np.cumsum([0, *map(len, by_fold)])


@kernel
def carve_scatter(memory: np.ndarray, n_rows: int, size: int, n_groups: int) -> Scatter:
    side = whole_tiles(size + 1)
    return Scatter(
        carve(memory, (n_rows // BLOCK, size + 1, BLOCK), np.float64),
        carve(memory, (n_rows, side), np.float64),
        carve(memory, (2, side, side | LANES), np.float64),
        carve(memory, (2, n_groups, side), np.float64),
        carve(memory, (2, n_groups), np.float64),
        carve(memory, (n_rows + n_groups,), np.float64),
        carve(memory, (n_rows + n_groups,), np.int32),
    )


@kernel
def fill_scatter(
    scatter: Scatter,
    problem: Problem,
    features: np.ndarray,
    targets: np.ndarray,
    fold: int,
    left_out: np.ndarray,
    base: int,
) -> int:
    """Work out FOLD. ``base`` is the fold whose design and sums are there; returns the new one."""
    n_folds = len(problem.trained)
    products, sums, counts = scatter.products, scatter.sums, scatter.counts
    wanted = fold if stands_apart(problem.apart, features, fold) else n_folds
    if wanted != base:
        fill_blocks(problem.columns, problem.scaling, features, wanted, scatter.blocks)
        fill_rows(scatter.blocks, targets, len(features), scatter.rows)
        clear_upper(products[BASE])
        sums[BASE] = counts[BASE] = 0.0
        n_listed = 0
        for first in range(0, len(targets), LANES):
            weights = load(problem.weights, (wanted, first))
            store(scatter.weights, first, weights)
            n_listed += list_lanes(scatter.listed, n_listed, weights > 0.0, first)
        _add_rows(scatter, BASE, problem.y, scatter.listed[:n_listed])

    copy_upper(products[BASE], products[FOLD])
    for group in range(counts.shape[1]):
        counts[FOLD, group] = counts[BASE, group]
        copy(sums[BASE, group], sums[FOLD, group])
    if wanted != fold:
        for row in left_out:
            own, whole = problem.weights[fold, row], problem.weights[n_folds, row]
            scatter.weights[np.uint64(row)] = np.float64(own) - np.float64(whole)
        _add_rows(scatter, FOLD, problem.y, left_out)
    _centre(scatter)
    return wanted


@kernel
def _add_rows(scatter: Scatter, part: int, y: np.ndarray, listed: np.ndarray) -> None:
    rows, sums, counts = scatter.rows, scatter.sums[part], scatter.counts[part]
    size = scatter.blocks.shape[1] - 1
    add_outer_products(scatter.products[part], size, rows, listed, len(listed), scatter.weights)
    for position in range(len(listed)):
        row = np.uint64(listed[position])
        group, weight = np.uint64(y[row] if len(counts) > 1 else 0.0), scatter.weights[row]
        counts[group] += weight
        for j in range(0, rows.shape[1], LANES):
            add_to(sums, (group, j), weight * load(rows, (row, j)))


@kernel
def _centre(scatter: Scatter) -> None:
    means, counts = scatter.sums[FOLD], scatter.counts[FOLD]
    for group in range(len(counts)):
        inverse = 1.0 / counts[group] if counts[group] > 0.0 else 0.0
        for first in range(0, means.shape[1], LANES):
            store(means, (group, first), inverse * load(means, (group, first)))
        scatter.weights[group], scatter.listed[group] = -counts[group], group
    products, size = scatter.products[FOLD], scatter.blocks.shape[1] - 1
    add_outer_products(products, size, means, scatter.listed, len(counts), scatter.weights)

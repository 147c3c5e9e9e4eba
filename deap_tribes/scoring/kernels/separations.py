"""Rows of a kernel matrix, made on demand in single precision, as libsvm stores them.

An entry is the *separation* of two rows: half their squared distance in the kernel's space. That
is 1 - K for the RBF kernel. Against coefficients that sum to 0 it acts as -K does, up to a
constant that the intercept absorbs, and it keeps its digits where K is close to 1.
"""

from math import factorial, log
from typing import NamedTuple

import numpy as np

from .algebra import BLOCK
from .jit import inlined, kernel
from .memory import carve
from .simd import WIDTH, Vector, fmin, item, load, power_of_two, singles, store

ABSENT = -1

# Squares of this still fit in single precision.
CLIPPED_AT = 1e15

# Adding and subtracting this rounds a single to a whole number.
ROUNDER = 1.5 * 2.0**23
MOST_HALVINGS = 64.0
TAYLOR = tuple(log(2) ** power / factorial(power) for power in range(8))  # of 2 to the x


class Cache(NamedTuple):
    """Keeps rows of one length for as long as there is room. Two spare rows come first."""

    cells: np.ndarray  # singles
    starts: np.ndarray  # (row,): where it is in `cells`, or ABSENT
    used: np.ndarray  # (1,): how many cells are taken


@kernel
def carve_cache(memory: np.ndarray, n_rows: int, most_cells: int) -> Cache:
    n_cells = 2 * n_rows + min(n_rows * n_rows, most_cells)
    return Cache(
        carve(memory, (n_cells,), np.float32),
        carve(memory, (n_rows,), np.int64),
        carve(memory, (1,), np.int64),
    )


@inlined
def clear(cache: Cache, length: int) -> None:
    cache.used[0] = 2 * length
    cache.starts[:length] = ABSENT


@inlined
def is_full(cache: Cache, length: int) -> bool:
    return cache.used[0] + length > len(cache.cells)


@inlined
def place_for(cache: Cache, row: int, length: int, spare: int) -> int:
    """Where to write a row: a place of its own if there is room, or else that spare row."""
    if is_full(cache, length):
        return spare * length
    start = cache.starts[row] = cache.used[0]
    cache.used[0] += length
    return start


@kernel
def fill_points(
    design: np.ndarray, members: np.ndarray, count: int, length: int, points: np.ndarray
) -> None:
    """The members' features as singles, in blocks. The padding repeats the last member."""
    for member in range(length):
        row = members[min(member, count - 1)]
        block, lane = np.uint64(member // BLOCK), np.uint64(member % BLOCK)
        for column in range(points.shape[1]):
            value = item(design, (row, column))
            points[block, column, lane] = min(max(value, -CLIPPED_AT), CLIPPED_AT)


@kernel
def fetch(
    points: np.ndarray, cache: Cache, member: int, length: int, is_linear: bool, keeps: bool
) -> int:
    """Where the member's separations from all start. Unless kept, they last until the next call.

    RBF points are scaled so that K = 2^-distance².
    """
    if cache.starts[member] != ABSENT:
        return cache.starts[member]
    cells, start = cache.cells, place_for(cache, member, length, 0) if keeps else 0
    own_block, own_lane = member // BLOCK, member % BLOCK
    for block in range(length // BLOCK):
        left = right = singles(0.0)
        for column in range(points.shape[1]):
            own = item(points, (own_block, column, own_lane))
            left_steps = own - load(points, (block, column, 0))
            right_steps = own - load(points, (block, column, WIDTH))
            left += left_steps * left_steps
            right += right_steps * right_steps
        store(cells, start + block * BLOCK, left)
        store(cells, start + block * BLOCK + WIDTH, right)
    for first in range(start, start + length, WIDTH):
        squares = load(cells, first)
        store(cells, first, squares * 0.5 if is_linear else _rbf(squares))
    return start


@inlined
def _rbf(squares: Vector) -> Vector:
    """1 - 2^-squares, with the 1 taken out of the series so that a small result is precise."""
    squares = fmin(squares, MOST_HALVINGS)
    exponent = (ROUNDER - squares) - ROUNDER
    c, r = TAYLOR, 0.0 - exponent - squares
    r2 = r * r
    high = (c[4] + c[5] * r) + r2 * (c[6] + c[7] * r)
    series = c[1] * r + r2 * ((c[2] + c[3] * r) + r2 * high)
    power = power_of_two(exponent)
    return (1.0 - power) - power * series

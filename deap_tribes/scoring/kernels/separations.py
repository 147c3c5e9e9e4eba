"""Rows of a kernel matrix, made on demand in single precision, as libsvm stores them.

An entry is the *separation* of two rows: half their squared distance in the kernel's space. That
is 1 - K for the RBF kernel. Against coefficients that sum to 0 it acts as -K does, up to a
constant that the intercept absorbs, and it keeps its digits where K is close to 1.
"""

from collections.abc import Callable
from math import factorial, log
from typing import NamedTuple, cast

import numpy as np

from . import singles
from .algebra import BLOCK
from .jit import inlined, kernel, merged, variable
from .memory import carve
from .simd import Vector, item
from .singles import WIDTH

ABSENT = -1

#: As ``jit.variable``, for the truth values that ``fetch`` takes.
flag = cast(Callable[[bool], bool], np.bool_)

# Squares of this still fit in single precision.
CLIPPED_AT = 1e15

# Adding and subtracting this rounds a single to a whole number.
ROUNDER = 1.5 * 2.0**23
MOST_HALVINGS = 64.0
TAYLOR = tuple(log(2) ** power / factorial(power) for power in range(8))  # of 2 to the x


class Store(NamedTuple):
    """Keeps rows of one length for as long as there is room. Two spare rows come first."""

    cells: np.ndarray  # singles
    starts: np.ndarray  # (row,): where it is in `cells`, or ABSENT
    used: np.ndarray  # (1,): how many cells are taken


@kernel
def carve_store(memory: np.ndarray, n_rows: int, most_cells: int) -> Store:
    n_cells = 2 * n_rows + min(n_rows * n_rows, most_cells)
    return Store(
        carve(memory, (n_cells,), np.float32),
        carve(memory, (n_rows,), np.int64),
        carve(memory, (1,), np.int64),
    )


@inlined
def clear(store: Store, length: int) -> None:
    store.used[0] = 2 * length
    for row in range(length):
        store.starts[row] = ABSENT


@inlined
def is_full(store: Store, length: int) -> bool:
    return store.used[0] + length > len(store.cells)


@inlined
def place_for(store: Store, row: int, length: int, spare: int) -> int:
    """Where to write a row: a place of its own if there is room, or else that spare row."""
    if is_full(store, length):
        return spare * length
    start = store.starts[row] = store.used[0]
    store.used[0] += length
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
    points: np.ndarray, store: Store, member: int, length: int, is_linear: bool, keeps: bool
) -> int:
    """Where the member's separations from all start. Unless kept, they last until the next call."""
    start = store.starts[member]
    if start == ABSENT:
        start = place_for(store, member, length, variable(0)) if keeps else 0
        _fill_separations(points, member, length, is_linear, store.cells, start)
    return start


@merged
def _fill_separations(
    points: np.ndarray, member: int, length: int, is_linear: bool, cells: np.ndarray, start: int
) -> None:
    """RBF points are scaled so that K = 2^-distance²."""
    own_block, own_lane = member // BLOCK, member % BLOCK
    for block in range(length // BLOCK):
        left = right = singles.repeat(0.0)
        for column in range(points.shape[1]):
            own = singles.repeat_item(points, (own_block, column, own_lane))
            left_steps = own - singles.load(points, (block, column, 0))
            right_steps = own - singles.load(points, (block, column, WIDTH))
            left += left_steps * left_steps
            right += right_steps * right_steps
        singles.store(cells, start + block * BLOCK, left)
        singles.store(cells, start + block * BLOCK + WIDTH, right)
    for first in range(start, start + length, WIDTH):
        squares = singles.load(cells, first)
        singles.store(cells, first, squares * singles.repeat(0.5) if is_linear else _rbf(squares))


@inlined
def _rbf(squares: Vector) -> Vector:
    """1 - 2^-squares, with the 1 taken out of the series so that a small result is precise."""
    c, rounder = TAYLOR, singles.repeat(ROUNDER)
    squares = singles.minimum(squares, MOST_HALVINGS)
    exponent = (rounder - squares) - rounder
    r = singles.repeat(0.0) - exponent - squares
    r2 = r * r
    high = _line(c[4], c[5], r) + r2 * _line(c[6], c[7], r)
    series = singles.repeat(c[1]) * r + r2 * (_line(c[2], c[3], r) + r2 * high)
    power = singles.power_of_two(exponent)
    return (singles.repeat(1.0) - power) - power * series


@inlined
def _line(constant: float, slope: float, x: Vector) -> Vector:
    return singles.repeat(constant) + singles.repeat(slope) * x

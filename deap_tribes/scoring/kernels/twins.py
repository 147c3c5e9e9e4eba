"""Finding rows that repeat an earlier one. A repeat may be missed, but is never made up."""

from typing import NamedTuple

import numpy as np

from .jit import inlined, kernel
from .memory import carve
from .simd import LANES, load, total, true_lanes, where, zeros

NOBODY = -1
GAP = 0.318309886  # stands for NaN: any number that tables rarely hold
SCATTER = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, which spreads similar bits apart


class Twins(NamedTuple):
    """Scratch arrays."""

    originals: np.ndarray  # (row,): itself, or an earlier row with the same values
    latest: np.ndarray  # (hash,): the last original with it
    salts: np.ndarray  # (column,): its weight in the hash


@kernel
def carve_twins(memory: np.ndarray, n_rows: int, n_columns: int) -> Twins:
    return Twins(
        carve(memory, (n_rows,), np.uint64),
        carve(memory, (4 * n_rows,), np.int64),
        carve(memory, (n_columns,), np.float64),
    )


@kernel
def find_twins(twins: Twins, table: np.ndarray) -> None:
    """Fill ``originals``."""
    twins.latest[:] = NOBODY
    for column in range(len(twins.salts)):
        twins.salts[column] = np.sqrt(column + np.pi)
    for row in range(len(table)):
        sums = zeros()
        for first in range(0, table.shape[1], LANES):
            values = load(table, (row, first))
            sums += where(values == values, values, GAP) * load(twins.salts, first)
        bits = np.float64(total(sums)).view(np.uint64) * np.uint64(SCATTER) >> np.uint64(32)
        hashed = bits * np.uint64(len(twins.latest)) >> np.uint64(32)
        if twins.latest[hashed] == NOBODY or not _are_equal(table, row, twins.latest[hashed]):
            twins.latest[hashed] = row
        twins.originals[row] = twins.latest[hashed]


@inlined
def _are_equal(table: np.ndarray, one: int, other: int) -> bool:
    for first in range(0, table.shape[1], LANES):
        left, right = load(table, (one, first)), load(table, (other, first))
        if true_lanes(where(left == left, left, np.inf) != where(right == right, right, np.inf)):
            return False
    return True

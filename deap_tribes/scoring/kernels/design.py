"""The design matrix: a subset's columns, imputed and scaled as one fold's pipeline would.

Its columns are the features, then a one for the intercept. Row by row, the target and
zeros follow.
"""

import numpy as np

from .algebra import BLOCK, add_to_gram
from .jit import kernel
from .problem import CENTRE, FILL, INVERSE_SCALE
from .simd import LANES, item, load, store, transpose, where, zero_tile

# Reading a page of each column in turn lets the processor fetch ahead.
BLOCKS_AT_ONCE = 16

# A Gram matrix is summed over so many columns at a time, which then stay in the cache.
GRAM_COLUMNS = 224


@kernel
def fill_blocks(
    columns: np.ndarray, scaling: np.ndarray, features: np.ndarray, fold: int, blocks: np.ndarray
) -> None:
    for start in range(0, len(blocks), BLOCKS_AT_ONCE):
        run = range(start, min(start + BLOCKS_AT_ONCE, len(blocks)))
        for column in range(len(features)):
            feature = np.int64(features[column])
            centre = item(scaling, (feature, fold, CENTRE))
            inverse_scale = item(scaling, (feature, fold, INVERSE_SCALE))
            fill = item(scaling, (feature, fold, FILL))
            for block in run:
                for first in range(0, BLOCK, LANES):
                    values = load(columns, (feature, block * BLOCK + first))
                    values = where(values == values, values, fill)
                    store(blocks, (block, column, first), (values - centre) * inverse_scale)
        for block in run:
            for first in range(0, BLOCK, LANES):
                store(blocks, (block, len(features), first), 1.0)


@kernel
def fill_gram(
    columns: np.ndarray,
    scaling: np.ndarray,
    features: np.ndarray,
    fold: int,
    size: int,
    part: np.ndarray,
    gram: np.ndarray,
) -> None:
    """The dot product of every two rows of the design, over its first ``size`` columns.

    The design is never held whole: ``part`` is room for GRAM_COLUMNS + 1 columns, in blocks.
    """
    for first in range(0, len(features), GRAM_COLUMNS):
        is_last = first + GRAM_COLUMNS >= len(features)
        fill_blocks(columns, scaling, features[first : first + GRAM_COLUMNS], fold, part)
        add_to_gram(part, size - first if is_last else GRAM_COLUMNS, gram, first == 0, is_last)


@kernel
def fill_rows(blocks: np.ndarray, targets: np.ndarray, size: int, rows: np.ndarray) -> None:
    """The same matrix row by row, with the targets in column ``size``."""
    for i in range(0, len(rows), LANES):
        for j in range(0, rows.shape[1], LANES):
            tile = zero_tile()
            for r in range(LANES):
                if j + r < size:
                    tile[r] = load(blocks, (i // BLOCK, j + r, i % BLOCK))
                elif j + r == size:
                    tile[r] = load(targets, i)
            transpose(tile)
            for r in range(LANES):
                store(rows, (i + r, j), tile[r])

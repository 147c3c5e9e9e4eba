"""The design matrix: a subset's columns, imputed and scaled as one fold's pipeline would.

Its columns are the features, then a one for the intercept, then the target, then zeros.
"""

import numpy as np

from .algebra import BLOCK
from .jit import kernel
from .problem import CENTRE, FILL, INVERSE_SCALE
from .simd import LANES, item, load, store, transpose, where, zero_tile


@kernel
def list_features(mask: np.ndarray, features: np.ndarray) -> int:
    """Put the chosen features at the start of ``features``; return their number."""
    count = 0
    for feature in range(len(mask)):
        if mask[feature]:
            features[count] = feature
            count += 1
    return count


@kernel
def stands_apart(apart: np.ndarray, features: np.ndarray, fold: int) -> bool:
    """Whether the fold needs a design of its own, not the one made for all rows."""
    found = False
    for feature in features:
        found |= apart[feature, fold]
    return found


@kernel
def fill_blocks(
    columns: np.ndarray, scaling: np.ndarray, features: np.ndarray, fold: int, blocks: np.ndarray
) -> None:
    for block in range(len(blocks)):
        for column in range(len(features)):
            feature = features[column]
            centre = item(scaling, (feature, fold, CENTRE))
            inverse_scale = item(scaling, (feature, fold, INVERSE_SCALE))
            fill = item(scaling, (feature, fold, FILL))
            for first in range(0, BLOCK, LANES):
                values = load(columns, (feature, block * BLOCK + first))
                values = where(values == values, values, fill)
                store(blocks, (block, column, first), (values - centre) * inverse_scale)
        for column in range(len(features), blocks.shape[1]):
            for first in range(0, BLOCK, LANES):
                store(blocks, (block, column, first), 1.0 if column == len(features) else 0.0)


@kernel
def fill_rows(blocks: np.ndarray, targets: np.ndarray, size: int, rows: np.ndarray) -> None:
    """The same matrix row by row, with the targets in column ``size``."""
    for i in range(0, len(rows), LANES):
        for j in range(0, rows.shape[1], LANES):
            tile = zero_tile()
            for r in range(LANES):
                if j + r == size:
                    tile[r] = load(targets, i)
                else:
                    tile[r] = load(blocks, (i // BLOCK, j + r, i % BLOCK))
            transpose(tile)
            for r in range(LANES):
                store(rows, (i + r, j), tile[r])

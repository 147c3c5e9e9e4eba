"""Dense linear algebra, one 8 x 8 tile of registers at a time.

Square matrices are symmetric and padded to whole tiles, and only their upper tiles are kept.
A matrix in *blocks* has the shape (rows / BLOCK, columns, BLOCK), so that a pass over all of it
reads memory in order.
"""

import numpy as np

from .jit import inlined, kernel
from .simd import (
    LANES,
    PANEL,
    STRIP,
    item,
    lane,
    load,
    panel,
    store,
    total,
    transpose,
    zero_tile,
    zeros,
)

BLOCK = 32

# So many rows stay in the first-level cache while every tile reads them.
ROWS_AT_ONCE = 48

# A pivot this far below its diagonal entry is rounding noise.
NEGLIGIBLE_PIVOT = 1e-15


@kernel
def whole_tiles(size: int) -> int:
    return (size + LANES - 1) // LANES * LANES


@kernel
def add_outer_products(
    matrix: np.ndarray,
    size: int,
    rows: np.ndarray,
    chosen: np.ndarray,
    n_chosen: int,
    weights: np.ndarray,
) -> None:
    """matrix[:size] += weights[r] * outer(rows[r, :size], rows[r]) for r in chosen[:n_chosen]."""
    weighted = panel()
    for first in range(0, n_chosen, ROWS_AT_ONCE):
        count = n_chosen - first if n_chosen - first < ROWS_AT_ONCE else ROWS_AT_ONCE
        for j in range(0, rows.shape[1], LANES):
            for position in range(count):
                row = np.int64(chosen[np.uint64(first + position)])
                weighted[position] = item(weights, row) * load(rows, (row, j))
            for i in range(0, size if size < j + LANES else j + LANES, STRIP):
                strip = zero_tile()
                for r in range(STRIP):
                    strip[r] = load(matrix, (i + r, j))
                for position in range(count):
                    row = np.int64(chosen[np.uint64(first + position)])
                    for r in range(STRIP):
                        strip[r] += item(rows, (row, i + r)) * weighted[position]
                for r in range(STRIP):
                    store(matrix, (i + r, j), strip[r])


@kernel
def factorise(matrix: np.ndarray, size: int, factor: np.ndarray, inverses: np.ndarray) -> None:
    """Gaussian elimination of the first ``size`` unknowns: matrix = Uᵀ diag(inverses) U.

    Column ``size`` holds the right-hand side, which is eliminated along with the rest.
    ``factor`` receives U, and may be ``matrix`` itself.
    """
    multipliers = panel()  # the first rows of diag(inverses) U, in the columns at hand
    for j in range(0, size + 1, LANES):
        for i in range(0, size if size <= j else j + 1, LANES):
            tile, n_kept = zero_tile(), i if i < PANEL else PANEL
            for top in range(0, LANES, STRIP):
                strip = zero_tile()
                for r in range(STRIP):
                    strip[r] = load(matrix, (i + top + r, j))
                if i + top < size:
                    for done in range(n_kept):
                        for r in range(STRIP):
                            strip[r] -= item(factor, (done, i + top + r)) * multipliers[done]
                    for done in range(n_kept, i):
                        weighted = item(inverses, done) * load(factor, (done, j))
                        for r in range(STRIP):
                            strip[r] -= item(factor, (done, i + top + r)) * weighted
                for r in range(STRIP):
                    tile[top + r] = strip[r]
            if j == i:
                for r in range(LANES):
                    pivot = lane(tile[r], r)
                    noise = NEGLIGIBLE_PIVOT * item(matrix, (i + r, i + r))
                    inverse = 1.0 / pivot if i + r < size and pivot > noise else 0.0
                    inverses[np.uint64(i + r)] = inverse
                    weighted = inverse * tile[r]
                    for below in range(LANES):
                        if below > r:
                            tile[below] -= lane(tile[r], below) * weighted
            else:
                for r in range(LANES):
                    weighted = item(inverses, i + r) * tile[r]
                    if i < PANEL:
                        multipliers[i + r] = weighted
                    for below in range(LANES):
                        if below > r:
                            tile[below] -= item(factor, (i + r, i + below)) * weighted
            for r in range(LANES):
                store(factor, (i + r, j), tile[r])


@kernel
def substitute(factor: np.ndarray, size: int, inverses: np.ndarray, solution: np.ndarray) -> None:
    """Finish the solve that ``factorise`` began."""
    for j in range(0, size + 1, LANES):
        store(solution, j, 0.0)
    # With -1 against the right-hand side, each equation is a dot product that must vanish.
    solution[size] = -1.0
    for i in range((size - 1) // LANES * LANES, -1, -LANES):
        known = zero_tile()
        for j in range(i + LANES, size + 1, LANES):
            for r in range(LANES):
                known[r] += load(factor, (i + r, j)) * load(solution, j)
        for r in range(LANES - 1, -1, -1):
            rest = total(known[r])
            for later in range(LANES - 1, -1, -1):
                if later > r:
                    rest += item(factor, (i + r, i + later)) * item(solution, i + later)
            solution[np.uint64(i + r)] -= rest * item(inverses, i + r)


@inlined
def multiply_block(
    blocks: np.ndarray, block: int, weights: np.ndarray, size: int, product: np.ndarray
) -> None:
    sums = zero_tile()
    for column in range(size):
        weight = item(weights, column)
        for part in range(BLOCK // LANES):
            sums[part] += weight * load(blocks, (block, column, part * LANES))
    for part in range(BLOCK // LANES):
        store(product, block * BLOCK + part * LANES, sums[part])


@kernel
def multiply(blocks: np.ndarray, weights: np.ndarray, size: int, product: np.ndarray) -> None:
    """product = blocks @ weights, for the first ``size`` columns and ``len(product)`` rows."""
    for block in range(len(product) // BLOCK):
        multiply_block(blocks, block, weights, size, product)


@kernel
def combine_rows(
    matrix: np.ndarray, chosen: np.ndarray, n_chosen: int, weights: np.ndarray, product: np.ndarray
) -> None:
    """product = weights @ matrix[chosen[:n_chosen]]."""
    for first in range(0, len(product), BLOCK):
        sums = zero_tile()
        for position in range(n_chosen):
            row, weight = np.int64(chosen[position]), item(weights, position)
            for part in range(BLOCK // LANES):
                sums[part] += weight * load(matrix, (row, first + part * LANES))
        for part in range(BLOCK // LANES):
            store(product, first + part * LANES, sums[part])


@kernel
def add_to_gram(
    blocks: np.ndarray, size: int, gram: np.ndarray, is_first: bool, is_last: bool
) -> None:
    """Add the dot product of every two rows over their first ``size`` columns.

    The first call ignores what ``gram`` held, and the last fills both its triangles.
    """
    for i in range(0, len(gram), LANES):
        left, left_first = i // BLOCK, i % BLOCK
        for j in range(i, len(gram), LANES):
            right, right_first = j // BLOCK, j % BLOCK
            for top in range(0, LANES, STRIP):
                strip = zero_tile()
                if not is_first:
                    for r in range(STRIP):
                        strip[r] = load(gram, (i + top + r, j))
                for column in range(size):
                    values = load(blocks, (right, column, right_first))
                    for r in range(STRIP):
                        strip[r] += item(blocks, (left, column, left_first + top + r)) * values
                for r in range(STRIP):
                    store(gram, (i + top + r, j), strip[r])
            if is_last:
                tile = zero_tile()
                for r in range(LANES):
                    tile[r] = load(gram, (i + r, j))
                transpose(tile)
                for r in range(LANES):
                    store(gram, (j + r, i), tile[r])


@kernel
def copy_upper(source: np.ndarray, destination: np.ndarray) -> None:
    for i in range(len(source)):
        for j in range(i // LANES * LANES, len(source), LANES):
            store(destination, (i, j), load(source, (i, j)))


@kernel
def clear(array: np.ndarray) -> None:
    """Fill a vector of whole tiles with zeros."""
    for first in range(0, len(array), LANES):
        store(array, first, 0.0)


@kernel
def copy(source: np.ndarray, destination: np.ndarray) -> None:
    """Copy a vector of whole tiles."""
    for first in range(0, len(destination), LANES):
        store(destination, first, load(source, first))


@kernel
def clear_upper(matrix: np.ndarray) -> None:
    for i in range(len(matrix)):
        for j in range(i // LANES * LANES, len(matrix), LANES):
            store(matrix, (i, j), 0.0)


@inlined
def dot(left: np.ndarray, right: np.ndarray) -> float:
    """The dot product of two vectors of whole tiles."""
    sums = zeros()
    for first in range(0, len(left), LANES):
        sums += load(left, first) * load(right, first)
    return total(sums)


@inlined
def add_multiple(start: np.ndarray, factor: float, step: np.ndarray, result: np.ndarray) -> None:
    """result = start + factor * step, for vectors of whole tiles."""
    for first in range(0, len(result), LANES):
        store(result, first, load(start, first) + factor * load(step, first))


@kernel
def add_column_products(
    blocks: np.ndarray, vector: np.ndarray, size: int, products: np.ndarray
) -> None:
    """products += vector @ blocks, for the first ``size`` columns and ``len(vector)`` rows."""
    for left in range(0, size, STRIP):
        sums = zero_tile()
        for block in range(len(vector) // BLOCK):
            for first in range(0, BLOCK, LANES):
                values = load(vector, block * BLOCK + first)
                for r in range(STRIP):
                    column = left + r if left + r < size else left
                    sums[r] += values * load(blocks, (block, column, first))
        for r in range(STRIP):
            if left + r < size:
                products[np.uint64(left + r)] += total(sums[r])


@kernel
def solve_factorised(
    factor: np.ndarray, size: int, inverses: np.ndarray, vector: np.ndarray
) -> None:
    """Replace ``vector`` with the solution for that right-hand side, after ``factorise``."""
    for top in range(0, size, LANES):
        rest = load(vector, top)
        for i in range(top, top + LANES):
            eliminated = lane(rest, i - top)
            factor[np.uint64(i), np.uint64(size)] = eliminated
            multiplier = eliminated * item(inverses, i)
            rest -= multiplier * load(factor, (i, top))
            for j in range(top + LANES, size, LANES):
                store(vector, j, load(vector, j) - multiplier * load(factor, (i, j)))
    substitute(factor, size, inverses, vector)
    vector[size] = 0.0

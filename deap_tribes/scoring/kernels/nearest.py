"""The k training rows that are nearest to a validation row.

Every distance is first taken in single precision. Those few rows that its rounding cannot rule
out are then measured in double precision, so the result is that of double precision alone.
A Euclidean distance is kept as its square throughout.
"""

from typing import NamedTuple

import numpy as np

from .algebra import whole_tiles
from .jit import inlined, kernel
from .memory import carve
from .problem import CENTRE, FILL, INVERSE_SCALE, KEPT, Problem
from .simd import (
    EPSILON,
    LANES,
    WIDTH,
    Vector,
    absolute,
    first_lane,
    fmin,
    item,
    largest,
    load,
    maximum,
    minimum,
    multiply_add,
    singles,
    store,
    total,
    transpose,
    true_lanes,
    where,
    zero_tile,
    zeros,
)
from .twins import Twins, carve_twins, find_twins

# Validation rows are measured in tiles that fit in registers. Several tiles meet each block of
# training rows while it is in the cache: more of them, the longer it took to fetch.
TILE, FEWEST_TILES, MOST_TILES, FEATURES_FOR_EACH_TILE = 4, 2, 12, 8

# Distances within this share of each other are equal, and the earlier row of X is the nearer.
EQUAL = 1e-10

# Outside these limits a square leaves single precision, which then rules nothing out.
SMALLEST, LARGEST = 1e-17, 1e18
CLIPPED_AT = 1e30


class Search(NamedTuple):
    """Scratch arrays for one subset."""

    given: np.ndarray  # (row, feature): as in X, with zeros up to whole vectors
    fills: np.ndarray  # (feature,): what the fold puts in a gap
    scales: np.ndarray  # (feature,): what the fold multiplies by
    twins: Twins
    blocks: np.ndarray  # (block, feature, WIDTH): scaled singles, NaN but for training rows
    starts: np.ndarray  # (block,): the block's first row
    queries: np.ndarray  # (tile, feature, TILE): the validation rows in hand, as scaled singles
    rough: np.ndarray  # (query, row in blocks): their distances in single precision
    minima: np.ndarray  # (query, group): the least of those in each group of training rows
    hits: np.ndarray  # (block,): the blocks that hold a candidate
    found: np.ndarray  # (row,): candidates, and in the end the neighbours
    distances: np.ndarray  # (row,): theirs, in double precision
    known: np.ndarray  # (row,): the position in `distances` where it or a twin was last measured
    keys: np.ndarray  # (row,): orders candidates that are equally far
    row_numbers: np.ndarray  # (row,): its number in X
    least: np.ndarray  # (k,): the smallest values so far, in order


@kernel
def carve_search(
    memory: np.ndarray, row_numbers: np.ndarray, n_rows: int, n_features: int, k: int
) -> Search:
    n_blocks, padded = n_rows // WIDTH, whole_tiles(n_features)
    # With twice as many groups as neighbours, few groups hold two of them.
    n_groups = min((2 * k + WIDTH - 1) // WIDTH, n_blocks) * WIDTH
    n_tiles = min(max(n_features // FEATURES_FOR_EACH_TILE, FEWEST_TILES), MOST_TILES)
    return Search(
        carve(memory, (n_rows, padded), np.float64),
        carve(memory, (padded,), np.float64),
        carve(memory, (padded,), np.float64),
        carve_twins(memory, n_rows, padded),
        carve(memory, (n_blocks, n_features, WIDTH), np.float32),
        carve(memory, (n_blocks,), np.int64),
        carve(memory, (n_tiles, n_features, TILE), np.float32),
        carve(memory, (n_tiles * TILE, n_rows + WIDTH), np.float32),
        carve(memory, (n_tiles * TILE, n_groups), np.float32),
        carve(memory, (n_blocks + 1,), np.int64),
        carve(memory, (n_rows,), np.int64),
        carve(memory, (n_rows,), np.float64),
        carve(memory, (n_rows,), np.uint64),
        carve(memory, (n_rows,), np.float64),
        row_numbers,
        carve(memory, (k,), np.float64),
    )


@kernel
def take_subset(search: Search, columns: np.ndarray, features: np.ndarray) -> None:
    for j in range(0, len(search.fills), LANES):
        store(search.fills, j, 0.0)
        store(search.scales, j, 0.0)
        for i in range(0, len(search.given), LANES):
            tile = zero_tile()
            for r in range(LANES):
                if j + r < len(features):
                    tile[r] = load(columns, (np.int64(features[j + r]), i))
            transpose(tile)
            for r in range(LANES):
                store(search.given, (i + r, j), tile[r])
    find_twins(search.twins, search.given)
    search.known[:] = 0


@kernel
def take_fold(search: Search, problem: Problem, features: np.ndarray, fold: int) -> int:
    """Scale the blocks that hold training rows; return their number."""
    n_blocks = 0
    for start in range(0, len(search.given), WIDTH):
        weights = load(problem.weights, (fold, start)), load(problem.weights, (fold, start + LANES))
        search.starts[n_blocks] = start
        n_blocks += total(weights[0] + weights[1]) > 0.0
    for column in range(len(features)):
        feature = np.int64(features[column])
        centre = item(problem.scaling, (feature, fold, CENTRE))
        fill = item(problem.scaling, (feature, fold, FILL))
        scale = item(problem.scaling, (feature, fold, INVERSE_SCALE))
        scale *= item(problem.scaling, (feature, fold, KEPT))
        search.fills[column], search.scales[column] = fill, scale
        for block in range(n_blocks):
            for half in range(0, WIDTH, LANES):
                first = search.starts[block] + half
                values = load(problem.columns, (feature, first))
                values = (where(values == values, values, fill) - centre) * scale
                values = minimum(maximum(values, -CLIPPED_AT), CLIPPED_AT)
                values = where(load(problem.weights, (fold, first)) > 0.0, values, np.nan)
                store(search.blocks, (block, column, half), values)
    return n_blocks


@inlined
def _place_of(query: int) -> tuple[np.uint64, np.uint64]:
    return np.uint64(query // TILE), np.uint64(query % TILE)


@inlined
def take_query(
    search: Search, scaling: np.ndarray, features: np.ndarray, fold: int, row: np.int64, query: int
) -> None:
    tile, offset = _place_of(query)
    for column in range(len(features)):
        value = item(search.given, (row, column))
        value = value if value == value else search.fills[column]
        value -= item(scaling, (np.int64(features[column]), fold, CENTRE))
        value *= search.scales[column]
        search.queries[tile, column, offset] = min(max(value, -CLIPPED_AT), CLIPPED_AT)


@kernel
def measure_roughly(search: Search, n_blocks: int, n_tiles: int, manhattan: bool) -> None:
    """Fill ``rough`` and ``minima``."""
    for query in range(n_tiles * TILE):
        for group in range(0, search.minima.shape[1], WIDTH):
            store(search.minima, (query, group), np.inf)
    group = 0
    for block in range(n_blocks):
        for tile in range(n_tiles):
            # With a constant for the metric, each call becomes a loop without branches.
            if manhattan:
                sums = _measure_tile(search.blocks, search.queries, block, tile, True)
            else:
                sums = _measure_tile(search.blocks, search.queries, block, tile, False)
            for offset in range(TILE):
                query = tile * TILE + offset
                store(search.rough, (query, block * WIDTH), sums[offset])
                least = fmin(load(search.minima, (query, group)), sums[offset])
                store(search.minima, (query, group), least)
        group = group + WIDTH if group + WIDTH < search.minima.shape[1] else 0


@inlined
def _measure_tile(
    blocks: np.ndarray, queries: np.ndarray, block: int, tile: int, manhattan: bool
) -> tuple[Vector, Vector, Vector, Vector]:
    a = b = c = d = singles(0.0)
    for column in range(queries.shape[1]):
        values = load(blocks, (block, column, 0))
        a = _add_term(a, values - item(queries, (tile, column, 0)), manhattan)
        b = _add_term(b, values - item(queries, (tile, column, 1)), manhattan)
        c = _add_term(c, values - item(queries, (tile, column, 2)), manhattan)
        d = _add_term(d, values - item(queries, (tile, column, 3)), manhattan)
    return a, b, c, d


@inlined
def _add_term(sums: Vector, difference: Vector, manhattan: bool) -> Vector:
    return sums + absolute(difference) if manhattan else multiply_add(difference, difference, sums)


@inlined
def find_neighbours(
    search: Search, n_blocks: int, query: int, row: np.int64, manhattan: bool, needs_distances: bool
) -> None:
    """Put the neighbours of ``row`` at the start of ``found``, in no particular order."""
    count = _list_candidates(search, n_blocks, query, _reach(search, query, manhattan))
    if needs_distances or count > len(search.least):
        _measure_exactly(search, row, count, manhattan)
    if count > len(search.least):
        _keep_nearest(search, count)


@inlined
def _reach(search: Search, query: int, manhattan: bool) -> float:
    """A rough distance that no neighbour exceeds."""
    # So many groups have a row within the k-th least of their minima.
    minima, k, kth = search.minima, float(len(search.least)), singles(0.0)
    for first in range(0, minima.shape[1], WIDTH):
        own, n_below = load(minima, (query, first)), singles(0.0)
        for others in range(0, minima.shape[1], WIDTH):
            for lane in range(WIDTH):
                n_below += where(item(minima, (query, others + lane)) < own, 1.0, 0.0)
        kth = maximum(kth, where(n_below < k, own, 0.0))
    radius = np.float64(largest(kth))
    radius = radius if manhattan else np.sqrt(radius)

    # Rounding the values moves a distance by a share of the row's size, and each term of the sum
    # by a share of the distance. That counts twice: for the bound and for a neighbour.
    (tile, offset), n_features, size = _place_of(query), search.queries.shape[1], 0.0
    for column in range(n_features):
        size += abs(search.queries[tile, column, offset])
    radius += 3 * EPSILON * size + SMALLEST
    radius *= 1 + 2 * EPSILON * (n_features + 4)
    return np.inf if radius > LARGEST else radius if manhattan else radius * radius


@inlined
def _list_candidates(search: Search, n_blocks: int, query: int, reach: float) -> int:
    # Listing the blocks first saves a branch that the processor could not predict.
    n_hits = count = 0
    for block in range(n_blocks):
        search.hits[np.uint64(n_hits)] = block
        is_near = load(search.rough, (query, block * WIDTH)) <= reach
        n_hits += true_lanes(is_near) != 0
    for hit in range(n_hits):
        block = search.hits[hit]
        lanes = true_lanes(load(search.rough, (query, block * WIDTH)) <= reach)
        while lanes:
            row = search.starts[np.uint64(block)] + first_lane(lanes)
            search.found[np.uint64(count)] = row
            count += 1
            lanes &= lanes - 1
    return count


@inlined
def _measure_exactly(search: Search, row: np.int64, count: int, manhattan: bool) -> None:
    """Subtracting before scaling keeps equal steps in a column equal."""
    originals = search.twins.originals
    for position in range(count):
        candidate, sums = search.found[position], zeros()
        original = originals[np.uint64(candidate)]
        earlier = search.known[original]
        if earlier < position and originals[np.uint64(search.found[earlier])] == original:
            search.distances[position] = search.distances[earlier]
            continue
        search.known[original] = position
        for first in range(0, len(search.fills), LANES):
            ours, theirs = load(search.given, (row, first)), load(search.given, (candidate, first))
            fills = load(search.fills, first)
            steps = where(ours == ours, ours, fills) - where(theirs == theirs, theirs, fills)
            steps *= load(search.scales, first)
            sums += absolute(steps) if manhattan else steps * steps
        search.distances[position] = total(sums)


@inlined
def _keep_nearest(search: Search, count: int) -> None:
    farthest = _kth_least(search.distances, count, search.least)
    count = _keep_up_to(search, count, search.distances, farthest * (1 + EQUAL))
    if count > len(search.least):
        for position in range(count):
            is_nearer = search.distances[position] < farthest * (1 - EQUAL)
            number = item(search.row_numbers, search.found[position])
            search.keys[position] = -1.0 if is_nearer else number
        _keep_up_to(search, count, search.keys, _kth_least(search.keys, count, search.least))


@inlined
def _keep_up_to(search: Search, count: int, values: np.ndarray, limit: float) -> int:
    n_kept = 0
    for position in range(count):
        is_kept = values[position] <= limit
        search.found[np.uint64(n_kept)] = search.found[position]
        search.distances[np.uint64(n_kept)] = search.distances[position]
        n_kept += is_kept
    return n_kept


@kernel
def _kth_least(values: np.ndarray, count: int, least: np.ndarray) -> float:
    least[:] = kth = np.inf
    for position in range(count):
        value = values[position]
        if value < kth:
            for rank in range(len(least)):
                held = least[rank]
                kth, value = (value, held) if value < held else (held, value)
                least[rank] = kth
    return kth

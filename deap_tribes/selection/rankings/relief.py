"""A ranking for models that look at neighbours: it finds columns that matter only together.

As in Relief (Kira and Rendell, 1992), a column is worth much if it differs more between a row and
its nearest unlike rows than between that row and its nearest like ones. Noise blurs who is near,
so the worst columns are dropped and the neighbours are found again.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .sample import Floats, Genes, Rows

N_NEIGHBOURS = 10
MAX_ROWS = 1_500  # the work grows with their square
KEPT_AT_A_STEP = 0.6
MIN_GENES = 5  # among fewer, too many rows are equally near


def eliminate(part: Rows) -> Genes:
    sample, (columns, owners) = part.sample, part.screened_columns
    rows = part.rows[sample.weights[part.rows] > 0]
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), MAX_ROWS)).astype(int)]
    block = sample.centred(columns)[0][rows]
    spreads = block.std(axis=0)
    scaled = (block - block.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)
    is_alike = _alike(sample.target[rows], sample.has_classes)
    sizes = [n_genes := len(part.screened)]
    while (size := int(KEPT_AT_A_STEP * sizes[-1])) >= MIN_GENES:
        sizes.append(size)

    def worth_of(kept: Genes) -> Floats:
        in_use = np.isin(owners, np.append(kept, n_genes))
        of_columns = _worth(scaled[:, in_use], is_alike, sample.weights[rows])
        return np.bincount(owners[in_use], of_columns, n_genes)[kept].astype(float)

    return part.eliminate(worth_of, sizes)


def _alike(target: Floats, has_classes: bool) -> NDArray[np.bool_]:
    """For each pair of rows: the same class, or targets closer than most are."""
    gaps = np.abs(target[:, None] - target)
    return gaps <= (0 if has_classes else np.median(gaps, axis=1, keepdims=True))


def _worth(scaled: Floats, is_alike: NDArray[np.bool_], weights: Floats) -> Floats:
    """Each column's squared difference to near misses, less that to near hits."""
    n_rows, norms = len(scaled), np.square(scaled).sum(axis=1)
    # Break ties in distance by row index, and not by rounding errors.
    distances = norms + 1e-9 * np.arange(n_rows) - 2 * scaled @ scaled.T
    np.fill_diagonal(distances, np.inf)
    links = _nearest(np.where(is_alike, np.inf, distances), weights) - _nearest(
        np.where(is_alike, distances, np.inf), weights
    )
    degrees = links.sum(axis=0) + links.sum(axis=1)
    return degrees @ np.square(scaled) - 2 * (scaled * (links @ scaled)).sum(axis=0)


def _nearest(distances: Floats, weights: Floats) -> sparse.csr_array:
    """Links from each row to its nearest, which share that row's weight."""
    count = min(N_NEIGHBOURS, len(distances))
    near = np.argpartition(distances, count - 1, axis=1)[:, :count]
    exists = np.isfinite(np.take_along_axis(distances, near, axis=1))
    links = exists * (weights / np.maximum(exists.sum(axis=1), 1))[:, None]
    starts = np.arange(0, near.size + 1, count)
    return sparse.csr_array((links.ravel(), near.ravel(), starts), shape=distances.shape)

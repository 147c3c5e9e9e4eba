"""The F test: how much each gene says about the target on its own. It screens wide tables."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .sample import Floats, Sample

_CELLS_AT_ONCE = 2**17  # they stay in the processor's cache
_MAX_DENSE_CELLS = 2**22


def shares_explained(sample: Sample, parts: list[NDArray[np.intp]]) -> Floats:
    """Within each part of the rows, the share of each gene's variance that the target explains.

    A group or a categorical column has the share of its strongest column or category.
    """
    n_rows, n_columns = sample.X.shape
    weights = np.array([np.bincount(rows, sample.weights[rows], n_rows) for rows in parts], float)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    by_part = [_directions(sample, each) for each in weights]
    directions = sparse.vstack(by_part, format="csr")
    if directions.shape[0] * n_rows <= _MAX_DENSE_CELLS:
        directions = directions.toarray()
    firsts = np.cumsum([0, *(each.shape[0] for each in by_part[:-1])])

    step = max(1, _CELLS_AT_ONCE // n_rows)
    explained = np.empty((len(parts), n_columns))
    for start in range(0, n_columns, step):
        block, levels = sample.centred(slice(start, start + step))
        means, between = weights @ block, np.add.reduceat((directions @ block) ** 2, firsts)
        squares = weights @ np.square(block, out=block)
        variances = squares - means**2
        with np.errstate(all="ignore"):
            shares = (between - means**2 * sample.has_classes) / variances
        # Constant, but for rounding.
        shares[~(variances > 1e-24 * levels**2 + 1e-12 * squares)] = 0
        explained[:, start : start + step] = np.clip(shares, 0, 1)

    of_genes = np.zeros((len(parts), sample.space.n_genes + 1))
    for row, shares in zip(of_genes, explained, strict=True):
        np.maximum.at(row, sample.gene_of_column, shares)
    return of_genes[:, :-1].round(9)  # so that rounding errors settle no ties


def _directions(sample: Sample, weights: Floats) -> sparse.csr_array:
    """Orthonormal rows that span the target, with the weights multiplied in."""
    target = sample.target
    if sample.has_classes:
        codes = target.astype(np.intp)
        totals = np.bincount(codes, weights)
        entries = weights / np.sqrt(np.where(totals > 0, totals, 1))[codes]
        rows = sparse.csr_array((entries, (codes, np.arange(len(codes)))))
        return rows[totals > 0] if totals.any() else rows
    centred = np.nan_to_num(target - weights @ target)
    return sparse.csr_array((weights * centred / (np.sqrt(weights @ centred**2) or 1))[None])

"""How much each feature says about the target on its own: where a wide search looks first."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, stats

from .constraints import SearchSpace

_FALSE_DISCOVERY_RATE = 0.05
_CELLS_AT_ONCE = 2**21


class Relevance(NamedTuple):
    """What one pass over the table shows."""

    n_rows: float  # a row counts as often as its weight says
    ranks: NDArray[np.float64]  # for each gene, 0 for the strongest
    n_significant: int  # genes whose link to the target is beyond chance


def assess(
    X: Any, y: NDArray[Any], has_classes: bool, space: SearchSpace, sample_weight: Any = None
) -> Relevance:
    """Rank the genes by the F test of their strongest column. Text columns rank in the middle."""
    weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, float)
    n_rows = float(weights.sum())
    if n_rows < np.count_nonzero(weights):  # shares, not counts
        n_rows = float(np.count_nonzero(weights))
    if y.ndim != 1 or not weights.sum() > 0 or weights.min() < 0:
        return Relevance(n_rows, np.zeros(space.n_genes), space.n_genes)

    X = X.tocsc() if sparse.issparse(X) else X
    weights = weights / weights.sum()
    directions = _directions(y, has_classes, weights)
    step = max(1, _CELLS_AT_ONCE // len(y))
    explained = np.concatenate(
        [
            _share_explained(_numbers(X, slice(start, start + step)), directions, weights)
            for start in range(0, X.shape[1], step)
        ]
    )
    unknown = np.isnan(explained)
    explained[unknown] = 0 if unknown.all() else np.median(explained[~unknown])
    of_genes = np.zeros(space.n_genes + 1)
    np.maximum.at(of_genes, space.gene_of_column, explained)
    of_genes = of_genes[:-1].round(9)  # so that rounding errors settle no ties

    n_directions = max(1, directions.shape[0] - has_classes)
    p_values = stats.beta.sf(of_genes, n_directions / 2, max(n_rows - n_directions - 1, 1) / 2)
    significant = stats.false_discovery_control(p_values) <= _FALSE_DISCOVERY_RATE
    return Relevance(n_rows, stats.rankdata(-of_genes) - 1, int(np.sum(significant)))


def _directions(y: NDArray[Any], has_classes: bool, weights: NDArray[Any]) -> Any:
    """Orthonormal rows that span the target, with the weights multiplied in."""
    if has_classes:
        codes, _ = pd.factorize(y)
        totals = np.bincount(codes, weights)
        entries = weights / np.sqrt(np.where(totals > 0, totals, 1))[codes]
        return sparse.csr_array((entries, (codes, np.arange(len(y)))))[totals > 0]
    centred = pd.to_numeric(y, errors="coerce").astype(float)
    centred = np.nan_to_num(centred - weights @ centred)
    return (weights * centred / (np.sqrt(weights @ centred**2) or 1))[None]


def _numbers(X: Any, columns: slice) -> NDArray[np.float64]:
    """Some columns as floats, with NaN for whatever is not a number."""
    block = X.iloc[:, columns] if hasattr(X, "iloc") else X[:, columns]
    if sparse.issparse(block):
        return block.toarray().astype(float)
    try:
        return np.array(block, float)
    except (TypeError, ValueError):
        frame = pd.DataFrame(np.asarray(block, object)).astype(str)
        return frame.apply(pd.to_numeric, errors="coerce").to_numpy(float, copy=True)


def _share_explained(
    block: NDArray[np.float64], directions: Any, weights: NDArray[Any]
) -> NDArray[np.float64]:
    """The share of each column's variance that the target explains; NaN if it has no numbers."""
    present = np.isfinite(block)
    block[~present] = 0
    with np.errstate(all="ignore"):
        means = (weights @ block) / (weights @ present)
        centred = np.where(present, block - means, 0)
        variances = weights @ centred**2
        shares = ((directions @ centred) ** 2).sum(axis=0) / variances
        shares[~(variances > 1e-24 * means**2)] = 0  # constant, but for rounding
    shares[~present.any(axis=0)] = np.nan
    return np.clip(shares, 0, 1)

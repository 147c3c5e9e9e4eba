"""Turning individuals into checked boolean masks."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def as_masks(masks: Iterable[ArrayLike], n_features: int) -> np.ndarray:
    """A C-ordered boolean matrix with one row for each mask."""
    if not (isinstance(masks, np.ndarray) and masks.shape[1:] == (n_features,)):
        rows = [_as_genes(mask, n_features) for mask in masks]
        masks = np.array(rows).reshape(len(rows), n_features)
    chosen = np.ascontiguousarray(masks, dtype=bool)
    if masks.dtype != bool and (wrong := masks != chosen).any():
        raise ValueError(
            f"A mask holds the gene {masks[wrong].tolist()[0]!r}; every gene must be 0 or 1."
        )
    if not all(np.logical_or.reduce(chosen, 1).tolist()):
        raise ValueError("A mask is empty; set at least one gene to 1.")
    return chosen


def as_mask(mask: ArrayLike, n_features: int) -> np.ndarray:
    """The same for a single mask, which must not cost as much as scoring a small table does."""
    genes = _as_genes(mask, n_features)[None]
    chosen = np.ascontiguousarray(genes, dtype=bool)
    is_valid = np.count_nonzero(chosen) and (
        chosen is genes or not np.count_nonzero(genes != chosen)
    )
    return chosen if is_valid else as_masks(genes, n_features)


def _as_genes(mask: ArrayLike, n_features: int) -> np.ndarray:
    genes = np.asarray(memoryview(mask) if isinstance(mask, bytes) else mask)
    if genes.ndim != 1:
        raise ValueError(
            f"A mask must be a flat sequence of 0 and 1, not one with {genes.ndim} dimensions. "
            "Call the scorer with one mask, or score_many with several."
        )
    if len(genes) != n_features:
        raise ValueError(
            f"A mask has length {len(genes)} but X has {n_features} columns; "
            "give one gene for each column."
        )
    if genes.dtype.kind in "US":
        raise ValueError("A mask holds text; every gene must be the number 0 or 1.")
    return genes

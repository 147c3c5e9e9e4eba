"""The table and its target as plain numbers, for the cheap rankings that start a search."""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ..scoring.data import Table, is_frame

Floats = NDArray[np.float64]


class Sample:
    """Reads any table that the selector takes, some columns at a time."""

    def __init__(
        self,
        X: Table,
        y: np.ndarray,
        has_classes: bool,
        sample_weight: ArrayLike | None = None,
        *,
        as_released: bool = False,
    ) -> None:
        self.X = X.tocsc() if sparse.issparse(X) else X
        self.y, self.has_classes = y, has_classes
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, float)
        total, n_weighted = weights.sum(), np.count_nonzero(weights)
        # Whole numbers say how often a row counts. Other weights, as of a survey, add no evidence.
        are_counts = as_released or bool((weights == weights.round()).all())
        self.n_rows = float(max(total, n_weighted) if are_counts else n_weighted)
        self.weights: Floats = weights * (self.n_rows / total) if total > 0 else weights
        self.can_rank = bool(y.ndim == 1 and total > 0 and weights.min() >= 0)

    @cached_property
    def target(self) -> Floats:
        """The amounts, or the classes numbered from 0 in the order of their labels."""
        if self.has_classes:
            return np.unique(self.y, return_inverse=True)[1].astype(float)
        return pd.to_numeric(self.y, errors="coerce").astype(float)

    def centred(self, columns: slice | NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The columns less their means, and those means. Gaps and text become 0.

        The mean of a column without any number is NaN.
        """
        block = self._numbers(columns)
        with np.errstate(all="ignore"):
            means = self.weights @ block / self.n_rows
            if np.isfinite(means).all():
                return block - means, means
            present = np.isfinite(block)
            means = (self.weights @ np.where(present, block, 0)) / (self.weights @ present)
        return np.where(present & np.isfinite(means), block - means, 0), means

    def _numbers(self, columns: slice | NDArray[np.intp]) -> Floats:
        block = self.X.iloc[:, columns] if is_frame(self.X) else self.X[:, columns]
        if sparse.issparse(block):
            return block.toarray().astype(float)
        try:
            return np.asarray(block, float)
        except (TypeError, ValueError):
            frame = pd.DataFrame(np.asarray(block, object)).astype(str)
            return frame.apply(pd.to_numeric, errors="coerce").to_numpy(float)

"""The table and its target as plain numbers, and the rows of it that one ranking may see."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ...scoring.data import Table
from ...scoring.preprocessing import as_numbers
from ..inputs.constraints import SearchSpace

Floats = NDArray[np.float64]
Genes = NDArray[np.intp]
Value = TypeVar("Value")

# The F test thins a table out to this many rows² times genes for the costlier rankings.
MAX_WORK, MIN_SCREENED = 2.5e8, 1000


class Sample:
    """Any table that the selector takes, with an indicator column for each category."""

    def __init__(
        self,
        X: Table,
        y: np.ndarray,
        space: SearchSpace,
        has_classes: bool,
        sample_weight: ArrayLike | None = None,
    ) -> None:
        matrix, owners = as_numbers(X)
        self.X = matrix.tocsc() if sparse.issparse(matrix) else matrix
        self.space, self.gene_of_column = space, space.gene_of_column[owners]
        self.y, self.has_classes = y, has_classes
        weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, float)
        total, n_weighted = weights.sum(), np.count_nonzero(weights)
        # Whole numbers say how often a row counts. Other weights, as of a survey, add no evidence.
        are_counts = bool((weights == weights.round()).all())
        self.n_rows = float(max(total, n_weighted) if are_counts else n_weighted)
        self.weights: Floats = weights * (self.n_rows / total) if total > 0 else weights
        self.can_rank = bool(y.ndim == 1 and not y.dtype.names and total > 0 <= weights.min())

    @cached_property
    def target(self) -> Floats:
        """The values to predict, or the classes numbered from 0 in the order of their labels."""
        if self.has_classes:
            return np.unique(self.y, return_inverse=True)[1].astype(float)
        return pd.to_numeric(self.y, errors="coerce").astype(float)

    def centred(self, columns: slice | NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The columns less their means, and those means. Missing values become 0."""
        block = self.X[:, columns]
        block = np.asarray(block.toarray() if sparse.issparse(block) else block, float)
        with np.errstate(all="ignore"):
            means = self.weights @ block / self.n_rows
            if np.isfinite(means).all():
                return block - means, means
            present = np.isfinite(block)
            means = (self.weights @ np.where(present, block, 0)) / (self.weights @ present)
        means = np.nan_to_num(means)
        return np.where(present, block - means, 0), means


@dataclass(eq=False)
class Rows:
    """All the rows of a sample, or a fold's training rows."""

    sample: Sample
    rows: NDArray[np.intp]
    shares: Floats  # of each gene's variance, that the target explains in these rows
    _results: dict[object, object] = field(default_factory=dict)

    def once(self, function: Callable[..., Value], *arguments: object) -> Value:
        """``function(self, *arguments)``, which several rankings or models may ask for."""
        if (key := (function, *arguments)) not in self._results:
            self._results[key] = function(self, *arguments)
        return cast(Value, self._results[key])

    @cached_property
    def by_f_test(self) -> Genes:
        return np.argsort(-self.shares, kind="stable")

    @property
    def screened(self) -> Genes:
        """The F test's best genes: as many as a costlier ranking can take."""
        return self.by_f_test[: max(MIN_SCREENED, int(MAX_WORK / self.sample.n_rows**2))]

    @cached_property
    def screened_columns(self) -> tuple[Genes, Genes]:
        """Their columns, and each one's place in `screened`. Fixed columns have the place after."""
        n_genes, gene_of_column = self.sample.space.n_genes, self.sample.gene_of_column
        place_of_gene = np.full(n_genes + 1, -1)
        place_of_gene[np.append(self.screened, n_genes)] = np.arange(len(self.screened) + 1)
        columns = np.flatnonzero(place_of_gene[gene_of_column] >= 0)
        return columns, place_of_gene[gene_of_column[columns]]

    def eliminate(self, worth_of: Callable[[Genes], Floats], sizes: list[int]) -> Genes:
        """Recursive elimination: all genes, with the last to be dropped first.

        ``worth_of`` is given the places in `screened` that are left, at each of the falling sizes.
        """
        order = np.arange(len(self.screened))
        for size in sizes:
            worth = worth_of(kept := np.sort(order[:size]))
            # Rounded, so that equal genes keep the F test's order on every processor.
            worth = (worth / (np.abs(worth).max(initial=0) or 1)).round(9)
            order[:size] = kept[np.argsort(-worth, kind="stable")]
        return np.concatenate([self.screened[order], self.by_f_test[len(order) :]])


def steps_down(largest: int, kept: float, smallest: int = 1) -> list[int]:
    """Sizes from ``largest`` down, each about ``kept`` times the one before."""
    sizes = [largest]
    while (size := min(sizes[-1] - 1, math.ceil(kept * sizes[-1]))) >= smallest:
        sizes.append(size)
    return sizes

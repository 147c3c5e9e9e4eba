"""Cheap rankings of the genes: stepwise ridge regression under penalties of several strengths.

A weak penalty finds signal that lies in small differences between correlated columns. A strong one
asks each column for evidence of its own, and a very strong one leaves just the F test.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .constraints import SearchSpace
from .sample import Floats, Sample

Genes = NDArray[np.intp]
Rankings = dict[float, Genes]  # by shrinkage, which is the penalty for each row: the best first

_AS_F_TEST = 10.0  # a penalty so strong that each column stands nearly alone
_ON_TALL_TABLES = (3.0, 0.3, 0.03, 0.003)
_ON_WIDE_TABLES = (3.0, 0.3)  # with more columns than rows, weaker penalties all fit perfectly
_FORWARD, _MOST_FORWARD = 0.03, 30  # but a weak one can add genes, if only a few
_STRONG = 1.0
_KEPT_AT_A_STEP = 0.8
_KEPT_OF_MANY, _MANY = 0.6, 1000
_MOST_WORK = 2.5e8  # rows² times columns; the F test thins out a larger table first


def steps_down(largest: int) -> list[int]:
    """Sizes from ``largest`` down to 1, evenly spaced on a log scale where they can be."""
    sizes = [largest]
    while sizes[-1] > 1:
        kept = _KEPT_AT_A_STEP if sizes[-1] < _MANY else _KEPT_OF_MANY
        sizes.append(min(sizes[-1] - 1, math.ceil(kept * sizes[-1])))
    return sizes


def rank_genes(
    sample: Sample, space: SearchSpace, rows: NDArray[np.intp], shares: Floats
) -> Rankings:
    """The rankings that come from these rows alone, in which the target explains ``shares``."""
    is_tall = sample.X.shape[1] < sample.n_rows
    entrants, others = split_entrants(sample, shares)
    ridge = _Ridge(sample, space, rows, entrants)
    rankings = {_AS_F_TEST: np.concatenate([entrants, others])}
    for shrinkage in _ON_TALL_TABLES if is_tall else _ON_WIDE_TABLES:
        order = _eliminate(ridge, shrinkage, refits=is_tall and shrinkage < _STRONG)
        rankings[shrinkage] = np.concatenate([entrants[order], others])
    if not is_tall:
        first = entrants[ridge.add_greedily(_FORWARD)]
        rest = rankings[_ON_WIDE_TABLES[-1]]
        rankings[_FORWARD] = np.concatenate([first, rest[~np.isin(rest, first)]])
    return rankings


def split_entrants(sample: Sample, shares: Floats) -> list[Genes]:
    """The genes by the F test: as many as a costlier ranking can take, and the others."""
    by_f_test = np.argsort(-shares, kind="stable")
    return np.split(by_f_test, [max(_MANY, int(_MOST_WORK / sample.n_rows**2))])


def columns_of_entrants(space: SearchSpace, entrants: Genes) -> tuple[Genes, Genes]:
    """Their columns, and each column's entrant. Fixed columns have the one after the last."""
    place_of_gene = np.full(space.n_genes + 1, -1)
    place_of_gene[np.append(entrants, space.n_genes)] = np.arange(len(entrants) + 1)
    columns = np.flatnonzero(place_of_gene[space.gene_of_column] >= 0)
    return columns, place_of_gene[space.gene_of_column[columns]]


class _Ridge:
    """Ridge regression of the target on scaled columns, with ±1 for each class."""

    def __init__(
        self, sample: Sample, space: SearchSpace, rows: NDArray[np.intp], entrants: Genes
    ) -> None:
        self.n_entrants = len(entrants)
        columns, self.owners = columns_of_entrants(space, entrants)
        weights, target = sample.weights[rows], sample.target[rows, None]
        shares = weights / (weights.sum() or 1)
        if sample.has_classes:
            target = np.where(target == np.unique(target), 1.0, -1.0)
        block, levels = sample.centred(columns)
        self.design = _standardise(block[rows], np.nan_to_num(levels), shares)
        self.targets = np.sqrt(shares)[:, None] * np.nan_to_num(target - shares @ target)
        self.moments = self.design @ self.targets
        self.gram = self.design @ self.design.T if len(columns) <= len(rows) else None

    def worth(self, kept: Genes, shrinkage: float, refits: bool) -> Floats:
        """Each kept entrant's squared weight or, if ``refits``, the loss that dropping it adds."""
        is_kept = np.zeros(self.n_entrants + 1, bool)
        is_kept[kept] = is_kept[-1] = True
        columns = np.flatnonzero(is_kept[self.owners])
        if len(columns) > len(self.targets) and not refits:
            design = self.design[columns]
            duals = linalg.cho_solve(_factor(design.T @ design, shrinkage), self.targets)
            worth = np.square(design @ duals).sum(axis=1)
        else:
            factor = _factor(self._gram_of(columns), shrinkage)
            worth = np.square(linalg.cho_solve(factor, self.moments[columns])).sum(axis=1)
            if refits:
                worth /= np.diag(linalg.lapack.dpotri(*factor)[0])
        return np.bincount(self.owners[columns], worth, self.n_entrants)[kept].astype(float)

    def add_greedily(self, shrinkage: float) -> Genes:
        """Forward selection, which finds the genes that count only beside others."""
        # With A the inverse of the chosen columns' row Gram matrix plus the penalty, a column x
        # lowers the loss by |x'Ay|² / (1 + x'Ax). Each choice takes one direction out of A.
        products, norms = self.moments / shrinkage, 1 + np.square(self.design).sum(1) / shrinkage
        directions, chosen = np.empty((0, len(self.targets))), [self.n_entrants]
        while len(chosen) <= min(_MOST_FORWARD, self.n_entrants):
            for column in np.flatnonzero(self.owners == chosen[-1]):
                x = self.design[column]
                direction = (x / shrinkage - directions @ x @ directions) / np.sqrt(norms[column])
                overlaps = self.design @ direction
                products = products - np.outer(overlaps, direction @ self.targets)
                norms, directions = norms - overlaps**2, np.vstack([directions, direction])
            gains = np.zeros(self.n_entrants + 1)
            np.maximum.at(gains, self.owners, np.square(products).sum(axis=1) / norms)
            gains[chosen] = -1
            chosen.append(int((gains / (abs(gains.max()) or 1)).round(9).argmax()))
        return np.array(chosen[1:], np.intp)

    def _gram_of(self, columns: NDArray[np.intp]) -> Floats:
        if self.gram is not None:
            return self.gram[np.ix_(columns, columns)]
        design = self.design[columns]
        return design @ design.T


def _standardise(block: Floats, levels: Floats, shares: Floats) -> Floats:
    """A row for each column, with unit variance and the roots of the shares multiplied in."""
    means = shares @ block
    design = (block - means).T * np.sqrt(shares)
    spreads = np.linalg.norm(design, axis=1)
    spreads[~(spreads > 1e-12 * (np.abs(levels) + np.abs(means)))] = np.inf  # constant
    return np.ascontiguousarray(design / spreads[:, None])


def _factor(gram: Floats, shrinkage: float) -> tuple[Floats, bool]:
    gram.flat[:: len(gram) + 1] += shrinkage
    return linalg.cho_factor(gram, overwrite_a=True, check_finite=False)


def _eliminate(ridge: _Ridge, shrinkage: float, refits: bool) -> Genes:
    """The entrants, with the last to be dropped first."""
    order = np.arange(ridge.n_entrants)
    for size in steps_down(ridge.n_entrants)[:-1]:
        kept = np.sort(order[:size])
        worth = ridge.worth(kept, shrinkage, refits)
        # Rounded, so that equal columns keep the F test's order on every processor.
        order[:size] = kept[np.argsort(-(worth / (worth.max() or 1)).round(9), kind="stable")]
    return order

"""Stepwise ridge regression, backward and forward.

A weak penalty finds signal that lies in small differences between correlated columns. A strong one
asks each column for evidence of its own.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .sample import MIN_SCREENED, Floats, Genes, Rows, steps_down

KEPT_AT_A_STEP, KEPT_OF_MANY = 0.8, 0.6
MAX_FORWARD = 30  # genes; a greedy choice of more fits noise, so elimination orders the rest
REST_PENALTY = 0.3


def eliminate(part: Rows, penalty: float) -> Genes:
    """Drop the features whose removal least increases the ridge loss, a few at a time."""
    return part.once(_eliminate, penalty)


def add_forward(part: Rows, penalty: float) -> Genes:
    """Forward selection, which finds the genes that count only beside others."""
    first = part.screened[part.once(_Ridge).add_greedily(penalty)]
    rest = eliminate(part, REST_PENALTY)
    return np.concatenate([first, rest[~np.isin(rest, first)]])


def _eliminate(part: Rows, penalty: float) -> Genes:
    ridge, sample = part.once(_Ridge), part.sample
    # On a wide table or under a strong penalty, the weights say as much and cost less.
    refits = sample.X.shape[1] < sample.n_rows and penalty < 1
    *many, first = steps_down(len(part.screened), KEPT_OF_MANY, int(KEPT_OF_MANY * MIN_SCREENED))
    sizes = many + steps_down(first, KEPT_AT_A_STEP, smallest=2)
    return part.eliminate(lambda kept: ridge.worth(kept, penalty, refits), sizes)


class _Ridge:
    """Ridge regression of the target on scaled columns, with ±1 for each class."""

    def __init__(self, part: Rows) -> None:
        sample, rows, self.n_genes = part.sample, part.rows, len(part.screened)
        columns, self.owners = part.screened_columns
        weights, target = sample.weights[rows], sample.target[rows, None]
        shares = weights / (weights.sum() or 1)
        if sample.has_classes:
            target = np.where(target == np.unique(target), 1.0, -1.0)
        block, levels = sample.centred(columns)
        self.design = _standardise(block[rows], levels, shares)
        self.targets = np.sqrt(shares)[:, None] * np.nan_to_num(target - shares @ target)
        self.moments = self.design @ self.targets
        self.gram = self.design @ self.design.T if len(columns) <= len(rows) else None

    def worth(self, kept: Genes, penalty: float, refits: bool) -> Floats:
        """Each kept gene's squared weight or, if ``refits``, the loss that dropping it adds."""
        is_kept = np.zeros(self.n_genes + 1, bool)
        is_kept[kept] = is_kept[-1] = True
        columns = np.flatnonzero(is_kept[self.owners])
        if len(columns) > len(self.targets) and not refits:
            design = self.design[columns]
            duals = linalg.cho_solve(_factor(design.T @ design, penalty), self.targets)
            worth = np.square(design @ duals).sum(axis=1)
        else:
            factor = _factor(self._gram_of(columns), penalty)
            worth = np.square(linalg.cho_solve(factor, self.moments[columns])).sum(axis=1)
            if refits:
                worth /= np.diag(linalg.lapack.dpotri(*factor)[0])
        return np.bincount(self.owners[columns], worth, self.n_genes)[kept].astype(float)

    def add_greedily(self, penalty: float) -> Genes:
        # With A the inverse of the chosen columns' row Gram matrix plus the penalty, a column x
        # lowers the loss by |x'Ay|² / (1 + x'Ax). Each choice takes one direction out of A.
        products, norms = self.moments / penalty, 1 + np.square(self.design).sum(1) / penalty
        directions, chosen = np.empty((0, len(self.targets))), [self.n_genes]
        while len(chosen) <= min(MAX_FORWARD, self.n_genes):
            for column in np.flatnonzero(self.owners == chosen[-1]):
                x = self.design[column]
                direction = (x / penalty - directions @ x @ directions) / np.sqrt(norms[column])
                overlaps = self.design @ direction
                products = products - np.outer(overlaps, direction @ self.targets)
                norms, directions = norms - overlaps**2, np.vstack([directions, direction])
            gains = np.zeros(self.n_genes + 1)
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


def _factor(gram: Floats, penalty: float) -> tuple[Floats, bool]:
    gram.flat[:: len(gram) + 1] += penalty
    return linalg.cho_factor(gram, overwrite_a=True, check_finite=False)

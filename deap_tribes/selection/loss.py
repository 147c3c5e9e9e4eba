"""The one loss by which models, rankings and sizes are compared, and the rule for the size.

It is squared error as a share of that of guessing: 1 - R² for regression, and for classes the same
ratio of Brier scores. Being relative to guessing, it means as much with 2% positives or 25 classes
as on a balanced table, and no row can cost more than a bounded amount.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .rankings.sample import Floats, Sample

# Twice as many features must lower the loss by this share to be worth having.
PRICE_OF_DOUBLING = 0.01
# Added to a loss before ratios are taken: among flawless subsets, a ratio is rounding.
NEGLIGIBLE = 0.005
# The signal ends at a size if all larger ones add less than this share of what its last step did,
# and that step was so many standard errors high.
LEFT_AT_THE_END, PLAINLY = 0.15, 4
# The range of a regression target leaves out this share of the rows at each end.
OUTLYING = 0.01
# Logits of a usual spread are multiplied by a power of 2, which ever finer grids find: from no
# confidence to certainty. With a rare class the loss is sensitive to it.
SHARPNESS_GRIDS: list[list[float]] = [
    [-5, -3, -1, 1, 3, 5],
    *([0, -step, step] for step in (1, 0.4, 0.15, 0.05)),
]
# That power is fitted as if so many rows were mislabelled, as in Platt scaling. Otherwise a few
# features that separate a few rows by luck would have no loss at all.
DOUBTED_ROWS = 5


class Losses(NamedTuple):
    """The losses of some subsets on independent units: rows, groups of rows, or folds."""

    values: Floats  # (..., unit), NaN where a subset failed
    weights: Floats  # they add up to the number of units

    @property
    def means(self) -> Floats:
        """Rounded, so that the processor never chooses between equals. A failure is infinite."""
        means = self.values @ self.weights / self.weights.sum()
        return np.where(np.isnan(means), np.inf, means).round(9)

    def standard_errors(self, against: Floats) -> Floats:
        """Of the differences from another subset's losses."""
        differences, total = self.values - against, self.weights.sum()
        noise = differences - (differences @ self.weights / total)[..., None]
        return np.sqrt(noise**2 @ self.weights) / total


class Loss:
    """Turns what models say about held-out rows, as `ByFold.predict` gives it, into `Losses`."""

    def __init__(self, sample: Sample, groups: ArrayLike | None) -> None:
        self._target, self._weights = target, weights = sample.target, sample.weights
        self._has_classes = sample.has_classes
        self._groups = None if groups is None else pd.factorize(np.asarray(groups))[0]
        if sample.has_classes:
            shares = np.bincount(target.astype(int), weights) / weights.sum()
            self.of_guessing = float(1 - shares @ shares) or 1.0
        else:
            low, high = _usual_range(target, weights)
            self._cap = (high - low) ** 2 or np.inf
            guess = np.average(np.clip(target, low, high), weights=weights)
            errors = np.minimum((target - guess) ** 2, self._cap)
            self.of_guessing = float(np.average(errors, weights=weights)) or 1.0

    def __call__(self, outputs: Floats, rows: NDArray[np.intp]) -> Losses:
        """``outputs`` is (..., row, column) for these rows, in which a row may come again."""
        truth, weights = self._target[rows], self._weights[rows]
        if self._has_classes:
            sharpness = self.sharpness(outputs, rows)[..., None, None]
            errors = _brier(_below_the_best(outputs) * sharpness, truth.astype(int))
        else:
            errors = np.minimum((outputs[..., 0] - truth) ** 2, self._cap)
        labels = rows if self._groups is None else self._groups[rows]
        _, firsts, units = np.unique(labels, return_index=True, return_inverse=True)
        totals = np.zeros((len(firsts), *errors.shape[:-1]))
        np.add.at(totals, units, np.moveaxis(errors * weights, -1, 0))
        of_units = np.bincount(units, weights)
        counted = of_units > 0
        values = np.moveaxis(totals[counted], 0, -1) / of_units[counted] / self.of_guessing
        n_units = weights[firsts].sum() if self._groups is None else counted.sum()
        return Losses(values, of_units[counted] * n_units / (of_units.sum() or 1))

    def sharpness(self, logits: Floats, rows: NDArray[np.intp]) -> Floats:
        """Temperature scaling: the factor that turns each subset's logits into its best softmax.

        So an SVM's margins and a forest's votes are judged alike, and keep their predictions.
        """
        truth, weights = self._target[rows].astype(int), self._weights[rows]
        shares, logits = weights / (weights.sum() or 1), _below_the_best(logits)
        # Roots, so that a few outlying rows do not set the scale.
        gaps = -np.where(np.isfinite(logits), logits, 0).mean(axis=-1)
        spread = (np.sqrt(gaps) @ shares) ** 2
        spread = np.where(spread > 0, spread, 1)
        scaled = logits / spread[..., None, None]
        best, doubt = np.zeros(spread.shape), DOUBTED_ROWS / (weights.sum() + 2 * DOUBTED_ROWS)
        for offsets in SHARPNESS_GRIDS:
            tried = [np.asarray(best + offset) for offset in offsets]
            sharpened = (scaled * 2 ** each[..., None, None] for each in tried)
            losses = [_brier(each, truth, doubt) @ shares for each in sharpened]
            best = best + np.take(offsets, np.nan_to_num(losses).round(12).argmin(axis=0))
        return 2**best / spread

    def n_telling(self, losses: Losses, loss: float) -> float:
        """The units that are evidence: for classes, only about those that are got wrong."""
        share = min(1.0, 2 * loss * self.of_guessing) if self._has_classes else 1.0
        return max(1.0, share * float(losses.weights.sum()))


def without_dips(means: Floats) -> Floats:
    """For nested subsets along the last axis, among which a dip at just one size is luck.

    A running median takes it out, and leaves a real edge where it is.
    """
    smooth = np.median([means[..., :-2], means[..., 1:-1], means[..., 2:]], axis=0)
    means, inner = means.copy(), means[..., 1:-1]
    means[..., 1:-1] = np.where(np.isfinite(smooth) & np.isfinite(inner), smooth, inner)
    return means


def costs_of(means: Floats, sizes: list[int], lowest: float) -> Floats:
    """Mean losses plus a price for size. ``lowest`` is the least among all that are compared."""
    return (means + price_of_doubling(lowest) * np.log2(np.maximum(sizes, 1))).round(9)


def price_of_doubling(lowest: float) -> float:
    return PRICE_OF_DOUBLING * (abs(lowest) + NEGLIGIBLE)


def choose_size(losses: Losses, costs: Floats, n_beyond: float = 0) -> int:
    """The place of the size at which the signal ends, if it plainly does.

    Otherwise the median size, when each counts by its likelihood of being the best: the best alone
    jumps about with the folds, and the smallest plausible one loses accuracy. Where a limit cuts
    off ``n_beyond`` larger sizes, the largest that is allowed counts for them too.
    """
    best = int(costs.argmin())
    behind, errors = costs - costs[best], losses.standard_errors(losses.values[best])
    with np.errstate(all="ignore"):
        likelihoods = np.where(behind > 0, np.exp(-((behind / errors) ** 2) / 2), 1)
    likelihoods[-1] *= 1 + n_beyond
    running = np.cumsum(np.nan_to_num(likelihoods)).round(6)
    median = int(np.searchsorted(running, running[-1] / 2))
    return min([median, *np.flatnonzero(_signal_ends(losses) & (behind <= 2 * errors)).tolist()])


def _signal_ends(losses: Losses) -> NDArray[np.bool_]:
    """For each size, whether larger ones could add but a trifle to what its last step gained."""
    means, guessing = losses.means, np.ones_like(losses.values[:1])
    errors = losses.standard_errors(np.concatenate([guessing, losses.values[:-1]]))
    with np.errstate(invalid="ignore"):
        gained, left = -np.diff(means, prepend=1), means - means.min() + np.append(errors[1:], 0)
    return np.isfinite(gained) & (left < LEFT_AT_THE_END * gained) & (gained > PLAINLY * errors)


def luck(n_genes: int, size: int) -> float:
    """About the logarithm of the number of subsets of this size.

    Picking the best of M useless subsets lowers the logarithm of a loss on n rows by 2 ln(M) / n.
    """
    size = max(size, 1)
    return size * math.log(math.e * max(n_genes, size) / size)


def _usual_range(values: Floats, weights: Floats) -> tuple[float, float]:
    order = np.argsort(values)
    values, running = values[order], np.cumsum(weights[order]) / weights.sum()
    low, high = values[np.searchsorted(running.round(9), [OUTLYING, 1 - OUTLYING])]
    return (low, high) if low < high else (values[0], values[-1])


def _below_the_best(logits: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return logits - logits.max(axis=-1, keepdims=True)


def _brier(logits: Floats, truth: NDArray[np.intp], doubt: float = 0) -> Floats:
    """The squared distance of each row's softmax from its class, or with ``doubt`` from another.

    No logit is above 0.
    """
    odds = np.exp(logits)
    totals = odds.sum(axis=-1)
    right = odds[..., np.arange(len(truth)), truth] / totals
    expected = (1 - doubt) * right + doubt * (1 - right) / (logits.shape[-1] - 1)
    return np.einsum("...c,...c", odds, odds) / totals**2 - 2 * expected + 1

"""Which ranking to follow, and how far: settled on rows that the rankings never saw.

A search cannot be trusted with the size, because every further feature gives it another chance to
fit the folds' noise. Here each fold ranks the genes on its training rows alone, and the model is
tried on the top of each ranking at many sizes, up to all genes.
"""

from typing import NamedTuple

import numpy as np

from ..scoring.by_fold import FoldOutputs
from ..scoring.folds import Fold
from ..scoring.margins import margins_of
from ..scoring.predictions import Response
from .constraints import SearchSpace
from .sample import Floats, Sample
from .scored import key_of
from .stepwise import Rankings, steps_down

# Keeping every column costs this share of the smallest subset's loss. The loss for classes goes on
# falling after the errors have stopped, so it needs the higher price.
_PRICE_FOR_CLASSES, _PRICE_FOR_AMOUNTS = 0.03, 0.01
_MANY, _FEW = 300, 16  # genes; of many, only every other step is tried until few are left
_MOST_CELLS, _OF_HUGE_TABLES = 2**24, 2**12  # of a larger table, only so many genes are tried


class Forecast(NamedTuple):
    """The ranking that did best, by its shrinkage, and the number of genes to keep."""

    shrinkage: float
    size: int
    is_final: bool = False  # the search uses another model, so its scores cannot overrule this


class FoldTrial(NamedTuple):
    """One fold's part in a forecast."""

    shrinkages: list[float]
    sizes: list[int]
    rows: np.ndarray
    losses: Floats  # (ranking, size, row)


class Curves(NamedTuple):
    """The losses of all folds, and the place among them that the forecast names."""

    forecast: Forecast
    ranking: int
    place: int
    means: Floats  # (ranking, size), smoothed
    losses: Floats  # (ranking, size, row)
    weights: Floats  # of those rows


def sizes_to_try(space: SearchSpace, n_rows: int) -> list[int]:
    """Allowed sizes, evenly spaced on a log scale, from the smallest up."""
    is_huge = n_rows * space.max_genes > _MOST_CELLS
    largest = min(space.max_genes, _OF_HUGE_TABLES) if is_huge else space.max_genes
    steps = steps_down(largest)
    if largest > _MANY:
        steps = [size for place, size in enumerate(steps) if place % 2 == 0 or size < _FEW]
    return [space.min_genes, *(size for size in reversed(steps) if size > space.min_genes)]


def top_of(rankings: Rankings, sizes: list[int], n_genes: int) -> np.ndarray:
    """The genes of each ranking's best subset of each size: (ranking, size, gene)."""
    places = np.empty((len(rankings), 1, n_genes), np.int32)
    for row, order in zip(places, rankings.values(), strict=True):
        row[0, order] = np.arange(n_genes)
    return places < np.array(sizes)[:, None]


def distinct_tops(
    rankings: Rankings, sizes: list[int], n_genes: int
) -> tuple[np.ndarray, np.ndarray]:
    """The different subsets among ``top_of``, and the place of each of its subsets among them."""
    subsets = top_of(rankings, sizes, n_genes).reshape(len(rankings) * len(sizes), n_genes)
    first_of: dict[bytes, int] = {}  # rankings often agree, and at the full size always
    twins = [first_of.setdefault(key_of(genes.tobytes()), row) for row, genes in enumerate(subsets)]
    distinct, back = np.unique(twins, return_inverse=True)
    return subsets[distinct], back


def try_sizes(
    model: FoldOutputs, fold: int, sample: Sample, space: SearchSpace, rankings: Rankings
) -> FoldTrial:
    """Try the rankings, which come from the fold's training rows, on its validation rows."""
    sizes = sizes_to_try(space, len(sample.y))
    subsets, back = distinct_tops(rankings, sizes, space.n_genes)
    response, outputs = model.outputs(space.expand(subsets), fold)
    losses = bounded_losses(outputs, response, sample, model.folds[fold])[back]
    tested = model.folds[fold][1]
    return FoldTrial(list(rankings), sizes, tested, losses.reshape(len(rankings), len(sizes), -1))


def forecast_from(trials: list[FoldTrial], sample: Sample) -> Forecast | None:
    """The best ranking and its size; None if the model could never be fitted."""
    curves = curves_of(trials, sample)
    return None if curves is None else curves.forecast


def curves_of(trials: list[FoldTrial], sample: Sample) -> Curves | None:
    """As ``forecast_from``, with what the forecast rests on."""
    shrinkages, sizes = trials[0].shrinkages, trials[0].sizes
    totals = np.zeros((len(sample.y), len(shrinkages), len(sizes)))
    times_tested = np.zeros(len(sample.y))
    for trial in trials:
        np.add.at(totals, trial.rows, np.moveaxis(trial.losses, 2, 0))
        np.add.at(times_tested, trial.rows, 1)
    counted = (times_tested > 0) & (sample.weights > 0)
    losses = np.moveaxis(totals[counted], 0, 2) / times_tested[counted]
    weights = sample.weights[counted]

    means = np.average(losses, axis=2, weights=weights)
    if not (unit := np.nan_to_num(means).max()) and np.isnan(means).all():
        return None
    means = _smoothed(np.where(np.isnan(means), np.inf, means / (unit or 1)))
    price = _PRICE_FOR_CLASSES if sample.has_classes else _PRICE_FOR_AMOUNTS
    at_smallest = np.nan_to_num(means[:, 0], posinf=0).max()
    # Rounded, so that the processor never chooses between equals: the stronger penalty wins.
    costs = (means + price * at_smallest * np.array(sizes) / sample.X.shape[1]).round(9)
    ranking, best = divmod(int(costs.argmin()), len(sizes))
    behind, differences = costs[ranking] - costs.min(), losses[ranking] - losses[ranking, best]
    place = _middle_of_the_plausible(behind * unit, differences, weights)
    forecast = Forecast(shrinkages[ranking], sizes[place])
    return Curves(forecast, ranking, place, means * (unit or 1), losses, weights)


def bounded_losses(outputs: Floats, response: Response, sample: Sample, fold: Fold) -> Floats:
    """Each subset's loss on each row. It has a bound, so that a few outliers settle nothing."""
    train, test = fold
    truth = sample.target[test]
    if response is Response.AMOUNTS:
        seen = sample.target[train][sample.weights[train] > 0]
        return (np.clip(outputs.sum(axis=2), seen.min(), seen.max()) - truth) ** 2
    if response is Response.PROBABILITIES:
        return ((outputs - (truth[:, None] == np.arange(outputs.shape[2]))) ** 2).sum(axis=2) / 2
    margins = margins_of(response, outputs, truth) / 2
    if response is Response.CLASSES:
        return np.heaviside(-margins, 0.5)
    return ((1 - np.clip(margins, -1, 1)) / 2) ** 2


def standard_errors(differences: Floats, weights: Floats) -> Floats:
    """Of the weighted means over the last axis, which has the rows."""
    noise = differences - np.average(differences, axis=-1, weights=weights, keepdims=True)
    return np.sqrt(np.average(noise**2, axis=-1, weights=weights) / weights.sum())


def _smoothed(means: Floats) -> Floats:
    """A dip at just one size is luck. A median takes it out, and leaves a real edge where it is."""
    smooth = means.copy()
    smooth[:, 1:-1] = np.median([means[:, :-2], means[:, 1:-1], means[:, 2:]], axis=0)
    return np.where(np.isfinite(smooth) & np.isfinite(means), smooth, means)


def _middle_of_the_plausible(behind: Floats, differences: Floats, weights: Floats) -> int:
    """The median place, when each counts by the likelihood that it is as good as the best.

    The best size alone jumps about with the folds, and the smallest plausible one loses accuracy.
    """
    errors = standard_errors(differences, weights)
    with np.errstate(all="ignore"):
        likelihoods = np.where(behind > 0, np.exp(-((behind / errors) ** 2) / 2), 1)
    running = np.cumsum(np.nan_to_num(likelihoods)).round(6)
    return int(np.searchsorted(running, running[-1] / 2))

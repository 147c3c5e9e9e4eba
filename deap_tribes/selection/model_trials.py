"""Which model does best, with which ranking and size: settled on rows that the rankings never saw.

A search's own scores would favour whichever model bends most to the folds' noise.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..parallel.backends import open_backends
from ..scoring import SubsetScorer
from ..scoring.by_fold import FoldOutputs
from ..scoring.folds import Fold
from ..scoring.margins import MarginTasks
from .constraints import SearchSpace
from .effort import seconds_of
from .sample import Floats, Sample
from .size_trials import (
    Curves,
    FoldTrial,
    Forecast,
    curves_of,
    distinct_tops,
    sizes_to_try,
    standard_errors,
)
from .stepwise import Rankings
from .task import Settings

_SECONDS_FOR_A_MODEL = 4.0  # as estimated from shapes; a costlier one gets fewer trials
_FEWEST_SIZES, _FEWEST_RANKINGS = 5, 2
_SHARE_OF_WIDE = 0.1  # of the columns, or one for each row, at the most
_STEEPNESS = 8  # a row counts as 98% right at half of the usual margin
_STANDARD_ERRORS = 0.5  # within which an earlier model ties with the best
_SHARE_OF_A_ROW, _SHARE_OF_A_VARIANCE = 0.25, 0.001  # or within so little, summed over the rows
_LEVEL, _CLIFF = 1.5, 3  # standard errors


class Trial(NamedTuple):
    """What one model's trials found."""

    forecast: Forecast
    loss: float  # about the share of errors, or 1 - R²


class _Grid(NamedTuple):
    """The subsets that a model tries on each fold."""

    rankings: list[float]
    sizes: list[int]


def try_models(
    scorers: Sequence[SubsetScorer],
    sample: Sample,
    space: SearchSpace,
    rank_fold: Callable[[int], Rankings],
    settings: Settings,
) -> tuple[list[Trial | None], int | None]:
    """Each model's trial, or None if it was never fitted, and the place of the winner."""
    folds = FoldOutputs(scorers[0]).folds
    tasks = [MarginTasks(scorer, sample.target) for scorer in scorers]
    rankings = rank_fold(0)
    grids = [_grid_for(scorer, space, list(rankings)) for scorer in scorers]
    margins: list[list[Floats]] = [[] for _ in scorers]
    with open_backends(tasks, settings.backend, settings.n_jobs) as measures:
        for fold in range(len(folds)):
            if fold > 0 and not settings.has_time_to_prepare():
                break
            rankings = rank_fold(fold) if fold > 0 else rankings
            for own, task, measure, grid in zip(margins, tasks, measures, grids, strict=True):
                tried = {key: rankings[key] for key in grid.rankings}
                genes, back = distinct_tops(tried, grid.sizes, space.n_genes)
                results = np.array(measure(task.make(space.expand(genes), fold)))
                own.append(results[back].reshape(len(grid.rankings), len(grid.sizes), -1))
    curves = [
        curves_of(_fold_trials(own, grid, folds, sample), sample)
        for own, grid in zip(margins, grids, strict=True)
    ]
    curves = [
        each and _smaller_if_clear(each, grid.sizes, sample)
        for each, grid in zip(curves, grids, strict=True)
    ]
    trials = [each and _trial_of(each) for each in curves]
    return trials, _winner(trials, curves, sample.has_classes)


def _grid_for(scorer: SubsetScorer, space: SearchSpace, rankings: list[float]) -> _Grid:
    """Fewer sizes, and then fewer rankings, until the model's trials are affordable."""
    n_rows, n_genes = scorer.n_samples, space.n_genes
    largest = max(n_rows, _SHARE_OF_WIDE * n_genes, space.min_genes)
    sizes = [size for size in sizes_to_try(space, n_rows) if size <= largest]

    def is_affordable() -> bool:
        seconds = sum(seconds_of(scorer, space.n_fixed + size) for size in sizes)
        return seconds * len(rankings) <= _SECONDS_FOR_A_MODEL

    # The larger sizes cost most, but that is where a table of ordinary width has its best.
    every = [size for size in sizes if size >= n_genes / 4]
    sizes = sorted({*sizes[::-2], *every}) if len(sizes) > 2 * _FEWEST_SIZES else sizes
    while not is_affordable() and len(sizes) > _FEWEST_SIZES:
        places = np.linspace(0, len(sizes) - 1, max(_FEWEST_SIZES, math.ceil(len(sizes) / 2)))
        sizes = [sizes[place] for place in places.round().astype(int)]
    while not is_affordable() and len(rankings) > _FEWEST_RANKINGS:
        rankings = rankings[:-1]
    return _Grid(rankings, sizes)


def _fold_trials(
    margins: list[Floats], grid: _Grid, folds: list[Fold], sample: Sample
) -> list[FoldTrial]:
    """The margins as losses that mean the same for every model."""
    folds, target, weights = folds[: len(margins)], sample.target, sample.weights
    if sample.has_classes:
        # The share of errors, made smooth. A model's own scale of confidence cancels out.
        sizes = np.nan_to_num(np.abs(np.concatenate(margins, axis=2)), posinf=0)
        counts = np.concatenate([weights[test] for _, test in folds])
        usual = (sizes @ counts / (counts.sum() or 1))[..., None]
        losses = [expit(-_STEEPNESS * each / np.where(usual > 0, usual, 1)) for each in margins]
    else:
        seen, mean = target[weights > 0], np.average(target, weights=weights)
        variance = np.average((target - mean) ** 2, weights=weights) or 1
        losses = [
            (np.clip(each, seen.min(), seen.max()) - target[test]) ** 2 / variance
            for each, (_, test) in zip(margins, folds, strict=True)
        ]
    return [
        FoldTrial(grid.rankings, grid.sizes, test, each)
        for each, (_, test) in zip(losses, folds, strict=True)
    ]


def _smaller_if_clear(curves: Curves, sizes: list[int], sample: Sample) -> Curves:
    """A size below the forecast, if the signal plainly ends there."""
    means, losses = curves.means[curves.ranking], curves.losses[curves.ranking]
    # On a wide table, a few columns are often flawless by luck.
    may_be_flawless = sample.has_classes and sample.X.shape[1] < sample.n_rows

    def trails(place: int, other: int, errors: float) -> bool:
        noise = float(standard_errors(losses[place] - losses[other], curves.weights))
        return round(means[place] - means[other] - errors * noise, 9) > 0

    for place in range(curves.place):
        is_flawless = may_be_flawless and means[place] * curves.weights.sum() < _SHARE_OF_A_ROW
        is_at_cliff = place > 0 and trails(place - 1, place, _CLIFF)
        if is_flawless or (is_at_cliff and not trails(place, curves.place, _LEVEL)):
            forecast = curves.forecast._replace(size=sizes[place])
            return curves._replace(forecast=forecast, place=place)
    return curves


def _trial_of(curves: Curves) -> Trial:
    # The best of several rankings is partly luck, so the others have half of the say.
    at_size = curves.means[:, curves.place]
    usual = at_size[np.isfinite(at_size)].mean()
    return Trial(curves.forecast, round(float(at_size[curves.ranking] + usual) / 2, 8))


def _winner(
    trials: list[Trial | None], curves: list[Curves | None], has_classes: bool
) -> int | None:
    """The first model that is as good as the best, but for noise."""
    tried = {
        place: (trial.loss, each.losses[each.ranking, each.place], each.weights)
        for place, (trial, each) in enumerate(zip(trials, curves, strict=True))
        if trial and each
    }
    if not tried:
        return None
    lowest, best_rows, weights = min(tried.values(), key=lambda each: each[0])

    negligible = _SHARE_OF_A_ROW if has_classes else _SHARE_OF_A_VARIANCE

    def is_tied(loss: float, rows: Floats) -> bool:
        noise = _STANDARD_ERRORS * float(standard_errors(rows - best_rows, weights))
        return loss <= lowest + max(noise, negligible / weights.sum())

    return next(place for place, (loss, rows, _) in tried.items() if is_tied(loss, rows))

"""Which model, ranking and size to follow: settled on rows that the rankings never saw.

A search cannot be trusted with these, because every further feature and every more flexible model
gives it another chance to fit the folds' noise. Here each fold ranks the genes on its training rows
alone, and each model is tried on the top of each ranking at many sizes.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import FitFailedWarning

from ..checks import warn_caller
from .budget import SECONDS_FOR_TRIALS
from .candidates import Candidate, OutOfTime, Trial
from .loss import Losses, choose_size, costs_of, price_of_doubling, without_dips
from .rankings.sample import Floats, Rows
from .search.scored import key_of
from .task import Task

SHARE_OF_TIME = 0.5  # of max_time, after which the trials make do with the folds that they have
# Further folds are left out once so many rows outside the largest class have been predicted.
ENOUGH_ROWS = 1_500
MIN_SIZES, MIN_RANKINGS = 6, 2  # of a model that is too costly to try them all
# The earlier ranking or the simpler model stays unless it is so many standard errors behind. Models
# differ by more than rankings do, so there is more to lose by doubting a lead among them.
RANKINGS_TIE, MODELS_TIE = 1.0, 0.5


class _Grid(NamedTuple):
    """The subsets that a model tries on each fold, and what it predicted with them."""

    candidate: Candidate
    rankings: list[str]
    sizes: list[int]
    outputs: list[Floats]  # for each fold: (ranking, size, row, column)
    subsets: list[list[bytes]]  # for each fold, in the same order


class _Curve(NamedTuple):
    """One model and ranking, at the size that suits them."""

    grid: _Grid
    place: int  # among the grid's subsets
    trial: Trial
    cost: float  # the lowest on the curve
    losses: Losses  # at that lowest point


def hold_trials(task: Task) -> Candidate | None:
    """Give each candidate its `Trial`, and return the best. None if none could be tried."""
    grids = _fill([_plan_grid(task, each) for each in task.candidates], task)
    assert task.loss is not None
    if not grids:
        return None
    folds = task.candidates[0].folds[: len(grids[0].outputs)]
    rows = np.concatenate([test for _, test in folds])
    losses = [task.loss(np.concatenate(grid.outputs, axis=2), rows) for grid in grids]
    lowest = min(float(each.means.min()) for each in losses)
    if lowest == math.inf:
        return None  # the search meets the same errors, and reports them
    best_curves = []
    for grid, of_grid in zip(grids, losses, strict=True):
        if curves := _curves(grid, of_grid, lowest, task):
            best_curves.append(_first_of_the_best(curves, lowest, RANKINGS_TIE))
        elif task.is_contest:
            _warn_of_failure(grid.candidate)
    if task.is_contest:
        best_curves = [_by_the_model_itself(curve, task, rows) for curve in best_curves]
    for curve in best_curves:
        curve.grid.candidate.trial = curve.trial
    return _first_of_the_best(best_curves, lowest, MODELS_TIE).grid.candidate


def _plan_grid(task: Task, candidate: Candidate) -> _Grid:
    """Fewer sizes, and then fewer rankings, until the model's trials are affordable."""
    rankings, sizes = candidate.rankings, task.ladder
    # Unlike a model, a guide grows as many trees for one fold as for all.
    times = len(candidate.folds) if candidate.guide else 1

    def is_affordable() -> bool:
        seconds = sum(candidate.seconds(task.space.n_fixed + size) for size in sizes)
        return times * seconds * len(rankings) <= SECONDS_FOR_TRIALS

    while not is_affordable() and len(sizes) > 2 * MIN_SIZES:
        sizes = sorted({sizes[0], *sizes[::-2]})
    while not is_affordable() and len(rankings) > MIN_RANKINGS:
        rankings = rankings[:-1]
    return _Grid(candidate, rankings, sizes, [], [])


def _fill(grids: list[_Grid], task: Task) -> list[_Grid]:
    """Predict fold by fold. Return the grids that have outputs, all for the same folds."""
    sample, n_predicted = task.sample, 0.0
    by_class = np.bincount(sample.target.astype(int), sample.weights) if sample.has_classes else [0]
    share_that_counts = 1 - max(by_class) / sample.n_rows
    is_late = partial(task.settings.has_used, SHARE_OF_TIME)
    # If time runs out within the first fold, the cheapest models are the ones that were tried.
    cheapest_first = sorted(grids, key=lambda grid: grid.candidate.seconds(grid.sizes[-1]))
    with suppress(OutOfTime):
        for fold, (_, test) in enumerate(task.candidates[0].folds):
            if is_late() or n_predicted * share_that_counts >= ENOUGH_ROWS:
                break
            part = task.training_rows(fold)
            for grid in cheapest_first:
                _predict(grid, fold, part, task, is_late)
            n_predicted += sample.weights[test].sum()
    grids = [grid for grid in grids if grid.outputs]
    n_folds = min((len(grid.outputs) for grid in grids), default=0)
    for grid in grids:
        del grid.outputs[n_folds:], grid.subsets[n_folds:]
    return grids


def _predict(grid: _Grid, fold: int, part: Rows, task: Task, is_late: Callable[[], bool]) -> None:
    candidate, subsets = grid.candidate, []
    for name in grid.rankings:
        if is_late():
            raise OutOfTime
        order = task.order(candidate, name, part)
        subsets += [task.space.top_of(order, size) for size in grid.sizes]
    keys = list(map(key_of, subsets))
    distinct = dict(zip(keys, subsets, strict=True))  # rankings often agree
    masks = task.space.masks_of(distinct.values())
    predicted = candidate.predict(masks, np.full(len(masks), fold), is_late)
    outputs = dict(zip(distinct, predicted, strict=True))
    shape = len(grid.rankings), len(grid.sizes), *predicted[0].shape
    grid.outputs.append(np.reshape([outputs[key] for key in keys], shape))
    grid.subsets.append(subsets if candidate.guide and task.is_contest else [])


def _curves(grid: _Grid, losses: Losses, lowest: float, task: Task) -> list[_Curve]:
    curves, means = [], losses.means
    sizes = [size + task.space.n_fixed for size in grid.sizes]
    all_costs = costs_of(without_dips(means), sizes, lowest)
    for row, (ranking, costs) in enumerate(zip(grid.rankings, all_costs, strict=True)):
        if np.isfinite(costs).any():
            own = losses._replace(values=losses.values[row])
            place = choose_size(own, costs, task.n_steps_beyond)
            trial = Trial(ranking, grid.sizes[place], float(means[row, place]))
            at_best = own._replace(values=own.values[costs.argmin()])
            curves.append(_Curve(grid, row * len(costs) + place, trial, costs.min(), at_best))
    return curves


def _first_of_the_best(curves: list[_Curve], lowest: float, n_errors: float) -> _Curve:
    """The first that is as good as any, but for noise or a difference too small to matter."""
    # On a faint signal, a curve that only guesses would win by needing the fewest features.
    curves = [curve for curve in curves if curve.trial.loss < 1] or curves
    best = min(curves, key=lambda curve: curve.cost)

    def ties(curve: _Curve) -> bool:
        noise = n_errors * float(curve.losses.standard_errors(best.losses.values))
        return curve.cost - best.cost <= round(max(noise, price_of_doubling(lowest)), 9)

    return next(filter(ties, curves))


def _by_the_model_itself(curve: _Curve, task: Task, rows: np.ndarray) -> _Curve:
    """A guide may choose a model's subsets, but only the model may stand against other models."""
    grid, loss = curve.grid, task.loss
    if grid.candidate.guide is None or loss is None:
        return curve
    masks = task.space.masks_of(of_fold[curve.place] for of_fold in grid.subsets)
    try:
        is_late = partial(task.settings.has_used, SHARE_OF_TIME)
        outputs = grid.candidate.predict(masks, np.arange(len(masks)), is_late, exactly=True)
    except OutOfTime:
        return curve._replace(cost=math.inf, trial=curve.trial._replace(loss=math.inf))
    losses = loss(np.concatenate(outputs), rows)
    own = float(losses.means)
    cost = curve.cost - curve.trial.loss + own
    return curve._replace(trial=curve.trial._replace(loss=own), cost=cost, losses=losses)


def _warn_of_failure(candidate: Candidate) -> None:
    [(_, _, error)] = candidate.scorer.measure([np.ones(candidate.scorer.n_features, bool)])
    cause = f": {error}" if error else ". Check its settings against max_features."
    warn_caller(f"{candidate.name} could not be fitted and is left out{cause}", FitFailedWarning)

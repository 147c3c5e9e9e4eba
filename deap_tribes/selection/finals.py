"""After a search on a sample of rows: its best subsets on ever more rows, and at last on all."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import FitFailedWarning

from ..parallel import open_backend
from ..scoring.data import take_columns
from ..scoring.narrowing import narrow
from .choice.importance import rank_columns
from .choice.parsimony import smallest_within_noise
from .problem import Problem
from .results import BestOfSize, SearchInterrupted, SearchResult
from .row_samples import Rows, on_rows
from .task import Settings, Task

_MOST_FINALISTS = 20
_SMALLER_KEPT = 4  # of the finalists below the leader's size, for the next sample
_STANDARD_ERRORS = 2  # by which a larger one must be ahead to stay; more rows may prove it right


class Finalist(NamedTuple):
    row: BestOfSize
    fold_scores: Sequence[float]


def hold_finals(
    result: SearchResult, task: Task, problem: Problem, samples: list[Rows], settings: Settings
) -> SearchResult:
    """The result with its subset, score and front settled on the last sample: all rows."""
    try:
        finalists, leader = _narrow_down(result, problem, samples, settings)
    except KeyboardInterrupt:
        raise SearchInterrupted(replace(result, stop_reason="interrupted")) from None
    support = np.isin(np.arange(len(result.support)), leader["features"])
    return replace(
        result,
        support=support,
        score=leader["score"],
        front=finalists,
        ranking=rank_columns(task, result.importances, support),
    )


def _narrow_down(
    result: SearchResult, problem: Problem, samples: list[Rows], settings: Settings
) -> tuple[list[BestOfSize], BestOfSize]:
    """The subsets that reach the last sample, and the one that wins there."""
    leader = [row["features"] for row in result.front].index(tuple(np.flatnonzero(result.support)))
    entrants = _spread_over_sizes(result.front, leader)
    best = result.front[leader]
    for rows in samples:
        if settings.clock() >= (settings.budget.max_time or np.inf):
            entrants = [best]
            if rows is not samples[-1]:
                continue
        finalists = _score(entrants, on_rows(problem, rows), settings)
        leader = _choose(finalists, problem.is_exact)
        best, entrants = finalists[leader].row, _still_in_question(finalists, leader)
    return [finalist.row for finalist in finalists], best


def _spread_over_sizes(front: list[BestOfSize], leader: int) -> list[BestOfSize]:
    places = np.linspace(0, len(front) - 1, _MOST_FINALISTS).round().astype(int)
    return [front[place] for place in sorted({*places.tolist(), leader})]


def _score(entrants: list[BestOfSize], problem: Problem, settings: Settings) -> list[Finalist]:
    # Only the columns in use: a scorer's time and memory grow with all that it is given.
    columns = np.unique(np.concatenate([row["features"] for row in entrants]))
    if len(columns) < problem.X.shape[1]:
        narrowed = narrow(problem.estimator, problem.params, problem.X, columns)
        problem = replace(
            problem,
            X=take_columns(problem.X, columns),
            estimator=narrowed.estimator,
            params=problem.params | narrowed.arguments,
        )
    scorer = problem.scorer(settings)
    masks = np.array([np.isin(columns, row["features"]) for row in entrants])
    with open_backend(scorer, backend=settings.backend, n_jobs=settings.n_jobs) as measure:
        measured = measure(masks)
    if errors := [each.error for each in measured if each.error is not None]:
        message = f"failed on {len(problem.y):,} rows, though not on a sample of them: {errors[0]}"
        if len(errors) == len(measured):
            raise ValueError(f"Every one of the best subsets {message}")
        warnings.warn(
            f"{len(errors)} of the best subsets {message}", FitFailedWarning, stacklevel=4
        )
    return [
        Finalist({**row, "score": each.score}, each.fold_scores)
        for row, each in zip(entrants, measured, strict=True)
        if each.error is None
    ]


def _choose(finalists: list[Finalist], is_exact: bool) -> int:
    """The leader's place. The finalists come in order of size."""
    # Rounded, so that processors agree on a tie.
    scores = {place: float(f"{each.row['score']:.9g}") for place, each in enumerate(finalists)}
    best = max(scores, key=scores.__getitem__)
    return best if is_exact else smallest_within_noise(scores, best, finalists[best].fold_scores)


def _still_in_question(finalists: list[Finalist], leader: int) -> list[BestOfSize]:
    kept = finalists[max(0, leader - _SMALLER_KEPT) : leader + 1]
    for larger in finalists[leader + 1 :]:
        gains = np.subtract(larger.fold_scores, kept[-1].fold_scores)
        if gains.mean() > _STANDARD_ERRORS * gains.std() / np.sqrt(len(gains)):
            kept.append(larger)
    return [finalist.row for finalist in kept]

"""After a search on a stand-in, the user's own model judges the best subsets on all rows.

The stand-in is a guide, a sample of the rows, or both.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import FitFailedWarning

from ...checks import warn_caller
from ...genes import count_set, read_bits
from ...parallel.backends import Measure, open_backend
from ...scoring.data import take_columns
from ...scoring.measurement import Measurement
from ...scoring.narrowing import narrow
from ...tools.ranking import by_falling_fitness
from ..budget import SECONDS_FOR_FINALS, seconds_of
from ..candidates import Candidate
from ..inputs.problem import Problem
from ..loss import Losses, choose_size, costs_of
from ..task import Task
from .loop import Search
from .plan import SMALL
from .row_samples import Rows, on_rows
from .scored import ScoredSubsets, key_of

SHARE_OF_TIME = 0.5  # of max_time, that a search leaves for its finals
GRACE_SECONDS = 1.0  # past max_time, in which the stages after the search may still work
MIN_FINALISTS, MAX_FINALISTS = 3, 20
EVALS_FOR_A_FINALIST = 10  # a small max_evals asks for a quick fit
N_RIVALS = 2  # the guide's next best, which the model compares with its favourite
USUAL_SIZES = 5, 3, 10, 1, 2  # the sizes that people ask about come first
TIMES_THE_TREES, MEMBERS_LOOKED_AT = 3, 4  # in the guide's second look at a tribe
SMALLER_KEPT = 4  # of the finalists below the leader's size, for the next sample


class Finalist(NamedTuple):
    genes: bytes
    measurement: Measurement
    rounded_score: float  # so that processors agree on a tie


def is_late(task: Task) -> bool:
    return task.settings.has_used(1, GRACE_SECONDS)


def look_again(search: Search, candidate: Candidate) -> ScoredSubsets:
    """The guide's best subsets on fresh bags, since the best of many noisy scores is lucky."""
    assert candidate.guide is not None
    task, fresh = search.task, ScoredSubsets(candidate.scored.rounding)
    guide = candidate.guide.with_trees(TIMES_THE_TREES * candidate.guide.n_trees, draw=1)
    for genes in _best_subsets(search, candidate):
        if is_late(task):
            return candidate.scored
        fresh.add([key_of(genes)], [genes], guide.measure(task.space.masks_of([genes])))
    return fresh if fresh.front else candidate.scored


def _best_subsets(search: Search, candidate: Candidate) -> list[bytes]:
    """The ranking's subset, the best of each size, and each tribe's best members."""
    scored = candidate.scored
    ranked = [search.task.ranked_subset(candidate)] if candidate.trial else []
    subsets = ranked + [entry.genes for entry in scored.front.values()]
    for tribe in search.tribes_of(candidate).values():
        subsets += map(read_bits, by_falling_fitness(tribe)[:MEMBERS_LOOKED_AT])
    largest = max(SMALL, count_set(ranked[0] if ranked else scored.best().genes))
    subsets = [each for each in dict.fromkeys(subsets) if count_set(each) <= largest]
    return list(filter(scored.entry_of, subsets)) or [scored.best().genes]


def shortlist(
    search: Search, candidate: Candidate, scored: ScoredSubsets, leader: bytes
) -> list[bytes]:
    """The finalists, the most important first."""
    task = search.task
    n_fixed, size = task.space.n_fixed, count_set(leader)
    front = {size + n_fixed: entry.genes for size, entry in sorted(scored.front.items())}
    if candidate.guide is None:
        places = np.linspace(0, len(front) - 1, min(MAX_FINALISTS, len(front))).round()
        spread = [list(front.values())[int(place)] for place in places]
        return list(dict.fromkeys([leader, *(each for each in spread if count_set(each) != size)]))

    entries = sorted(
        filter(None, map(scored.entry_of, _best_subsets(search, candidate))), reverse=True
    )
    is_exact, is_ranked = task.problem.is_exact, candidate.trial and task.ranked_subset(candidate)
    rivals = [each.genes for each in entries if each.genes != leader]
    # Without a named score the size is settled, and so is the ranking's subset if it has stood.
    rivals = [
        each for each in rivals if is_exact or (count_set(each) == size and leader != is_ranked)
    ]
    usual = [front[at] for at in [*USUAL_SIZES, *front] if at in front and at != size + n_fixed]
    seconds = seconds_of(candidate.scorer, n_fixed + size) * (1 + task.is_contest)
    count = min(max(round(SECONDS_FOR_FINALS / seconds), MIN_FINALISTS), MAX_FINALISTS)
    count = min(count, math.ceil(candidate.scored.n_evals / EVALS_FOR_A_FINALIST))
    chosen = list(
        dict.fromkeys(
            [leader, *rivals[: N_RIVALS if is_exact else min(N_RIVALS, count // 3)], *usual]
        )
    )[:count]
    return list(dict.fromkeys([*chosen, *(task.initial if is_exact else ())]))


def hold_finals(
    task: Task, candidate: Candidate, subsets: list[bytes], whole: Problem, samples: list[Rows]
) -> tuple[Finalist, list[Finalist]]:
    """The winner, and the best finalist of each size. The first of ``subsets`` leads so far.

    ``samples`` grow from the rows of the search to all rows of the ``whole`` problem.
    """
    # Folds that the search has fitted cannot overrule the size that the trials chose.
    keeps_size = len(samples) == 1 and candidate.trial is not None
    size = count_set(subsets[0])
    for rows in samples[1:] or samples:
        if is_late(task) and rows is not samples[-1]:
            continue
        problem = None if len(samples) == 1 else on_rows(whole, rows)
        front = _best_of_each_size(_score(task, candidate, subsets, problem))
        sizes = [count_set(each.genes) for each in front]
        place = sizes.index(size) if keeps_size and size in sizes else _choose(task, front, sizes)
        subsets = [each.genes for each in _still_in_question(front, place)]
    return front[place], front


def _score(
    task: Task, candidate: Candidate, subsets: list[bytes], problem: Problem | None
) -> list[Finalist]:
    """On the search's own rows, or on those of another problem."""
    masks, settings = task.space.masks_of(subsets), task.settings
    opened: AbstractContextManager[Measure] = nullcontext(candidate.measure_exactly)
    if problem is not None:
        # Only the columns in use: a scorer's time and memory grow with all that it is given.
        columns = np.flatnonzero(masks.any(axis=0))
        masks, scorer = masks[:, columns], _on_columns(problem, columns).scorer(settings.seed)
        opened = open_backend(scorer, settings.backend, settings.n_jobs)
    with opened as measure:
        step = 1 if settings.budget.max_time is not None else len(masks)
        measured = measure(masks[:step])
        while len(measured) < len(masks) and not settings.has_used(1):
            measured += measure(masks[len(measured) :][:step])
    if errors := [each.error for each in measured if each.error is not None]:
        n_rows = len((problem or candidate.problem).y)
        message = f"failed on {n_rows:,} rows, though not in the search: {errors[0]}"
        if len(errors) == len(measured):
            raise ValueError(f"Every one of the best subsets {message}")
        warn_caller(f"{len(errors)} of the best subsets {message}", FitFailedWarning)
    rounded = candidate.scored.rounded([each.score for each in measured])
    finalists = map(Finalist, subsets, measured, rounded)
    return [each for each in finalists if each.measurement.error is None]


def _on_columns(problem: Problem, columns: np.ndarray) -> Problem:
    if len(columns) == problem.X.shape[1]:
        return problem
    narrowed = narrow(problem.estimator, problem.params, problem.X, columns)
    params = problem.params | narrowed.arguments
    X = take_columns(problem.X, columns)
    return replace(problem, X=X, estimator=narrowed.estimator, params=params)


def _best_of_each_size(finalists: list[Finalist]) -> list[Finalist]:
    best_first = sorted(finalists, key=lambda each: -each.rounded_score)  # the earlier wins a tie
    by_size = {count_set(each.genes): each for each in reversed(best_first)}
    return [by_size[size] for size in sorted(by_size)]


def _fold_losses(finalists: Sequence[Finalist]) -> Losses:
    scores = np.array([each.measurement.fold_scores for each in finalists])
    return Losses(-scores, np.ones(scores.shape[1]))


def _choose(task: Task, front: list[Finalist], sizes: list[int]) -> int:
    if task.problem.is_exact:
        return int(np.argmax([each.rounded_score for each in front]))
    losses = _fold_losses(front)
    # The rule for the size expects a loss of about 1 at the worst.
    losses = losses._replace(values=losses.values / (np.abs(losses.means).max() or 1))
    sizes = [size + task.space.n_fixed for size in sizes]
    return choose_size(losses, costs_of(losses.means, sizes, losses.means.min()))


def _still_in_question(front: list[Finalist], leader: int) -> list[Finalist]:
    """The leader, a few smaller ones, and each larger one that more rows may prove right."""
    kept, losses = [leader, *range(max(0, leader - SMALLER_KEPT), leader)], _fold_losses(front)
    to_beat = leader
    for place in range(leader + 1, len(front)):
        noise = 2 * losses.standard_errors(losses.values[to_beat])[place]
        if losses.means[place] + noise < losses.means[to_beat]:
            kept.append(to_beat := place)
    return [front[place] for place in kept]

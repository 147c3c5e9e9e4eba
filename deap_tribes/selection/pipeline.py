"""One fit, stage by stage: sample the rows, hold the trials, search, judge the finalists."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from .._compat import searches as released
from ..checkpoint import Checkpoint
from .candidates import FEW, Candidate, OutOfTime, announce, make_candidates, on_back_end
from .inputs.checks import check_estimator_takes
from .inputs.constraints import SearchSpace
from .inputs.models import core_of
from .inputs.objective import check_metric_on_folds
from .inputs.problem import Problem
from .inputs.requirements import meet_requirements
from .inputs.settings import Settings
from .results import (
    Choice,
    Result,
    as_ranking,
    best_first,
    choose_subset,
    features_of,
    front_rows,
    history_rows,
    importances_of,
    leaderboard_rows,
    rank_columns,
    shares_by_rank,
    warn_if_saturated,
)
from .search import finals, resuming
from .search.loop import Search
from .search.paper import choose_smallest_equal
from .search.row_samples import Rows, growing_samples, on_rows
from .task import Task
from .trials import hold_trials

Front = dict[bytes, float]  # subsets and their scores


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a fit. ``result`` is the best so far, or None if nothing was scored."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__()
        self.result = result


def select(
    problems: list[Problem],
    space: SearchSpace,
    initial: tuple[bytes, ...],
    settings: Settings,
    file: Checkpoint | None,
    calibrates: bool = False,
) -> Result:
    """Choose among the problems' models and the subsets of the space."""
    saved = resuming.saved_search(file)
    origin = released.origin_of(saved)
    settings = released.settings_for(origin, settings)
    whole, samples = growing_samples(problems[0], settings)
    problems = [replace(problem, cv=whole.cv) for problem in problems]
    sampled = [released.as_searched(origin, on_rows(each, samples[0])) for each in problems]
    may_guide = settings.guide and settings.preset != "paper"
    n_subsets = space.count_subsets(up_to=FEW) if may_guide else 0
    task = Task(make_candidates(sampled, settings.seed, n_subsets), space, settings, initial)
    task = _checked(task, began_in=saved and saved.document["settings"]["constraints"])
    task.may_hold_trials = saved is None
    if file is not None and saved is not None:
        saved = released.migrate(saved, task, file)
        origin, searched = saved.document["released"], resuming.load(task, file, saved)
        task.settings = released.settings_for(origin, settings)

    search = None
    try:
        with on_back_end(task.candidates, settings):
            if saved is None:
                searched = _finalists_of_trials(task)
            needs_finals = len(samples) > 1 or any(each.guide for each in searched)
            search = Search(task, searched, 1 - finals.SHARE_OF_TIME * needs_finals)
            if file is not None:
                file.dump_search = partial(resuming.dump, task, searched, origin)
            stop_reason = search.run(file)
            search.report_failures()
            choices, front = _decide(search, problems, samples, released.answer(origin, search))
            if task.problem.is_exact:
                warn_if_saturated(task, choices[0])
            result = _result(search, choices, front, stop_reason)
            if len(samples) > 1:
                result = replace(result, search_model=problems[result.winner].seeded(settings.seed))
            return _calibrated(result, task, choices[0]) if calibrates else result
    except KeyboardInterrupt:
        raise Interrupted(None if search is None else _best_so_far(search)) from None


def _checked(task: Task, began_in: object) -> Task:
    """Refuse what no subset could pass, and leave out the subsets that a model cannot take.

    ``began_in`` describes the space of a checkpoint, which stays as it is.
    """
    problem, space, first = task.problem, task.space, task.candidates[0]
    if problem.is_exact:
        check_metric_on_folds(problem.scoring, problem.y, first.scorer.n_classes > 0, first.folds)
    for candidate in () if problem.is_default else task.candidates:
        check_estimator_takes(problem.X, candidate.scorer, space.gene_of_column == space.n_genes)
        if began_in != task.space.describe():
            space = meet_requirements(candidate.scorer, space, problem.X)
    if space is not task.space:
        initial = space.genes_of(task.space.masks_of(task.initial))
        kept = tuple(each.tobytes() for each in initial if each.sum() in space.sizes)
        task = replace(task, space=space, initial=kept)
    if task.is_contest and not problem.is_default and not task.sample.can_rank:
        raise ValueError("Models cannot be compared under negative sample weights. Give 0 or more.")
    if task.settings.verbose:
        announce(task.candidates)
    return task


def _finalists_of_trials(task: Task) -> list[Candidate]:
    """The models that get tribes: the trials' best, and then the best of each other kind."""
    if task.problem.is_exact:
        return task.candidates
    if not task.holds_trials or (favourite := hold_trials(task)) is None:
        return task.candidates[:1]
    losses = {each: each.trial.loss for each in task.candidates if each.trial}
    by_kind: dict[type, Candidate] = {}
    for candidate in [favourite, *sorted(losses, key=losses.__getitem__)]:
        if math.isfinite(losses[candidate]):
            by_kind.setdefault(type(core_of(candidate.scorer.estimator)), candidate)
    return list(by_kind.values())


def _decide(
    search: Search, problems: list[Problem], samples: list[Rows], stored: list[Choice] | None
) -> tuple[list[Choice], Front]:
    """Each searched model's subset, the winner first, and the winner's front."""
    task = search.task
    scoring = [each for each in search.searched if each.scored.front]
    scores = {
        each: finals.look_again(search, each) if each.guide else each.scored for each in scoring
    }
    is_by_paper = task.settings.preset == "paper" and not (task.problem.is_exact or task.is_contest)
    if stored is not None:
        choices = stored
    elif is_by_paper:
        entry = choose_smallest_equal(task, scoring[0])
        choices = [Choice(scoring[0], entry.genes, entry.score, entry.score)]
    else:
        choices = _winner_first([choose_subset(task, each, scores[each]) for each in scoring])

    def judge(choice: Choice) -> tuple[Choice, Front]:
        candidate = choice.candidate
        front = {entry.genes: entry.score for entry in scores[candidate].front.values()}
        has_size = candidate.trial or task.problem.is_exact or is_by_paper or stored
        if len(samples) == 1 and not candidate.guide and (has_size or len(front) == 1):
            return choice, front
        whole = problems[task.candidates.index(candidate)]
        subsets = finals.shortlist(search, candidate, scores[candidate], choice.genes)
        (genes, best, _), others = finals.hold_finals(task, candidate, subsets, whole, samples)
        rating = choice.rating if candidate.trial else best.score
        front = {each.genes: each.measurement.score for each in others}
        return Choice(candidate, genes, best.score, rating), front

    judged = {}
    if task.problem.is_exact:  # a guide's score may not stand against another model's own
        judged = {each.candidate: judge(each) for each in choices if each.candidate.guide}
        choices = best_first([judged.get(each.candidate, [each])[0] for each in choices])
    winner, front = judged.get(choices[0].candidate) or judge(choices[0])
    return [winner, *choices[1:]], front


def _winner_first(choices: list[Choice]) -> list[Choice]:
    """The trials' favourite, which comes first, stays unless a search has overruled them."""
    ordered = best_first(choices)
    trials = [each.candidate.trial for each in choices]
    by_trials = [1 - trial.loss for trial in trials if trial]
    if by_trials and ordered[0].rating <= max(by_trials):
        return [choices[0], *(each for each in ordered if each is not choices[0])]
    return ordered


def _result(search: Search, choices: list[Choice], front: Front, stop_reason: str) -> Result:
    task, choice = search.task, choices[0]
    candidate, support = choice.candidate, task.space.columns_of(choice.genes)
    ranks = rank_columns(task, choice)
    has_time = stop_reason != "interrupted"
    importances = (
        importances_of(task, choice, ranks) if has_time else shares_by_rank(support, ranks)
    )
    proposals = candidate.scored.front.items()
    return Result(
        winner=task.candidates.index(candidate),
        search_model=candidate.scorer.estimator,
        scorer_path=candidate.scorer.path,
        space=task.space,
        support=support,
        score=choice.score,
        importances=importances,
        ranking=as_ranking(ranks, support),
        n_evals=search.n_evals,
        stop_reason=stop_reason,
        front=front_rows(task, {**front, choice.genes: choice.score}),
        proposals={k + task.space.n_fixed: features_of(task, each.genes) for k, each in proposals},
        history=history_rows(search, candidate),
        tribes=list(search.tribes_of(candidate).values()),
        leaderboard=leaderboard_rows(task, choices),
    )


def _best_so_far(search: Search) -> Result | None:
    """What the scores at hand say, with no further fit."""
    choices = []
    for candidate in search.searched:
        if candidate.scored.front:
            trial, best = candidate.trial, candidate.scored.best()
            best = candidate.scored.front.get(trial.size, best) if trial else best
            rating = 1 - trial.loss if trial else best.score
            choices.append(Choice(candidate, best.genes, best.score, rating))
    if not choices:
        return None
    winner, *others = _winner_first(choices)
    front = {entry.genes: entry.score for entry in winner.candidate.scored.front.values()}
    if winner.candidate.guide:  # its scores are not the model's
        winner, front = winner._replace(score=math.nan), dict.fromkeys(front, math.nan)
    return _result(search, [winner, *others], front, "interrupted")


def _calibrated(result: Result, task: Task, choice: Choice) -> Result:
    """With the factor for a classifier that gives no probabilities, from its held-out decisions."""
    if task.loss is None or hasattr(result.search_model, "predict_proba"):
        return result
    mask = task.space.masks_of([choice.genes])
    with suppress(OutOfTime):
        outputs, rows = choice.candidate.cross_predict(mask, partial(finals.is_late, task), True)
        if not np.isnan(outputs).any():
            return replace(result, sharpness=float(task.loss.sharpness(outputs[0], rows)))
    return result

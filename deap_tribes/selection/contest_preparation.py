"""The work before models compete: rankings that all share, and each model's trials."""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sklearn.exceptions import FitFailedWarning
from threadpoolctl import threadpool_limits

from ..checkpoint.archive import Document
from ..checkpoint.codec import decode
from ..parallel.backends import open_backends
from ..scoring import SubsetScorer
from ..scoring.by_fold import FoldOutputs
from . import relief
from .auto_models import names_of
from .constraints import SearchSpace
from .contest import Contest, Verdict, identity_of
from .inputs import check_estimator_takes
from .model_trials import try_models
from .preparation import own_ranking
from .problem import Problem
from .relevance import assess, shares_explained
from .resuming import saved_trials
from .sample import Floats, Sample
from .size_trials import Forecast
from .stepwise import Rankings, rank_genes
from .task import Settings, Task

# A costly model tries only the first few, so those that differ most come first.
_ORDER_OF_RANKINGS = (0.3, relief.KEY, 10.0, 0.03, 3.0, 0.003)

Verdicts = tuple[list[Verdict | None], int | None]  # and the place of the favourite


def prepare_contest(
    problems: list[Problem], space: SearchSpace, settings: Settings, initial: tuple[bytes, ...]
) -> Contest:
    """Rank the features once for all models, and hold the trials unless a score was named."""
    first, names = problems[0], names_of([problem.estimator for problem in problems])
    scorers = scorers_on_one_split(problems, settings)
    for name, scorer in zip(names, scorers, strict=True):
        check_estimator_takes(first.X, scorer, fixed=space.gene_of_column == space.n_genes)
        if settings.verbose:
            print(f"{name}: {scorer.path} path: {scorer.path_reason}", file=sys.stderr)
    sample = Sample(first.X, first.y, scorers[0].n_classes > 0, first.sample_weight)
    if not sample.can_rank:
        raise ValueError("Models cannot be compared under negative sample weights. Give 0 or more.")
    saved = saved_trials(settings.checkpoint, identity_of(scorers, first.is_exact))

    folds = [] if first.is_exact else FoldOutputs(scorers[0]).folds
    parts = [np.arange(len(first.y)), *(train for train, _ in folds)]
    # One BLAS thread: the thread count changes the order of sums, and a result must not change.
    with threadpool_limits(1):
        shares = shares_explained(sample, space, parts)

        def rank_part(part: int) -> Rankings:
            return _rank(sample, space, parts[part], shares[part])

        rankings, relevance = rank_part(0), assess(sample, space, shares[0])
        tasks = [Task(scorer, space, relevance, rankings, initial=initial) for scorer in scorers]
        if first.is_exact:
            tasks = [
                task._replace(rankings=own_ranking(task.scorer, space, settings) or rankings)
                for task in tasks
            ]
            return Contest(problems, tasks, names, [None] * len(tasks), None)
        verdicts, favourite = (
            _hold_trials(tasks, sample, lambda fold: rank_part(fold + 1), settings)
            if saved is None
            else _read_verdicts(saved)
        )

    for place, verdict in enumerate(verdicts):
        if verdict is None:
            _report_failure(names[place], scorers[place], is_fatal=favourite is None)
        else:
            tasks[place] = _following(tasks[place], verdict.forecast)
    return Contest(problems, tasks, names, verdicts, favourite)


def scorers_on_one_split(problems: list[Problem], settings: Settings) -> list[SubsetScorer]:
    """A scorer for each problem, all with the first one's folds."""
    first = problems[0].scorer(settings)
    folds = FoldOutputs(first).folds
    return [first, *(replace(problem, cv=folds).scorer(settings) for problem in problems[1:])]


def _rank(sample: Sample, space: SearchSpace, rows: np.ndarray, shares: Floats) -> Rankings:
    if space.n_genes == 0:
        return {relief.KEY: np.arange(0)}
    rankings = rank_genes(sample, space, rows, shares)
    rankings[relief.KEY] = relief.rank_by_neighbours(sample, space, rows, shares)
    return {key: rankings[key] for key in _ORDER_OF_RANKINGS if key in rankings}


def _following(task: Task, forecast: Forecast) -> Task:
    ranking = {forecast.shrinkage: task.rankings[forecast.shrinkage]}
    return task._replace(rankings=ranking, forecast=forecast)


def _hold_trials(
    tasks: list[Task], sample: Sample, rank_fold: Callable[[int], Rankings], settings: Settings
) -> Verdicts:
    scorers, space = [task.scorer for task in tasks], tasks[0].space
    trials, favourite = try_models(scorers, sample, space, rank_fold, settings)
    verdicts: list[Verdict | None] = [None] * len(tasks)
    with open_backends(scorers, settings.backend, settings.n_jobs) as measures:
        for place, (trial, measure) in enumerate(zip(trials, measures, strict=True)):
            if trial is not None:
                genes = _following(tasks[place], trial.forecast).favoured_genes
                verdicts[place] = Verdict(*trial, measure(space.columns_of(genes)[None])[0].score)
    return verdicts, favourite


def _read_verdicts(saved: Document) -> Verdicts:
    verdicts = [
        None if each is None else Verdict(Forecast(*each[0]), *each[1:])
        for each in decode(saved["verdicts"])
    ]
    return verdicts, saved["favourite"]


def _report_failure(name: str, scorer: SubsetScorer, is_fatal: bool) -> None:
    everything = np.ones(scorer.n_features, bool)
    if is_fatal:
        scorer.fold_scores(everything)  # raises the error itself
        raise ValueError(f"No model could be fitted on any subset, {name} among them.")
    [(_, _, error)] = scorer.measure([everything])
    cause = f": {error}" if error else ". Check its settings against max_features."
    warnings.warn(f"{name} could not be fitted and is left out{cause}", FitFailedWarning, 4)

"""The work before a search: cheap rankings, size trials, and a model to search with."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..parallel.backends import count_jobs
from ..scoring import SubsetScorer
from ..scoring.by_fold import FoldOutputs
from .constraints import SearchSpace
from .default_model import shrunk
from .inputs import check_estimator_takes
from .problem import Problem
from .relevance import assess, shares_explained
from .requirements import meet_requirements
from .resuming import began_in, saved_forecast
from .sample import Floats, Sample
from .size_trials import FoldTrial, Forecast, forecast_from, try_sizes
from .stepwise import Rankings, rank_genes
from .task import Settings, Task
from .trees import rank_by_importances


def prepare_task(
    problem: Problem, space: SearchSpace, settings: Settings, initial: tuple[bytes, ...]
) -> Task:
    """Everything that the search is given."""
    # One BLAS thread: the thread count changes the order of sums, and a result must not change.
    with threadpool_limits(1):
        task = _survey(problem, space, settings)
    starts = (task.space.genes_of(space.columns_of(genes)) for genes in initial)
    task = task._replace(
        initial=tuple(each.tobytes() for each in starts if each.sum() in task.space.sizes)
    )
    if task.forecast is None or not problem.is_default:
        return task
    model = shrunk(problem.estimator, task.forecast.shrinkage, problem.X, problem.sample_weight)
    folds = FoldOutputs(task.scorer).folds
    scorer = replace(problem, estimator=model, cv=folds, groups=None, params={}).scorer(settings)
    return task._replace(scorer=scorer, forecast=task.forecast._replace(is_final=True))


def _survey(problem: Problem, space: SearchSpace, settings: Settings) -> Task:
    """Learn what can be learned cheaply."""
    scorer = problem.scorer(settings)
    check_estimator_takes(problem.X, scorer, fixed=space.gene_of_column == space.n_genes)
    if not began_in(space, settings.checkpoint):
        space = meet_requirements(scorer, space, problem.X)
    has_classes, weights = scorer.n_classes > 0, problem.sample_weight
    sample = Sample(problem.X, problem.y, has_classes, weights, as_released=settings.first_release)
    if not sample.can_rank or space.n_genes == 0:
        return Task(scorer, space, assess(sample, space, None), rankings={})

    is_guided = settings.preset != "paper" and not settings.first_release
    has_trials = is_guided and not problem.is_exact and scorer.path == "compiled"
    forecast = saved_forecast(settings.checkpoint) if has_trials else None
    folds = FoldOutputs(scorer).folds if has_trials and forecast is None else []
    rows = np.arange(len(problem.y))
    shares = shares_explained(sample, space, [rows, *(train for train, _ in folds)])
    rankings: Rankings = {}
    if is_guided:
        rankings = own_ranking(scorer, space, settings) or rank_genes(
            sample, space, rows, shares[0]
        )
    if folds:
        forecast = _run_trials(FoldOutputs(scorer), sample, space, shares[1:], settings)
    if forecast is not None and forecast.shrinkage in rankings:
        rankings = {forecast.shrinkage: rankings[forecast.shrinkage]}
    return Task(scorer, space, assess(sample, space, shares[0]), rankings, forecast)


def own_ranking(scorer: SubsetScorer, space: SearchSpace, settings: Settings) -> Rankings:
    """The model's own ranking if it has one, since it sees what no linear ranking does."""
    order = rank_by_importances(scorer, space, settings.has_time_to_prepare)
    return {} if order is None else {0.0: order}  # without shrinkage


def _run_trials(
    model: FoldOutputs, sample: Sample, space: SearchSpace, shares: Floats, settings: Settings
) -> Forecast | None:
    def on_fold(fold: int) -> FoldTrial | None:
        if fold > 0 and not settings.has_time_to_prepare():
            return None
        rankings = rank_genes(sample, space, model.folds[fold][0], shares[fold])
        return try_sizes(model, fold, sample, space, rankings)

    workers = count_jobs(settings.n_jobs)
    if workers == 1:
        trials = list(map(on_fold, range(len(shares))))
    else:
        with ThreadPoolExecutor(workers, thread_name_prefix="deap_tribes") as pool:
            trials = list(pool.map(on_fold, range(len(shares))))
    return forecast_from([trial for trial in trials if trial is not None], sample)

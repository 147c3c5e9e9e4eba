"""One search, from a task to a result."""

import warnings
from dataclasses import replace
from functools import partial

from sklearn.exceptions import FitFailedWarning

from ..parallel.backends import Measure, open_backends
from ..parallel.subsets import Scorer
from .choice import Chooser
from .effort import default_evals
from .entrant import Entrant, Standing, best_first, enter
from .loop import Search
from .results import SearchInterrupted, SearchResult, read_result
from .resuming import attach_checkpoint
from .strategies import plan_search
from .task import Settings, Task


def run_search(task: Task, settings: Settings, choose: Chooser) -> SearchResult:
    """Search the task's space, and let ``choose`` pick from what was found."""
    budget, usual_evals = settings.budget, default_evals(task)
    if budget.is_open_ended:
        settings = replace(settings, budget=replace(budget, max_evals=usual_evals))
    plan = plan_search(task, settings, budget.max_evals or usual_evals)
    search = Search([enter(task, settings, plan)], settings)
    if settings.checkpoint is not None:
        attach_checkpoint(search, task.scorer.fingerprint)
    return run_to_result(search, choose)


def run_to_result(search: Search, choose: Chooser) -> SearchResult:
    """Open the back end, run the search, and let ``choose`` pick for each entrant."""
    entrants, settings = search.entrants, search.settings
    work: list[Scorer] = [
        each.task.scorer if each.race is None else each.race.tasks for each in entrants
    ]
    try:
        with open_backends(work, settings.backend, settings.n_jobs) as measures:
            stop_reason = search.run(measures)
            _report_failures(entrants)
            standings = [
                _pick(entrant, measure, choose)
                for entrant, measure in zip(entrants, measures, strict=True)
                if entrant.scored.front
            ]
    except KeyboardInterrupt:
        if not (standings := search.leaders()):
            raise SearchInterrupted from None
        raise SearchInterrupted(read_result(search, "interrupted", standings)) from None
    return read_result(search, stop_reason, best_first(standings))


def _pick(entrant: Entrant, measure: Measure, choose: Chooser) -> Standing:
    whole = measure if entrant.race is None else partial(entrant.race.run_every_fold, measure)
    return Standing(entrant, choose(entrant.task._replace(measure=whole), entrant.scored))


def _report_failures(entrants: list[Entrant]) -> None:
    """Warn once for each model that failed on some subsets; raise the cause if all failed."""
    has_result = any(entrant.scored.front for entrant in entrants)
    for entrant in entrants:
        task, scored = entrant.task, entrant.scored
        if scored.first_failure is None:
            continue
        message, genes = scored.first_failure
        if not has_result:
            task.scorer.fold_scores(task.space.columns_of(genes))  # raises the error itself
            raise ValueError(
                f"none of the {scored.n_evals} subsets tried could be scored: {message}. Check "
                "that the scoring suits the target, and that each fold has enough rows for it"
            )
        by_whom = f" by {entrant.name}" if len(entrants) > 1 else ""
        warnings.warn(
            f"{scored.n_failed} of {scored.n_evals} subsets could not be scored{by_whom} and were "
            f"ranked last. The first failure: {message}",
            FitFailedWarning,
            stacklevel=5,
        )

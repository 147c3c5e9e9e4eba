"""One search, from a task to a result."""

import warnings
from dataclasses import replace
from functools import partial

from sklearn.exceptions import FitFailedWarning

from ..parallel import open_backend
from ..parallel.subsets import Scorer
from .choice import Chooser
from .choice.best import choose_best
from .effort import default_evals
from .loop import Search
from .results import SearchInterrupted, SearchResult, read_result
from .resuming import attach_checkpoint
from .scored import ScoredSubsets
from .strategies import plan_search
from .task import Settings, Task


def run_search(task: Task, settings: Settings, choose: Chooser) -> SearchResult:
    """Search the task's space, and let ``choose`` pick from what was found."""
    budget, usual_evals = settings.budget, default_evals(task)
    if budget.is_open_ended:
        settings = replace(settings, budget=replace(budget, max_evals=usual_evals))
    search = Search(task, settings, plan_search(task, settings, budget.max_evals or usual_evals))
    attach_checkpoint(search)
    work: Scorer = task.scorer if search.race is None else search.race.tasks

    try:
        with open_backend(work, backend=settings.backend, n_jobs=settings.n_jobs) as measure:
            stop_reason = search.run(measure)
            _report_failures(task, search.scored)
            whole = measure if search.race is None else partial(search.race.run_every_fold, measure)
            chosen = choose(task._replace(measure=whole), search.scored)
    except KeyboardInterrupt:
        if not search.scored.front:
            raise SearchInterrupted from None
        so_far = read_result(search, "interrupted", choose_best(task, search.scored))
        raise SearchInterrupted(so_far) from None
    return read_result(search, stop_reason, chosen)


def _report_failures(task: Task, scored: ScoredSubsets) -> None:
    """Warn once if some subsets could not be scored, and raise the cause if none could."""
    if scored.first_failure is None:
        return
    message, genes = scored.first_failure
    if not scored.front:
        task.scorer.fold_scores(task.space.columns_of(genes))  # raises the error itself
        raise ValueError(
            f"none of the {scored.n_evals} subsets tried could be scored: {message}. "
            "Check that the scoring suits the target, and that each fold has enough rows for it"
        )
    warnings.warn(
        f"{scored.n_failed} of {scored.n_evals} subsets could not be scored and were ranked last. "
        f"The first failure: {message}",
        FitFailedWarning,
        stacklevel=4,
    )

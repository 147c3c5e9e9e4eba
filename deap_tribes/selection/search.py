"""One search, from a scorer and its constraints to a result."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sklearn.exceptions import FitFailedWarning

from ..checkpoint import Checkpoint
from ..checks import check_count
from ..parallel import open_backend
from .budget import Budget
from .choice import choose_size
from .constraints import SearchSpace
from .driver import Search
from .plan import default_evals, plan_search
from .relevance import Relevance
from .results import SearchInterrupted, SearchResult, columns_of, read_result
from .resuming import attach, choose_seed

__all__ = ["choose_seed", "run_search"]


def run_search(
    scorer: Any,
    space: SearchSpace,
    relevance: Relevance,
    *,
    preset: str,
    n_tribes: int | None,
    tribe_size: int | None,
    budget: Budget,
    prefer_smaller: bool,
    seed: int,
    checkpoint: Any,
    callback: Callable[..., Any] | None,
    n_jobs: int | None,
    backend: str,
    verbose: int,
) -> SearchResult:
    """Search ``space`` for the subset that ``scorer`` rates highest."""
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function (gen, tribes, logbook), got {callback!r}")
    layout = {}
    for name, value in ("n_tribes", n_tribes), ("tribe_size", tribe_size):
        if value is not None:
            check_count(name, value)
            layout[name] = int(value)
    usual_evals = default_evals(scorer, space, relevance)
    if budget.is_open_ended:
        budget = replace(budget, max_evals=usual_evals)
    plan = plan_search(space, relevance, preset, layout, budget, usual_evals)
    search = Search(space, relevance, plan, budget)
    if checkpoint is not None:
        settings = {
            "seed": seed,
            "preset": preset,
            "n_tribes": layout.get("n_tribes"),
            "tribe_size": layout.get("tribe_size"),
            "data": scorer.fingerprint,
            "constraints": space.describe(),
        }
        attach(search, Checkpoint(checkpoint), settings)

    try:
        with open_backend(scorer, backend=backend, n_jobs=n_jobs) as measure:
            stop_reason = search.run(measure, seed, callback, verbose)
        _report_failures(search, scorer)
        size = choose_size(search, scorer) if prefer_smaller else None
    except KeyboardInterrupt:
        so_far = read_result(search, "interrupted") if search.ledger.front else None
        raise SearchInterrupted(so_far) from None
    return read_result(search, stop_reason, size)


def _report_failures(search: Search, scorer: Any) -> None:
    """Warn once if some subsets could not be scored, and raise the cause if none could."""
    ledger = search.ledger
    if ledger.first_failure is None:
        return
    message, genes = ledger.first_failure
    if not ledger.front:
        scorer.fold_scores(columns_of(genes, search.space))  # raises the error itself
        raise ValueError(
            f"none of the {ledger.n_evals} subsets tried could be scored: {message}. "
            "Check that the scoring suits the target, and that each fold has enough rows for it"
        )
    warnings.warn(
        f"{ledger.n_failed} of {ledger.n_evals} subsets could not be scored and were ranked last. "
        f"The first failure: {message}",
        FitFailedWarning,
        stacklevel=4,
    )

"""One way to score a generation's masks, whatever does the work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from numbers import Integral
from typing import Generic, TypeVar

from threadpoolctl import threadpool_limits

from .cluster.scoop_map import scoop_workers
from .cores import cpu_quotas
from .dask_workers import DaskWorkers, inside_task, joblibs_client
from .processes import Processes
from .side_by_side import count_running, run_side_by_side, shared_workers
from .subsets import Masks, Scorer, measure_on
from .threads import open_threads
from .workers import Workers

# One search keeps this many workers busy by itself. Every search that runs beside it puts its own
# copy of the data on each worker.
WORKERS_PER_SEARCH = 4
MOST_SEARCHES_AT_ONCE = 10

T = TypeVar("T")


@dataclass(frozen=True)
class Measure(Generic[T]):
    """``scorer.measure``, spread over a back end's workers."""

    spread: Callable[[Masks], list[T]]
    pool: Workers | None

    @property
    def workers(self) -> int:
        return 1 if self.pool is None else self.pool.count

    @property
    def fits_to_keep_busy(self) -> int:
        """How many fits at a time keep this search's share of the workers from idling."""
        return 2 * (math.ceil(self.workers / count_running()) - 1)

    def __call__(self, masks: Masks) -> list[T]:
        return self.spread(masks) if len(masks) else []


@contextmanager
def open_backend(
    scorer: Scorer[T], backend: str = "local", n_jobs: int | None = None
) -> Iterator[Measure[T]]:
    """Start the workers for a search, and stop them at its end.

    Parameters
    ----------
    scorer : SubsetScorer
        Scores the masks.
    backend : {"local", "scoop"}
        This machine's cores, or the workers of the SCOOP run that this program is part of. Under
        ``joblib.parallel_config(backend="dask")``, ``"local"`` is Dask's workers.
    n_jobs : int, optional
        Cores for ``"local"``, as in scikit-learn: None is one, -1 is all, -2 all but one.

    Yields
    ------
    measure : callable
        ``measure(masks)`` equals ``scorer.measure(masks)``; ``measure.workers`` is how many
        workers share the masks.
    """
    with open_backends([scorer], backend, n_jobs) as [measure]:
        yield measure


@contextmanager
def open_backends(
    scorers: Sequence[Scorer[T]], backend: str, n_jobs: int | None
) -> Iterator[list[Measure[T]]]:
    """As `open_backend`, for several scorers that take turns on one set of workers."""
    # One BLAS thread in a serial run too: the thread count changes the order of sums, and a
    # score must not depend on the back end.
    with threadpool_limits(1), _open_workers(backend, n_jobs) as workers, ExitStack() as stack:
        yield [
            Measure(stack.enter_context(_open_scorer(scorer, workers)), workers)
            for scorer in scorers
        ]


def run_searches(
    searches: Sequence[Callable[[], T]], backend: str, n_jobs: int | None, *, in_turn: bool = False
) -> list[T]:
    """Call functions that each open this back end, side by side if it has workers enough.

    Even `in_turn`, they share one set of workers, which then need start only once.
    """
    with threadpool_limits(1), _open_workers(backend, n_jobs) as workers:
        if workers is None:
            return [search() for search in searches]
        at_once = min(math.ceil(workers.count / WORKERS_PER_SEARCH), MOST_SEARCHES_AT_ONCE)
        return run_side_by_side(searches, workers, 1 if in_turn else at_once)


@contextmanager
def _open_workers(backend: str, n_jobs: int | None) -> Iterator[Workers | None]:
    """None stands for this process alone."""
    if backend == "scoop":
        yield scoop_workers()
        return
    if backend != "local":
        raise ValueError(f"backend must be 'local' or 'scoop', not {backend!r}.")
    _check_jobs(n_jobs)
    shared = shared_workers()
    if client := joblibs_client():
        if n_jobs == 1 or inside_task():
            yield None
        elif isinstance(shared, DaskWorkers):
            yield shared
        else:
            with closing(DaskWorkers(client)) as on_dask:
                yield on_dask
    elif (count := count_jobs(n_jobs)) == 1:
        yield None
    elif isinstance(shared, Processes) and shared.count == count:
        yield shared
    else:
        with closing(Processes(count)) as processes:
            yield processes


def _open_scorer(
    scorer: Scorer[T], workers: Workers | None
) -> AbstractContextManager[Callable[[Masks], list[T]]]:
    if workers is None:
        return nullcontext(scorer.measure)
    if isinstance(workers, Processes) and scorer.path == "compiled":
        return open_threads(scorer.measure, workers.count)
    return measure_on(workers, scorer)


def _check_jobs(n_jobs: int | None) -> None:
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of cores, -1 for all of them, or None; got {n_jobs!r}."
        )


def count_jobs(n_jobs: int | None) -> int:
    """How many of this machine's cores `n_jobs` asks for."""
    from joblib import effective_n_jobs

    _check_jobs(n_jobs)
    if joblibs_client() is not None:  # it counts the cluster's threads then
        return 1
    workers = int(effective_n_jobs(n_jobs))
    if n_jobs is not None and n_jobs < 0:
        return min([workers, *(max(quota + 1 + n_jobs, 1) for quota in cpu_quotas())])
    return workers

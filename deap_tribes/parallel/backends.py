"""One way to score a generation's masks, whatever does the work."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from .cluster.scoop_map import scoop_workers
from .cores import count_jobs
from .dask_workers import DaskWorkers, inside_task, joblibs_client
from .processes import Processes
from .side_by_side import run_side_by_side, shared_workers
from .subsets import Masks, Scorer, Tasks, carry_out, carry_out_on
from .threads import open_threads
from .workers import Workers

if TYPE_CHECKING:
    from ..scoring.measurement import Measurement

# One search keeps this many workers busy by itself. Every search that runs beside it puts its own
# copy of the data on each worker.
WORKERS_PER_SEARCH = 4
MOST_SEARCHES_AT_ONCE = 10

T = TypeVar("T")


@dataclass(frozen=True)
class Measure:
    """``scorer.measure``, spread over a back end's workers."""

    spread: Callable[[Tasks], list]
    pool: Workers | None

    @property
    def workers(self) -> int:
        return 1 if self.pool is None else self.pool.count

    def __call__(self, masks: Masks) -> list[Measurement]:
        return self.spread(Tasks.of(masks)) if len(masks) else []

    def predict(self, masks: Masks, folds: NDArray[np.intp]) -> list[np.ndarray]:
        """``ByFold.predict`` of each mask on its own fold."""
        return self.spread(Tasks.of(masks, folds)) if len(masks) else []


@contextmanager
def open_backend(
    scorer: Scorer, backend: str = "local", n_jobs: int | None = None
) -> Iterator[Measure]:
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
    scorers: Sequence[Scorer], backend: str, n_jobs: int | None
) -> Iterator[list[Measure]]:
    """As `open_backend`, for several scorers that take turns on one set of workers."""
    # One BLAS thread in a serial run too: the thread count changes the order of sums, and a
    # score must not depend on the back end.
    with threadpool_limits(1), _open_workers(backend, n_jobs) as workers, ExitStack() as stack:
        yield [Measure(stack.enter_context(_open_scorer(s, workers)), workers) for s in scorers]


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


def _open_workers(backend: str, n_jobs: int | None) -> AbstractContextManager[Workers | None]:
    """None stands for this process alone. Workers that the search shares are not ours to close."""
    check_backend(backend, n_jobs)
    if backend == "scoop":
        return nullcontext(scoop_workers())
    shared = shared_workers()
    if client := joblibs_client():
        if n_jobs == 1 or inside_task():
            return nullcontext()
        is_shared = isinstance(shared, DaskWorkers)
        return nullcontext(shared) if is_shared else closing(DaskWorkers(client))
    if (count := count_jobs(n_jobs)) == 1:
        return nullcontext()
    is_shared = isinstance(shared, Processes) and shared.count == count
    return nullcontext(shared) if is_shared else closing(Processes(count))


def _open_scorer(
    scorer: Scorer, workers: Workers | None
) -> AbstractContextManager[Callable[[Tasks], list]]:
    if scorer.path == "compiled" and (workers is None or isinstance(workers, Processes)):
        return open_threads(partial(carry_out, scorer), 1 if workers is None else workers.count)
    if workers is None:
        return nullcontext(partial(carry_out, scorer))
    return carry_out_on(workers, scorer)


def check_backend(backend: str, n_jobs: int | None) -> None:
    """Raise unless these name a back end."""
    if backend not in ("local", "scoop"):
        raise ValueError(f"backend must be 'local' or 'scoop', not {backend!r}.")
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of cores, -1 for all of them, or None; got {n_jobs!r}."
        )

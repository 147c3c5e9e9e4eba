"""One way to score a generation's masks, whatever does the work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import scoop

from .cluster.scoop_map import scoop_measure
from .cores import cpu_quotas

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Measure:
    """``scorer.measure``, spread over `workers` workers."""

    spread: Callable[[np.ndarray], list]
    workers: int

    def __call__(self, masks: np.ndarray) -> list:
        return self.spread(masks) if len(masks) else []


@contextmanager
def open_backend(
    scorer: Any, backend: str = "local", n_jobs: int | None = None
) -> Iterator[Measure]:
    """Start the workers for a search, and stop them at its end.

    Parameters
    ----------
    scorer : SubsetScorer
        Scores the masks.
    backend : {"local", "scoop"}
        This machine's cores, or the workers of the SCOOP run that this program is part of.
    n_jobs : int, optional
        Cores for ``"local"``, as in scikit-learn: None is one, -1 is all, -2 all but one.

    Yields
    ------
    measure : callable
        ``measure(masks)`` equals ``scorer.measure(masks)``; ``measure.workers`` is how many masks
        are scored at once.
    """
    from threadpoolctl import threadpool_limits

    # One BLAS thread in a serial run too: the thread count changes the order of sums, and a
    # score must not depend on the back end.
    with threadpool_limits(1):
        workers, opening = _choose(scorer, backend, n_jobs)
        with opening as spread:
            yield Measure(spread, workers)


def _choose(scorer: Any, backend: str, n_jobs: int | None) -> tuple[int, AbstractContextManager]:
    if backend == "scoop":
        spread = scoop_measure(scorer)
        return max(scoop.SIZE, 1), nullcontext(spread)
    if backend != "local":
        raise ValueError(f"backend must be 'local' or 'scoop', not {backend!r}.")
    workers = _count_jobs(n_jobs)
    if workers == 1:
        return 1, nullcontext(scorer.measure)
    if scorer.path == "compiled":
        from .threads import open_threads

        return workers, open_threads(scorer.measure, workers)
    from .processes import open_processes

    return workers, open_processes(scorer, workers)


def _count_jobs(n_jobs: int | None) -> int:
    from joblib import effective_n_jobs

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of cores, -1 for all of them, or None; got {n_jobs!r}."
        )
    workers = int(effective_n_jobs(n_jobs))
    if n_jobs is not None and n_jobs < 0:
        return min([workers, *(max(quota + 1 + n_jobs, 1) for quota in cpu_quotas())])
    return workers

"""How many threads one fit may take. The search spreads whole fits over the cores instead."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator

from .cloning import parts_of
from .narrowing.libraries import packages_of

# Left unset, these take every core, and no limit on OpenMP holds all three back. Each library's
# own name for the setting comes first, then its aliases.
_GREEDY_BY_DEFAULT = {
    "lightgbm": ("n_jobs", "num_threads", "num_thread", "nthread", "nthreads"),
    "xgboost": ("n_jobs", "nthread"),
    "catboost": ("thread_count",),
}

_is_worker = ContextVar("is_worker", default=False)


@contextmanager
def as_worker() -> Iterator[None]:
    """Mark the fits in this block as those of one worker among several."""
    token = _is_worker.set(True)
    try:
        yield
    finally:
        _is_worker.reset(token)


def limit_threads(model: BaseEstimator) -> None:
    """Give each part of an unfitted model one thread, unless its settings ask for more.

    A positive number is always honoured. "All cores" is too, except in a worker, which has one.
    """
    parts = parts_of(model)
    frozen = {id(part.estimator) for part in parts if isinstance(part, FrozenEstimator)}
    for part in parts:
        if id(part) in frozen or isinstance(part, FrozenEstimator):  # clones share the user's own
            continue
        names = _greedy_settings(part)
        settings = part.get_params(deep=False)
        given = [name for name in names or ("n_jobs",) if settings.get(name) is not None]
        if names and not given:
            part.set_params(**{names[0]: 1})
        elif _is_worker.get():
            part.set_params(**{name: 1 for name in given if _counts_from_all(settings[name])})


def _counts_from_all(threads: object) -> bool:
    """-1 is all cores and -2 all but one. To the boosting libraries, 0 is all too."""
    return isinstance(threads, Integral) and int(threads) <= 0


def _greedy_settings(estimator: BaseEstimator) -> tuple[str, ...]:
    libraries = packages_of(estimator)
    return next((_GREEDY_BY_DEFAULT[name] for name in libraries if name in _GREEDY_BY_DEFAULT), ())

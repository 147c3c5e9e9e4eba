"""What another process needs in order to give the result that this one would."""

import pickle
import random
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from threading import Lock
from typing import Generic

from .workers import Items, Result

# Read once, when a numerical library loads, so they must be set before a worker starts.
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)


class ProcessWide:
    """A setting of the whole process, which holds until the last thread that needs it is done.

    A Dask worker runs batches on several threads. If each restored what it found, it would take
    the setting from the others.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._restore = ExitStack()

    @contextmanager
    def hold(self, setting: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._restore.enter_context(setting())
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._restore.close()


_WARNING_FILTERS = ProcessWide()


class WithOurSettings(Generic[Items, Result]):
    """A function, to be run under the settings of the process that wrapped it.

    Metadata routing, or a warning turned into an error, decides whether a fit succeeds.
    """

    def __init__(self, function: Callable[[Items], list[Result]]) -> None:
        from sklearn import get_config

        self.function = function
        self.config = get_config()
        self.filters = list(warnings.filters)

    def __call__(self, items: Items) -> list[Result]:
        from sklearn import config_context

        from ..scoring.threads import as_worker

        filters = _WARNING_FILTERS.hold(warnings.catch_warnings)
        with config_context(**self.config), filters, as_worker():
            warnings.filters = list(self.filters)
            return self.function(items)


@contextmanager
def keeping_random_state() -> Iterator[None]:
    """DEAP's operators draw from `random`, so what chance does on the side must not move it on."""
    state = random.getstate()
    try:
        yield
    finally:
        random.setstate(state)


def dump_with_code(value: object) -> bytes:
    """Pickle `value` along with the code of lambdas and of what the main script defines."""
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))

"""What SCOOP's and Dask's workers have in common: they hold functions by name, and send replies."""

from __future__ import annotations

import hashlib
import os
import pickle
import socket
import time
import traceback
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from threading import Lock
from typing import TYPE_CHECKING, cast
from uuid import uuid4
from weakref import WeakKeyDictionary

from numpy.typing import ArrayLike
from threadpoolctl import ThreadpoolController

from ..errors import RunError
from .batches import Pace, collect, deal
from .portable import ProcessWide, dump_with_code
from .subsets import Tasks
from .workers import Items, Result, Sliceable, Workers

if TYPE_CHECKING:
    from ..scoring import SubsetScorer

# Every worker holds the data of this many functions, or of all that are in use. The one longest
# unused makes room.
MAX_SHARED = 3
# Schedulers slow down badly on many thousand tasks at once.
MAX_TASKS = 1000

_BLAS_LIMIT = ProcessWide()


class WorkerTraceback(Exception):
    """The cause attached to an error from a worker; its text is the traceback there."""


@dataclass
class SharedFunction:
    """A function from a batch to a list of results, which every worker holds under `name`."""

    digest: str
    pace: Pace
    name: str = field(default_factory=lambda: uuid4().hex)
    users: int = 0


@dataclass(repr=False)  # SCOOP logs a task's result
class Reply:
    """Plain data only: SCOOP ends the run when it cannot pickle or unpickle a message."""

    worker: str
    seconds: float = 0.0
    results: bytes | None = None
    error: bytes | None = None
    traceback: str | None = None

    @property
    def lacked_function(self) -> bool:
        return self.results is None and self.traceback is None


class RemoteWorkers(Workers):
    """`Workers` that may be on other hosts."""

    shortest_batch: float  # in seconds: what repays the cost of a task

    def __init__(self) -> None:
        self._shared: dict[str, SharedFunction] = {}  # by digest, longest unused first
        self._scorers: WeakKeyDictionary[SubsetScorer, SharedFunction] = WeakKeyDictionary()

    def dump(self, value: object) -> bytes:
        """Pickle a user's function or its arguments, for workers that do not have the script."""
        return dump_with_code(value)

    @abstractmethod
    def _send(self, name: str, pickled: bytes) -> None: ...

    @abstractmethod
    def _withdraw(self, name: str) -> None: ...

    @abstractmethod
    def _run(self, name: str, batches: list[bytes]) -> list[Reply]: ...

    @contextmanager
    def holding(
        self, function: Callable[[Items], list[Result]]
    ) -> Iterator[Callable[[Items], list[Result]]]:
        shared = self._share(dump_with_code(function))
        shared.users += 1
        try:
            yield partial(self._spread, shared)
        finally:
            shared.users -= 1

    def map(self, func: Callable[..., Result], calls: list[tuple[object, ...]]) -> list[Result]:
        """Call `func` with each tuple of arguments. It is sent once, and they go in batches."""
        if not calls:
            return []
        # toolbox.register wraps its function in a partial, even with nothing to bind.
        while type(func) is partial and not func.args and not func.keywords:
            func = func.func
        if hasattr(func, "score_many"):  # spares other functions the import of scikit-learn
            from ..scoring import SubsetScorer
            from ..scoring.masks import as_masks

            if type(func) is SubsetScorer:
                masks = as_masks([cast(ArrayLike, mask) for (mask,) in calls], func.n_features)
                return self._spread(self._share_scorer(func), Tasks.of(masks))
        return self._spread(self._share(self.dump(partial(_call_each, func))), calls)

    def _share_scorer(self, scorer: SubsetScorer) -> SharedFunction:
        """A scorer never changes, so it is pickled only if the workers do not hold it."""
        known = self._scorers.get(scorer)
        if known is not None and known.digest in self._shared:
            known = self._shared.pop(known.digest)
        else:
            known = self._share(dump_with_code(partial(_score_each, scorer)))
        self._scorers[scorer] = self._shared[known.digest] = known  # now the latest used
        return known

    def _share(self, pickled: bytes) -> SharedFunction:
        """Send a pickled function to the workers, unless they hold the same bytes."""
        digest = hashlib.sha256(pickled).hexdigest()
        function = self._shared.pop(digest, None)
        if function is None:
            self.keep_at_most(MAX_SHARED - 1)
            function = SharedFunction(digest, Pace(self.shortest_batch, longest=1.0))
            self._send(function.name, pickled)
        self._shared[digest] = function
        return function

    def keep_at_most(self, count: int) -> None:
        """Take functions that are not in use back from the workers."""
        for function in list(self._shared.values()):
            if len(self._shared) > count and not function.users:
                self._withdraw(self._shared.pop(function.digest).name)

    def _spread(self, function: SharedFunction, items: Sliceable) -> list:
        """Apply a shared function to `items`, in batches; keep their order."""
        count = min(function.pace.count_batches(len(items), self.count), MAX_TASKS)
        batches = [self.dump(items[rows]) for rows in deal(len(items), count)]
        replies = self._run(function.name, batches)
        function.pace.record(len(items), sum(reply.seconds for reply in replies))
        return collect([_unpack(reply) for reply in replies])


def _score_each(scorer: SubsetScorer, masks: Tasks) -> list[tuple[float]]:
    from ..scoring.threads import as_worker

    with as_worker():
        return [(float(score),) for score in scorer.score_many(masks.unpack())]


def _call_each(func: Callable[..., Result], calls: list[tuple[object, ...]]) -> list[Result]:
    return [func(*arguments) for arguments in calls]


class HeldFunction:
    """On a worker: a shared function, which its first batch unpickles."""

    def __init__(self, pickled: bytes, dump: Callable[[object], bytes]) -> None:
        self._pickled, self._dump = pickled, dump
        self._function: Callable[[Sliceable], list] | None = None
        self._loading = Lock()

    def run(self, batch: bytes, worker: str) -> Reply:
        reply = Reply(worker)
        try:
            function = self._load()
            start = time.perf_counter()
            # OpenMP's limit holds for one thread, BLAS's for the process.
            one_thread = partial(self._threads.limit, limits=1)
            with _BLAS_LIMIT.hold(partial(one_thread, user_api="blas")), one_thread():
                reply.results = self._dump(function(pickle.loads(batch)))
            reply.seconds = time.perf_counter() - start
        except (Exception, SystemExit) as error:
            place = f"on {socket.gethostname()}, in process {os.getpid()}"
            reply.traceback = f"{place}\n{traceback.format_exc().rstrip()}"
            with suppress(Exception):
                reply.error = self._dump(error)
        return reply

    def _load(self) -> Callable[[Sliceable], list]:
        with self._loading:
            if self._function is None:
                try:
                    self._function = pickle.loads(self._pickled)
                except (AttributeError, ImportError) as error:
                    raise RunError(
                        f"A worker on {socket.gethostname()} cannot load the fitness function: "
                        f"{error}. Install its packages on every host, and define it at the top "
                        "level of the script, outside `if __name__ == '__main__':`."
                    ) from error
                self._pickled = b""
                # Finding the libraries is slow, and unpickling has just loaded those that matter.
                self._threads = ThreadpoolController()
            return self._function


def _unpack(reply: Reply) -> list:
    if reply.results is not None:
        return pickle.loads(reply.results)
    assert reply.traceback is not None
    try:
        error = pickle.loads(reply.error or b"")
    except Exception:
        error = RunError(f"A worker raised {reply.traceback.splitlines()[-1]}")
    raise error from WorkerTraceback(reply.traceback)

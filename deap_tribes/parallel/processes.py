"""joblib's worker processes, for estimators that hold the GIL."""

import os
import pickle
import shutil
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Generic
from uuid import uuid4

from .batches import Pace, collect, deal
from .portable import ONE_THREAD, dump_with_code
from .side_by_side import wait_for
from .workers import FutureWatcher, Items, Result, Sliceable

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor

# A worker takes seconds to load scikit-learn, which a search shorter than this never repays.
SECONDS_BEFORE_START = 1.0
MAX_STARTS = 3


class Processes(FutureWatcher):
    """Processes that start when they are worth it. Each reads the data from a file, once."""

    def __init__(self, count: int) -> None:
        super().__init__()
        self.count = count
        self.seconds_alone = 0.0
        self.starts_left = MAX_STARTS
        self.executor: ProcessPoolExecutor | None = None
        self.launched: Future[Future[int]] = Future()
        self._folder: Path | None = None
        self._cleanup = ExitStack()

    @contextmanager
    def holding(
        self, function: Callable[[Items], list[Result]]
    ) -> Iterator[Callable[[Items], list[Result]]]:
        spread = _Spread(self, function)
        try:
            yield spread
        finally:
            if spread.file is not None:
                with suppress(OSError):  # on Windows, a worker may still be reading it
                    spread.file.unlink()

    def store(self, function: object) -> Path:
        pickled = dump_with_code(function)
        if self._folder is None:
            folder = TemporaryDirectory(prefix="deap-tribes-", ignore_cleanup_errors=True)
            self._folder = Path(self._cleanup.enter_context(folder))
        file = self._folder / uuid4().hex
        file.write_bytes(pickled)
        return file

    def start(self, first_function: Path) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.starts_left -= 1
        lifeline = [self._cleanup.enter_context(end) for end in Pipe(duplex=False)]
        self.executor = ProcessPoolExecutor(
            self.count, initializer=_prepare, initargs=(first_function, lifeline[0]), env=ONE_THREAD
        )
        # The first task launches the workers, which takes a while.
        launcher = ThreadPoolExecutor(1)
        self.launched = launcher.submit(self.executor.submit, os.getpid)
        launcher.shutdown(wait=False)

    def stop(self) -> None:
        if self.executor is not None:
            self.launched.exception()  # a process that is still being launched would be missed
            self.executor.shutdown(kill_workers=True)
            self.executor = None

    def close(self) -> None:
        with self._cleanup:
            self.stop()


class _Spread(Generic[Items, Result]):
    """Works in the calling process whenever the workers are not ready, or not worth asking."""

    def __init__(self, pool: Processes, function: Callable[[Items], list[Result]]) -> None:
        self.pool, self.function = pool, function
        self.pace = Pace(shortest=0.005, longest=2.0)
        self.file: Path | None = None

    def __call__(self, items: Items) -> list[Result]:
        results: list[Result] = []
        while len(results) < len(items):
            rest = items[len(results) :]
            if self._ready():
                results += self._run_on_workers(rest)
            else:  # only a few, and then ask again
                results += self._run_here(rest[: 1 + int(0.05 / (self.pace.seconds_per_item or 1))])
        return results

    def _ready(self) -> bool:
        pool = self.pool
        may_start = pool.starts_left and pool.seconds_alone >= SECONDS_BEFORE_START
        if pool.executor is None and not may_start:
            return False
        if self.file is None:
            try:
                self.file = pool.store(self.function)
            except (pickle.PicklingError, TypeError, OSError) as error:
                need = "an estimator and a scoring function that can be pickled"
                if isinstance(error, OSError):
                    need = "room for a copy of the data in the temporary folder, which TMPDIR names"
                pool.starts_left = 0
                pool.stop()
                message = f"Going on with one core: n_jobs needs {need} ({error})."
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                return False
        if pool.executor is None:
            pool.start(self.file)
        return pool.launched.done() and pool.launched.result().done()

    def _run_here(self, items: Items) -> list[Result]:
        results, seconds = _timed(self.function, items)
        self.pace.record(len(items), seconds)
        self.pool.seconds_alone += seconds
        return results

    def _run_on_workers(self, items: Items) -> list[Result]:
        """The results, or none if the workers were lost."""
        pool, executor = self.pool, self.pool.executor
        assert executor is not None
        batches = deal(len(items), self.pace.count_batches(len(items), pool.count))
        if len(batches) == 1:
            return self._run_here(items)
        try:
            futures = [executor.submit(_run_batch, self.file, items[rows]) for rows in batches]
            wait_for(pool, pool.all_done(futures))
            if pool.executor is not executor:  # a search beside this one has stopped them
                return []
            results, seconds = zip(*(future.result() for future in futures), strict=True)
        except BrokenExecutor as error:
            pool.stop()
            plan = "Starting new ones" if pool.starts_left else "Going on with one core"
            warnings.warn(f"A worker process ended. {plan}. {error}", RuntimeWarning, stacklevel=2)
            return []
        self.pace.record(len(items), sum(seconds))
        return collect(results)


def _timed(function: Callable[[Items], list[Result]], items: Items) -> tuple[list[Result], float]:
    start = time.perf_counter()
    return function(items), time.perf_counter() - start


# On a worker.
_held: dict[Path, Callable[[Sliceable], list[object]]] = {}


def _run_batch(file: Path, items: Sliceable) -> tuple[list[object], float]:
    return _timed(_held[file] if file in _held else _load(file), items)


def _load(file: Path) -> Callable[[Sliceable], list[object]]:
    for finished in [other for other in _held if not other.exists()]:
        del _held[finished]
    _held[file] = pickle.loads(file.read_bytes())
    return _held[file]


def _prepare(first_function: Path, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    arguments = lifeline, first_function.parent
    threading.Thread(target=_exit_with_parent, args=arguments, daemon=True).start()
    with suppress(FileNotFoundError):  # that search has ended meanwhile
        _load(first_function)


def _exit_with_parent(lifeline: Connection, folder: Path) -> None:
    """A parent that is killed outright can neither stop its workers nor delete their files.

    Its end of the pipe closes on any system, whereas on Windows `getppid` never changes. That is
    still asked, because a process that the parent forked would hold the pipe open.
    """
    parent = os.getppid()
    with suppress(OSError):  # how Windows reports a closed pipe
        while os.getppid() == parent and not lifeline.poll(0.5):
            pass
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)

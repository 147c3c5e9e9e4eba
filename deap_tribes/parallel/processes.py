"""joblib's worker processes, for estimators that hold the GIL."""

import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np
from joblib.externals.loky import ProcessPoolExecutor

from .batches import Pace, collect, deal
from .portable import ONE_THREAD, PortableMeasure, dump_with_code

# A worker takes seconds to load scikit-learn, which a search shorter than this never repays.
SECONDS_BEFORE_START = 1.0
MAX_STARTS = 3

_measure: Callable[[np.ndarray], list]  # set in each worker


@contextmanager
def open_processes(scorer: Any, workers: int) -> Iterator[Callable[[np.ndarray], list]]:
    """Yield ``scorer.measure``, spread over processes that each receive the data once."""
    pool = _Pool(scorer, workers)
    try:
        yield pool.spread
    finally:
        pool.stop()


class _Pool:
    """Scores in the calling process whenever the workers are not ready, or not worth asking."""

    def __init__(self, scorer: Any, workers: int) -> None:
        self.scorer = scorer
        self.workers = workers
        self.pace = Pace(shortest=0.005, longest=2.0)
        self.seconds_alone = 0.0
        self.starts_left = MAX_STARTS
        self.executor: ProcessPoolExecutor | None = None
        self.launched: Future[Future] = Future()

    def spread(self, masks: np.ndarray) -> list:
        results: list = []
        while len(results) < len(masks):
            rest = masks[len(results) :]
            try:
                results += self._score_on_workers(rest) if self._ready() else self._score_few(rest)
            except BrokenExecutor as error:
                self.stop()
                plan = "Starting new ones" if self.starts_left else "Going on with one core"
                warnings.warn(
                    f"A worker process ended. {plan}. {error}", RuntimeWarning, stacklevel=2
                )
        return results

    def stop(self) -> None:
        if self.executor is not None:
            self.launched.exception()  # a process that is still being launched would be missed
            self.executor.shutdown(kill_workers=True)
            self.executor = None

    def _ready(self) -> bool:
        if self.executor is None:
            if self.starts_left and self.seconds_alone >= SECONDS_BEFORE_START:
                self._start()
            return False
        return self.launched.done() and self.launched.result().done()

    def _start(self) -> None:
        self.starts_left -= 1
        try:
            pickled = dump_with_code(PortableMeasure(self.scorer))
        except (pickle.PicklingError, TypeError) as error:
            self.starts_left = 0
            warnings.warn(
                f"Going on with one core: n_jobs needs an estimator and a scoring function "
                f"that can be pickled ({error}).",
                RuntimeWarning,
                stacklevel=2,
            )
            return
        self.executor = ProcessPoolExecutor(
            self.workers, initializer=_prepare, initargs=(pickled, os.getpid()), env=ONE_THREAD
        )
        # The first task launches the workers, which blocks while each reads its data.
        launcher = ThreadPoolExecutor(1)
        self.launched = launcher.submit(self.executor.submit, os.getpid)
        launcher.shutdown(wait=False)

    def _score_few(self, masks: np.ndarray) -> list:
        n_masks = 1 + int(0.05 / (self.pace.seconds_per_item or 1.0))
        return self._score_here(masks[:n_masks])

    def _score_here(self, masks: np.ndarray) -> list:
        results, seconds = _timed(self.scorer.measure, masks)
        self.pace.record(len(masks), seconds)
        self.seconds_alone += seconds
        return results

    def _score_on_workers(self, masks: np.ndarray) -> list:
        assert self.executor is not None
        batches = deal(len(masks), self.pace.count_batches(len(masks), self.workers))
        if len(batches) == 1:
            return self._score_here(masks)
        futures = [self.executor.submit(_score_batch, masks[batch]) for batch in batches]
        results, seconds = zip(*(future.result() for future in futures), strict=True)
        self.pace.record(len(masks), sum(seconds))
        return collect(results)


def _timed(measure: Callable[[np.ndarray], list], masks: np.ndarray) -> tuple[list, float]:
    start = time.perf_counter()
    return measure(masks), time.perf_counter() - start


def _score_batch(masks: np.ndarray) -> tuple[list, float]:
    return _timed(_measure, masks)


def _prepare(pickled: bytes, parent: int) -> None:
    global _measure
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    _measure = pickle.loads(pickled)


def _exit_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)

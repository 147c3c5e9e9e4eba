"""Threads, for the compiled scorer: it releases the GIL, and the data needs no copy."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Thread

from .batches import Pace, collect, deal
from .subsets import Tasks

_SLOW_SECONDS = 0.05  # for a task; a batch of such could leave Ctrl-C unanswered for long


@contextmanager
def open_threads(
    carry_out: Callable[[Tasks], list], workers: int
) -> Iterator[Callable[[Tasks], list]]:
    """Yield `carry_out`, spread over so many threads."""
    pace = Pace(shortest=0.001, longest=0.25)

    def spread(tasks: Tasks) -> list:
        batches = deal(len(tasks), pace.count_batches(len(tasks), workers) if workers > 1 else 1)
        waiting = deque(enumerate(batches))
        results: list[list] = [[] for _ in batches]

        def work() -> float:
            # The thread's own clock leaves out the time spent waiting for a core or the GIL.
            start = time.thread_time()
            try:
                while True:
                    try:
                        index, batch = waiting.popleft()
                    except IndexError:
                        return time.thread_time() - start
                    results[index] = carry_out(tasks[batch])
            finally:
                waiting.clear()  # after an error or Ctrl-C, the other threads stop too

        n_threads = min(workers, len(batches))
        if pace.seconds_per_item is None or pace.seconds_per_item > _SLOW_SECONDS:
            # Machine code cannot be interrupted, so the calling thread only waits.
            try:
                seconds = sum(map(_awaited, [_detached(work) for _ in range(n_threads)]))
            finally:
                waiting.clear()
        else:
            helpers = [pool.submit(work) for _ in range(n_threads - 1)]
            seconds = work()
            # A helper that has not woken up yet has nothing left to do.
            seconds += sum(helper.result() for helper in helpers if not helper.cancel())
        pace.record(len(tasks), seconds)
        return collect(results)

    with ThreadPoolExecutor(workers, thread_name_prefix="deap_tribes") as pool:
        yield spread


def _awaited(future: Future[float]) -> float:
    # A Ctrl-C that comes just as a wait begins is not noticed until that wait ends.
    while not wait([future], _SLOW_SECONDS).done:
        pass
    return future.result()


def _detached(work: Callable[[], float]) -> Future[float]:
    """Start the work on a thread that nothing waits for once its result is given up."""
    future: Future[float] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, name="deap_tribes", daemon=True).start()
    return future

"""Threads, for the compiled scorer: it releases the GIL, and the data needs no copy."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from .batches import Pace, collect, deal
from .subsets import Masks
from .workers import Result


@contextmanager
def open_threads(
    measure: Callable[[Masks], list[Result]], workers: int
) -> Iterator[Callable[[Masks], list[Result]]]:
    """Yield `measure`, spread over the calling thread and ``workers - 1`` others."""
    pace = Pace(shortest=0.001, longest=0.25)

    def spread(masks: Masks) -> list[Result]:
        batches = deal(len(masks), pace.count_batches(len(masks), workers))
        waiting = deque(enumerate(batches))
        results: list[list[Result]] = [[] for _ in batches]

        def work() -> float:
            # The thread's own clock leaves out the time spent waiting for a core or the GIL.
            start = time.thread_time()
            try:
                while True:
                    try:
                        index, batch = waiting.popleft()
                    except IndexError:
                        return time.thread_time() - start
                    results[index] = measure(np.ascontiguousarray(masks[batch]))
            finally:
                waiting.clear()  # after an error or Ctrl-C, the other threads stop too

        helpers = [pool.submit(work) for _ in range(min(workers, len(batches)) - 1)]
        seconds = work()
        # A helper that has not woken up yet has nothing left to do.
        seconds += sum(helper.result() for helper in helpers if not helper.cancel())
        pace.record(len(masks), seconds)
        return collect(results)

    with ThreadPoolExecutor(workers - 1, thread_name_prefix="deap_tribes") as pool:
        yield spread

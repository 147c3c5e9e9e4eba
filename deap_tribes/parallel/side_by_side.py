"""Several searches on one set of workers, so that one's waiting does not leave them idle.

Each search is a greenlet, which gives way only while it waits for the workers. So there is one
thread, as SCOOP needs, and nothing else in a search has to be thread-safe.
"""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from contextvars import copy_context

from greenlet import getcurrent, greenlet

from .workers import Condition, Result, Workers


class _Search(greenlet):
    def __init__(self, run: Callable[[], None], workers: Workers, running: "list[_Search]") -> None:
        super().__init__(run)
        self.gr_context = copy_context()
        self.workers = workers
        self.running = running  # this search, and those beside it
        self.can_go_on: Condition = lambda: True


def run_side_by_side(
    searches: Sequence[Callable[[], Result]], workers: Workers, at_once: int
) -> list[Result]:
    """Start the searches in order, `at_once` at a time, and return their results in order."""
    results: dict[int, Result] = {}
    running: list[_Search] = []

    def start(index: int) -> None:
        def run() -> None:
            results[index] = searches[index]()

        running.append(_Search(run, workers, running))
        # After an error or Ctrl-C in one, the others unwind too, and so save their checkpoints.
        unwinding.callback(running[-1].throw)

    with ExitStack() as unwinding:
        while len(results) < len(searches):
            while len(running) < min(at_once, len(searches) - len(results)):
                start(len(results) + len(running))
            workers.wait_until(lambda: any(search.can_go_on() for search in running))
            for search in running:
                if search.can_go_on():
                    search.switch()
            running[:] = [search for search in running if not search.dead]
    return [results[index] for index in range(len(searches))]


def shared_workers() -> Workers | None:
    """The workers that the calling search shares with others, if it does."""
    search = getcurrent()
    return search.workers if isinstance(search, _Search) else None


def wait_for(workers: Workers, condition: Condition) -> None:
    """Wait until the condition holds, and let any other searches on these workers go on."""
    search = getcurrent()
    if isinstance(search, _Search) and search.workers is workers and search.parent is not None:
        search.can_go_on = condition
        search.parent.switch()
    else:
        workers.wait_until(condition)

"""Telling a stalled run from a slow one."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

SECONDS_FOR_FIRST_BATCH = 3600.0
LEAST_SECONDS = 600.0
TIMES_LONGEST_WAIT = 20


@dataclass
class Activity:
    """What the origin is doing, as it tells the launcher a few times a second."""

    is_waiting: bool = False
    batches: Counter[str] = field(default_factory=Counter)  # finished, by worker

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """The watchdog times only this, so reading a table or fitting a model may take any time."""
        before, self.is_waiting = self.is_waiting, True
        try:
            yield
        finally:
            self.is_waiting = before


activity = Activity()


@dataclass
class Watchdog:
    """Times how long the origin has waited since a batch last finished, or has been silent."""

    fixed_limit: float | None = None  # None follows the run's own pace; 0 never ends it
    waited: float = 0.0
    longest_wait: float = 0.0
    finished: int = 0

    def hear(self, is_waiting: bool, finished: int) -> None:
        if finished != self.finished or not is_waiting:
            self.longest_wait = max(self.longest_wait, self.waited)
            self.waited, self.finished = 0.0, finished

    def let_pass(self, seconds: float) -> None:
        # A long gap between two looks means that the launcher was suspended, and the run with it.
        self.waited += min(seconds, 1.0)

    @property
    def limit(self) -> float:
        if self.fixed_limit is not None:
            return self.fixed_limit or float("inf")
        if not self.finished:
            return SECONDS_FOR_FIRST_BATCH
        return max(LEAST_SECONDS, TIMES_LONGEST_WAIT * self.longest_wait)

    @property
    def stalled(self) -> bool:
        return self.waited > self.limit

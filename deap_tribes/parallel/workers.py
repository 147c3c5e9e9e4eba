"""What every kind of worker process offers: local ones, SCOOP's and Dask's."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from queue import Empty, SimpleQueue
from typing import Protocol, TypeVar

Condition = Callable[[], bool]
Self = TypeVar("Self")
Result = TypeVar("Result")


class Sliceable(Protocol):
    """Items that can be cut into batches, as a list can."""

    def __len__(self) -> int: ...

    def __getitem__(self: Self, rows: slice, /) -> Self: ...


Items = TypeVar("Items", bound=Sliceable)


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many batches can run at once."""

    def holding(
        self, function: Callable[[Items], list[Result]]
    ) -> AbstractContextManager[Callable[[Items], list[Result]]]:
        """Give each worker `function` and its data once, and yield it spread over them.

        It must give a result for each item, whichever other items share the batch.
        """

    def wait_until(self, condition: Condition) -> None:
        """Take in finished batches until the condition holds."""


class _Future(Protocol):
    def done(self) -> bool: ...

    def add_done_callback(self, callback: Callable[[object], None], /) -> None: ...


class FutureWatcher:
    """A base for `Workers` whose futures are finished by another thread."""

    def __init__(self) -> None:
        self._finished: SimpleQueue[None] = SimpleQueue()

    def all_done(self, futures: Sequence[_Future]) -> Condition:
        unfinished = list(futures)
        for future in futures:
            future.add_done_callback(lambda _: self._finished.put(None))

        def condition() -> bool:
            while unfinished and unfinished[-1].done():
                unfinished.pop()
            return not unfinished

        return condition

    def wait_until(self, condition: Condition) -> None:
        while not condition():
            with suppress(Empty):
                self._finished.get(timeout=0.2)  # on Windows, an endless wait ignores Ctrl-C

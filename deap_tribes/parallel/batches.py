"""Cutting work into batches that are worth sending, and putting the results back in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .workers import Result

# More batches than workers lets a quick worker make up for a slow one.
BATCHES_PER_WORKER = 4


@dataclass
class Pace:
    """What an item has cost lately, and so into how many batches the next items should go.

    A batch should last at least `shortest` seconds, to repay its dispatch, and at most `longest`,
    so that a lost one costs little. Timing decides only where an item runs, never its result.
    """

    shortest: float
    longest: float
    seconds_per_item: float | None = None

    def record(self, n_items: int, seconds: float) -> None:
        if n_items:
            latest = seconds / n_items
            self.seconds_per_item = (latest + (self.seconds_per_item or latest)) / 2

    def count_batches(self, n_items: int, workers: int) -> int:
        if self.seconds_per_item is None:
            return min(n_items, workers * BATCHES_PER_WORKER)
        seconds = n_items * self.seconds_per_item
        count = min(int(seconds / self.shortest), workers * BATCHES_PER_WORKER)
        count = max(count, math.ceil(seconds / self.longest), 1)
        if count > workers:
            # A last round that is not full would leave workers idle.
            count = workers * math.ceil(count / workers)
        return min(count, n_items)


def deal(n_items: int, n_batches: int) -> list[slice]:
    """Deal items out like cards: neighbours cost about the same, so the batches come out even."""
    return [slice(first, n_items, n_batches) for first in range(n_batches)]


def collect(batches: Sequence[Sequence[Result]]) -> list[Result]:
    """Undo `deal`."""
    n_items = sum(map(len, batches))
    return [batches[i % len(batches)][i // len(batches)] for i in range(n_items)]

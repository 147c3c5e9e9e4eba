"""What a search is given: the problem, and the user's settings."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from deap.tools import Logbook

from ..checkpoint import Checkpoint
from ..checks import check_count
from ..parallel.subsets import MeasureMasks
from ..scoring import SubsetScorer
from ..tools.init import LARGEST_SHARE
from ..tribes import Tribe
from .budget import Budget, Clock
from .constraints import SearchSpace
from .relevance import Relevance
from .size_trials import Forecast, top_of
from .stepwise import Rankings

Callback = Callable[[int, list[Tribe], Logbook], object]
CheckpointPath = str | os.PathLike[str]

_SHARE_OF_TIME = 0.5  # of max_time, after which rankings and trials make do with what they have


class Task(NamedTuple):
    """The subsets that are allowed, how they are scored, and what is known before the search."""

    scorer: SubsetScorer
    space: SearchSpace
    relevance: Relevance
    rankings: Rankings  # after size trials, only the one that won
    forecast: Forecast | None = None
    initial: tuple[bytes, ...] = ()  # the genes of the user's own subsets
    measure: MeasureMasks | None = None  # the scorer's, spread over the workers while they run

    @property
    def goal(self) -> int | None:
        """The forecast size, unless it leaves no choice or a search could only fit noise there."""
        if self.forecast is None or self.forecast.size == self.space.n_genes:
            return None
        return self.forecast.size if self.forecast.size <= self.relevance.n_rows else None

    @property
    def favoured_genes(self) -> bytes:
        """The top of the ranking that the trials favour, at their size."""
        assert self.forecast is not None
        return top_of(self.rankings, [self.forecast.size], self.space.n_genes)[0, 0].tobytes()

    @property
    def largest_mean(self) -> float:
        """With fewer than four rows for each feature, a search would mostly fit noise."""
        by_rows = max(30, self.relevance.n_rows / 4)
        return min(LARGEST_SHARE * self.space.n_genes, by_rows, self.space.max_genes)


@dataclass(frozen=True)
class Settings:
    """How to search. ``TribeSelector`` documents each field."""

    preset: str
    n_tribes: int | None
    tribe_size: int | None
    budget: Budget
    seed: int
    checkpoint: Checkpoint | None
    first_release: bool  # go on as version 0.1.0 would, because the checkpoint comes from it
    callback: Callback | None
    n_jobs: int | None
    backend: str
    verbose: int
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        if self.callback is not None and not callable(self.callback):
            raise ValueError(
                f"callback must be a function (gen, tribes, logbook), got {self.callback!r}"
            )
        for name, value in ("n_tribes", self.n_tribes), ("tribe_size", self.tribe_size):
            if value is not None:
                check_count(name, value)

    def has_time_to_prepare(self) -> bool:
        """Whether the work before the search may go on."""
        max_time = self.budget.max_time
        return max_time is None or self.clock() <= _SHARE_OF_TIME * max_time

    def layout_within(self, space: SearchSpace) -> dict[str, float]:
        """``n_tribes`` and ``tribe_size``, if given, with no more tribes than there are sizes."""
        layout: dict[str, float] = {}
        if self.n_tribes is not None:
            layout["n_tribes"] = min(int(self.n_tribes), len(space.sizes))
        if self.tribe_size is not None:
            layout["tribe_size"] = int(self.tribe_size)
        return layout

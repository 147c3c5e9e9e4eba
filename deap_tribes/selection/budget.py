"""The limits of a search."""

import time
from dataclasses import dataclass

from ..checks import check_count, check_positive


@dataclass(frozen=True)
class Budget:
    """Whichever limit is reached first ends the search. ``None`` sets no limit."""

    max_evals: int | None = None
    max_generations: int | None = None
    max_time: float | None = None
    patience: int | None = None

    def __post_init__(self) -> None:
        if self.max_evals is not None:
            check_count("max_evals", self.max_evals)
        if self.max_generations is not None:
            check_count("max_generations", self.max_generations, least=0)
        if self.max_time is not None:
            check_positive("max_time", self.max_time)
        if self.patience is not None:
            check_count("patience", self.patience)

    @property
    def is_open_ended(self) -> bool:
        """Whether nothing bounds the cost, so that the default number of subsets applies."""
        return self.max_evals is None and self.max_generations is None and self.max_time is None

    def spent(self, n_evals: int, seconds: float) -> str | None:
        """The limit that forbids scoring another subset. The first is always allowed."""
        if self.max_evals is not None and n_evals >= self.max_evals:
            return "max_evals"
        if self.max_time is not None and seconds >= self.max_time and n_evals > 0:
            return "max_time"
        return None

    def share_used(self, n_evals: int, generation: int, seconds: float) -> float:
        """How near the nearest limit is, from 0 to 1."""
        uses = (
            (n_evals, self.max_evals),
            (generation, self.max_generations),
            (seconds, self.max_time),
        )
        return min(1.0, max((used / limit for used, limit in uses if limit), default=0.0))


class Clock:
    """Gives the seconds that a search has taken, before and since any resume."""

    def __init__(self) -> None:
        self._started = time.monotonic()

    def __call__(self) -> float:
        return time.monotonic() - self._started

    def add(self, seconds: float) -> None:
        """Count time spent in an earlier process."""
        self._started -= seconds

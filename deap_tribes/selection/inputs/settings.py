"""How to search: the arguments of the selector that do not concern the table."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral, Real

import numpy as np
from deap.tools import Logbook

from ...checks import check_count
from ...parallel.backends import check_backend
from ...tribes import Tribe
from ..budget import Budget, Clock

Callback = Callable[[int, list[Tribe], Logbook], object]
CheckpointPath = str | os.PathLike[str]
MaxSamples = int | float | str | None


@dataclass(frozen=True)
class Settings:
    """``TribeSelector`` documents each field. All are checked before any work is done."""

    preset: str
    n_tribes: int | None
    tribe_size: int | None
    max_samples: MaxSamples
    guide: bool
    budget: Budget
    seed: int
    callback: Callback | None
    n_jobs: int | None
    backend: str
    verbose: int
    clock: Clock = field(default_factory=Clock)

    def __post_init__(self) -> None:
        if not isinstance(self.preset, str) or self.preset not in ("paper", "tuned"):
            raise ValueError(f"unknown preset {self.preset!r}: use 'paper' or 'tuned'")
        if self.callback is not None and not callable(self.callback):
            raise ValueError(
                f"callback must be a function (gen, tribes, logbook), got {self.callback!r}"
            )
        for name, value in ("n_tribes", self.n_tribes), ("tribe_size", self.tribe_size):
            if value is not None:
                check_count(name, value)
        if not isinstance(self.guide, bool | np.bool_):
            raise ValueError(f"guide must be True or False, got {self.guide!r}")
        check_backend(self.backend, self.n_jobs)
        if not _is_sample_size(self.max_samples):
            raise ValueError(
                'max_samples must be "auto", None for all rows, a count of 2 or more, or a share '
                f"above 0.0 and up to 1.0, got {self.max_samples!r}."
            )

    def has_used(self, share_of_time: float, grace: float = 0) -> bool:
        """Whether that share of ``max_time`` is gone, and ``grace`` seconds more."""
        max_time = self.budget.max_time
        return max_time is not None and self.clock() >= share_of_time * max_time + grace

    def layout(self, n_sizes: int) -> dict[str, int]:
        """``n_tribes`` and ``tribe_size``, if given, with no more tribes than there are sizes."""
        layout = {} if self.n_tribes is None else {"n_tribes": min(int(self.n_tribes), n_sizes)}
        return layout | ({} if self.tribe_size is None else {"tribe_size": int(self.tribe_size)})


def _is_sample_size(value: object) -> bool:
    if isinstance(value, Integral):
        return int(value) >= 2
    if isinstance(value, Real):
        return 0 < float(value) <= 1
    return value is None or (isinstance(value, str) and value == "auto")

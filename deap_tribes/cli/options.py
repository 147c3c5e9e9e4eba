"""The options that ``demo`` and ``select`` share, as a record."""

from argparse import Namespace
from dataclasses import dataclass, fields


@dataclass(frozen=True)
class RunOptions:
    """One field for each flag of the search and of the result."""

    model: str
    scoring: str | None
    preset: str
    seed: int
    cv: int
    max_features: int | None
    max_evals: int | None
    max_time: float | None
    no_validate: bool
    validation_folds: int
    jobs: int | None
    checkpoint: str | None
    json: bool
    out: str | None
    overwrite: bool
    command_line: str  # no flag: the command that repeats the run

    @classmethod
    def from_arguments(cls, args: Namespace) -> "RunOptions":
        return cls(**{option.name: getattr(args, option.name) for option in fields(cls)})

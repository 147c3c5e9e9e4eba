"""What ``eaTribeCompetition`` adds to a strategy: when to stop, and the calls of ``evaluate``."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, islice

from deap.base import Toolbox
from deap.tools import Logbook

from .checks import check_count
from .genes import Individual, read_bits
from .strategy import TribeStrategy
from .tools.records import has_stagnated

_MOST_STEPS = 8  # in a generation; a climber's edge is that each step builds on the last
_MOST_IDLE = 200  # generations without a new subset, after which max_evals is given up


@dataclass
class Budget:
    """The limits of a run; any of them may be None."""

    ngen: int | None
    max_evals: int | None
    patience: int | None

    def __post_init__(self) -> None:
        if self.ngen is None and self.max_evals is None:
            raise ValueError("the run needs an end: give ngen or max_evals")
        for name, count in vars(self).items():
            if count is not None:
                check_count(name, count, least=0 if name == "ngen" else 1)

    def climb(self, lambda_: int | None) -> int | None:
        """The size of a climber's generations, if no limit counts on their being large."""
        if self.max_evals is None or self.patience is not None or self.ngen == 0:
            return None
        if lambda_ is not None:
            check_count("lambda_", lambda_)
        steps = lambda_ or -(-self.max_evals // (self.ngen or self.max_evals))
        return steps if steps <= _MOST_STEPS else None

    def is_spent(self, strategy: TribeStrategy, logbook: Logbook) -> bool:
        """Whether the run is over."""
        if self.max_evals is not None:
            recent = islice(reversed(logbook), _MOST_IDLE)
            is_idle = len(logbook) > _MOST_IDLE and not any(each["nevals"] for each in recent)
            if is_idle or strategy.nevals >= self.max_evals:
                return True
        if self.ngen is not None and len(logbook) > self.ngen:
            return True
        return has_stagnated(logbook, strategy.tribes, self.patience)


def evaluate_batch(
    batch: list[Individual], strategy: TribeStrategy, toolbox: Toolbox, known: Sequence[Individual]
) -> list[Individual]:
    """The batch with its fitness. ``known`` is its start, as a checkpoint holds it evaluated."""
    for individual, saved in zip(batch, known, strict=False):
        if read_bits(individual) == read_bits(saved):
            vars(individual).update(vars(saved))
    # An eaSimple script may never have met the empty subset, and have no answer for it.
    if strategy.is_flat and strategy.generations and batch and not any(batch[0]):
        with suppress(Exception):
            _evaluate(batch[:1], strategy, toolbox)
        if not batch[0].fitness.valid:
            batch = batch[1:]
    _evaluate(batch, strategy, toolbox)
    return batch


def _evaluate(batch: Sequence[Individual], strategy: TribeStrategy, toolbox: Toolbox) -> None:
    """Give a fitness to all who lack one, in one call of ``toolbox.map`` for each evaluator."""
    lacking = [each for each in batch if not each.fitness.valid]
    for alias, group in groupby(lacking, strategy.evaluator_of):
        pending = list(group)
        results = toolbox.map(getattr(toolbox, alias), pending)
        for member, values in zip(pending, results, strict=True):
            if not hasattr(values, "__len__") or len(values) != len(member.fitness.weights):
                raise ValueError(
                    f"{alias} must return one value for each of the {len(member.fitness.weights)} "
                    f"fitness weights, as a tuple such as (score,); got {values!r}"
                )
            member.fitness.values = values

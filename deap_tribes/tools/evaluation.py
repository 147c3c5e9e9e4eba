"""Giving individuals their fitness."""

from collections.abc import Callable, Sequence
from itertools import groupby

from deap.base import Toolbox

from ..genes import Individual


def evaluate(
    batch: Sequence[Individual], toolbox: Toolbox, evaluator_of: Callable[[Individual], str]
) -> None:
    """Give a fitness to all who lack one, in one call of ``toolbox.map`` for each evaluator."""
    for alias, group in groupby([each for each in batch if not each.fitness.valid], evaluator_of):
        pending = list(group)
        results = toolbox.map(getattr(toolbox, alias), pending)
        for member, values in zip(pending, results, strict=True):
            if not hasattr(values, "__len__") or len(values) != len(member.fitness.weights):
                raise ValueError(
                    f"{alias} must return one value for each of the {len(member.fitness.weights)} "
                    f"fitness weights, as a tuple such as (score,); got {values!r}"
                )
            member.fitness.values = values

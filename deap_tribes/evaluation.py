"""Giving individuals their fitness."""

from collections.abc import Iterable, Sequence

from deap.base import Toolbox

from .genes import Individual, subset_size


def evaluate(individuals: Iterable[Individual], toolbox: Toolbox) -> list[Individual]:
    """Give a fitness to all who lack one, in one call of ``toolbox.map``, and return them."""
    pending = [member for member in individuals if not member.fitness.valid]
    for member, values in zip(pending, toolbox.map(toolbox.evaluate, pending), strict=True):
        if not hasattr(values, "__len__") or len(values) != len(member.fitness.weights):
            raise ValueError(
                f"evaluate must return one value for each of the {len(member.fitness.weights)} "
                f"fitness weights, as a tuple such as (score,); got {values!r}"
            )
        member.fitness.values = values
    return pending


def try_empty(broods: Sequence[list[Individual]], toolbox: Toolbox) -> list[Individual]:
    """Evaluate an empty child on its own, and drop it if ``evaluate`` has no answer for it.

    A script written for ``eaSimple`` may never have met the empty subset.
    """
    for brood in broods:
        for place, child in enumerate(brood):
            if subset_size(child) == 0:
                try:
                    return evaluate([child], toolbox)
                except Exception:
                    del brood[place]
                    return []
    return []

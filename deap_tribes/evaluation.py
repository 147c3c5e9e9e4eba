"""Giving individuals their fitness."""

from collections.abc import Iterable, Sequence
from itertools import chain

from deap.base import Toolbox

from .genes import Individual, subset_size
from .tribes import EVALUATE, Tribe, places_by_evaluator


def evaluate(
    individuals: Iterable[Individual], toolbox: Toolbox, evaluator: str = EVALUATE
) -> list[Individual]:
    """Give a fitness to all who lack one, in one call of ``toolbox.map``, and return them."""
    pending = [member for member in individuals if not member.fitness.valid]
    results = toolbox.map(getattr(toolbox, evaluator), pending)
    for member, values in zip(pending, results, strict=True):
        if not hasattr(values, "__len__") or len(values) != len(member.fitness.weights):
            raise ValueError(
                f"{evaluator} must return one value for each of the {len(member.fitness.weights)} "
                f"fitness weights, as a tuple such as (score,); got {values!r}"
            )
        member.fitness.values = values
    return pending


def evaluate_tribes(
    tribes: Sequence[Tribe], broods: Sequence[Sequence[Individual]], toolbox: Toolbox
) -> list[Individual]:
    """``evaluate`` the tribes' members and their broods, if any, each by its tribe's evaluator."""
    evaluated, sides = [], places_by_evaluator(tribes)
    for evaluator, places in sides.items():
        members = [tribes[at] for at in places] + [broods[at] for at in places if broods]
        judged = evaluate(chain(*members), toolbox, evaluator)
        if len(sides) > 1:
            for member in judged:  # for a hall of fame, which outlives their tribes
                vars(member)["evaluator"] = evaluator
        evaluated += judged
    return evaluated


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

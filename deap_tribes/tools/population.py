"""Checks on the population that a user hands in."""

from collections.abc import Callable, Sequence

from ..checks import check_positive
from ..genes import Individual, subset_size
from ..tribes import Tribe, sizes_within


def check_flat(population: Sequence[Individual]) -> None:
    """Refuse anything but a list of bit strings of one length, each with a fitness."""
    if not isinstance(population, list):
        raise ValueError(
            f"the population is changed in place, so it must be a list, not a "
            f"{type(population).__name__}: pass list(population)"
        )
    for index, member in enumerate(population):
        if len(member) == 0:
            raise ValueError(f"individual {index} has no genes: give it a 0 or 1 for each feature")
        if fault := _fault_of(member, len(population[0]), range(len(population[0]) + 1)):
            raise ValueError(f"individual {index} {fault}")


def check_tribe_types(tribes: Sequence[Tribe]) -> None:
    """Refuse anything but a list of tribes that have members."""
    if len(tribes) == 0 or not all(isinstance(tribe, Tribe) for tribe in tribes):
        raise ValueError(
            "expected a list of tribes: make it with initTribes(creator.Individual, n_features) "
            "or toolbox.tribes(). The loop also takes a list of individuals that have a fitness"
        )
    for index, tribe in enumerate(tribes):
        if not tribe:
            raise ValueError(f"tribe {index} is empty: give it members or leave it out")


def check_tribes(tribes: Sequence[Tribe]) -> None:
    """Refuse members that are not bit strings of one length, and evaluators or costs in doubt."""
    check_tribe_types(tribes)
    costs: dict[str, float] = {}
    for index, tribe in enumerate(tribes):
        sizes, alias = sizes_within(tribe), tribe.evaluator
        for place, member in enumerate(tribe):
            if fault := _fault_of(member, len(tribes[0][0]), sizes):
                raise ValueError(f"member {place} of tribe {index} {fault}")
        if not isinstance(alias, str):
            raise ValueError(
                f"tribe {index} has the evaluator {alias!r}: register it in the toolbox, and give "
                "the tribe its alias"
            )
        check_positive(f"the cost of tribe {index}", tribe.cost)
        if costs.setdefault(alias, tribe.cost) != tribe.cost:
            raise ValueError(f'the tribes that "{alias}" evaluates differ in cost: give them one')


def separate_twins(
    tribes: Sequence[list[Individual]], clone: Callable[[Individual], Individual]
) -> None:
    """Clone each member that holds several places, as after ``migRing`` or a selection."""
    seen = set()
    for tribe in tribes:
        for place, member in enumerate(tribe):
            if id(member) in seen:
                tribe[place] = clone(member)
            seen.add(id(member))


def _fault_of(member: Individual, n_features: int, sizes: range) -> str | None:
    if not hasattr(member, "fitness"):
        return "has no fitness: use a class from creator.create(..., fitness=...)"
    if len(member) != n_features:
        return f"has length {len(member)} but the first has {n_features}: use one length"
    if (size := subset_size(member)) not in sizes:
        return (
            f"selects {size or 'no'} features, "
            f"but its tribe allows {sizes.start} to {sizes.stop - 1}"
        )
    return None

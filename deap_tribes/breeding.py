"""One tribe's offspring: selection, crossover and mutation that keep its quotas (section 2.2)."""

import random
from collections.abc import Sequence
from itertools import cycle

from .binding import is_one_of
from .genes import Individual, count_set, overwrite, read_bits, resize, subset_size
from .presets import Operators
from .ranking import elite, only_ranked
from .tools import competeBoldly, competeForFront, competeForSizes, competeTribes, migNeighbours
from .tools.crossover import first_child_of
from .tools.mutation import mutate_among
from .tribes import Tribe, sizes_within

_OUR_COMPETITIONS = competeTribes, competeBoldly, migNeighbours, competeForSizes, competeForFront


def breed(
    tribe: Sequence[Individual], operators: Operators, cxpb: float, mutpb: float, rng: random.Random
) -> list[Individual]:
    """One child for each member; see :func:`varTribe`."""
    # DEAP's own selections would let a NaN fitness win.
    eligible = only_ranked(tribe)
    mates = (operators.select(eligible, len(tribe)) if eligible else []) or tribe[::-1]
    can_cross = len(tribe[0]) > 1  # DEAP's crossovers need a place to cut
    if operators.have_decorators:
        return [
            _unedited_child(
                member,
                mate if can_cross and rng.random() < cxpb else None,
                rng.random() < mutpb,
                tribe,
                operators,
            )
            for member, mate in zip(tribe, cycle(mates))
        ]
    first_child = first_child_of(operators.mate)
    bits_of = {id(member): read_bits(member) for member in tribe}

    offspring = []
    groups: dict[int, list[Individual]] = {}  # the offspring by size, for paired mutation
    for member, mate in zip(tribe, cycle(mates)):
        child, bits = operators.clone(member), bits_of[id(member)]
        size = count_set(bits)
        if can_cross and rng.random() < cxpb:
            if first_child is None:
                child = _repaired(operators.mate(child, operators.clone(mate))[0], bits, rng)
            else:
                overwrite(child, first_child(bits, bits_of.get(id(mate)) or read_bits(mate)))
            del child.fitness.values
        offspring.append(child)
        groups.setdefault(size, []).append(child)

    for child in offspring:
        if rng.random() < mutpb:
            for changed in mutate_among(child, groups, operators.mutate, rng):
                del changed.fitness.values
    return offspring


def rebreed_newcomers(
    tribes: Sequence[Tribe],
    veterans: Sequence[Individual],
    operators: Operators,
    cxpb: float,
    mutpb: float,
    rng: random.Random,
) -> None:
    """Give the places that our competition filled to children of the decorated operators."""
    if not is_one_of(operators.compete, *_OUR_COMPETITIONS):
        return
    known = set(map(id, veterans))
    elders = [[member for member in tribe if id(member) in known] or veterans for tribe in tribes]
    elites = list(map(elite, elders))
    for tribe, parents in zip(tribes, elders, strict=True):
        for place, member in enumerate(tribe):
            if id(member) not in known:
                mate = rng.choice(elites) if cxpb and len(member) > 1 else None
                tribe[place] = _unedited_child(
                    rng.choice(parents), mate, mutpb > 0, tribe, operators
                )


def _unedited_child(
    parent: Individual,
    mate: Individual | None,
    mutates: bool,
    tribe: Sequence[Individual],
    operators: Operators,
) -> Individual:
    """A child just as the operators leave it, or the parent's copy if its size is refused."""
    child = operators.clone(parent)
    if mate is None and not mutates:
        return child
    if mate is not None:
        child = operators.mate(child, operators.clone(mate))[0]
    if mutates:
        child = operators.mutate(child)[0]
    if len(child) != len(parent):
        raise wrong_length(len(parent), len(child))
    sizes = sizes_within(tribe) if isinstance(tribe, Tribe) else range(1, len(parent) + 1)
    if subset_size(child) not in sizes:
        return operators.clone(parent)
    del child.fitness.values
    return child


def wrong_length(before: int, after: int) -> ValueError:
    """The error for an operator that adds or removes genes."""
    return ValueError(f"mate or mutate changed an individual's length, {before} to {after}")


def _repaired(child: Individual, parent: bytes, rng: random.Random) -> Individual:
    """Bring the child of any crossover back to its parent's number of features."""
    if len(child) != len(parent):
        raise ValueError(f"mate changed an individual's length, {len(parent)} to {len(child)}")
    resize(child, count_set(parent), rng)
    return child

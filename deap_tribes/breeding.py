"""One tribe's offspring: selection, crossover and mutation that keep its quotas (section 2.2)."""

import random
from collections.abc import Sequence
from itertools import cycle

from .genes import Individual, count_set, overwrite, read_bits, resize
from .presets import Operators
from .ranking import is_ranked
from .tools.crossover import first_child_of
from .tools.mutation import mutate_among


def breed(
    tribe: Sequence[Individual], operators: Operators, cxpb: float, mutpb: float, rng: random.Random
) -> list[Individual]:
    """One child for each member; see :func:`varTribe`."""
    # DEAP's own selections would let a NaN fitness win.
    eligible = list(filter(is_ranked, tribe))
    mates = (operators.select(eligible, len(tribe)) if eligible else []) or tribe[::-1]
    can_cross = len(tribe[0]) > 1  # DEAP's crossovers need a place to cut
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


def _repaired(child: Individual, parent: bytes, rng: random.Random) -> Individual:
    """Bring the child of any crossover back to its parent's number of features."""
    if len(child) != len(parent):
        raise ValueError(f"mate changed an individual's length, {len(parent)} to {len(child)}")
    resize(child, count_set(parent), rng)
    return child

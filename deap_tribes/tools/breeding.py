"""One tribe's offspring: selection, crossover and mutation that keep its quotas (section 2.2)."""

from collections.abc import Sequence
from itertools import cycle

from ..checks import check_length_kept
from ..genes import Individual, count_set, overwrite, read_bits, resize, source, subset_size
from ..tribes import Tribe, sizes_within
from .crossover import first_child_of
from .mutation import mutate_among
from .operators import Breeding, Operators
from .ranking import elite, only_ranked


def varWithin(tribes: Sequence[Tribe], breeding: Breeding) -> list[list[Individual]]:
    """The paper's ``vary``: each tribe breeds alone, as in :func:`varTribe`, and keeps its quotas.

    Examples
    --------
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("vary", varWithin)
    """
    if breeding.newcomers and not breeding.may_repair:
        _rebreed_newcomers(tribes, breeding)
    return [breed(tribe, breeding) for tribe in tribes]


def breed(tribe: Sequence[Individual], breeding: Breeding) -> list[Individual]:
    """One child for each member; see :func:`varTribe`."""
    operators, cxpb, mutpb, rng = breeding.toolbox, breeding.cxpb, breeding.mutpb, source(None)
    # DEAP's own selections would let a NaN fitness win.
    eligible = only_ranked(tribe)
    mates = (operators.select(eligible, len(tribe)) if eligible else []) or tribe[::-1]
    can_cross = len(tribe[0]) > 1  # DEAP's crossovers need a place to cut
    if not breeding.may_repair:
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
                child = operators.mate(child, operators.clone(mate))[0]
                check_length_kept(bits, child)
                resize(child, size, rng)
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


def _rebreed_newcomers(tribes: Sequence[Tribe], breeding: Breeding) -> None:
    """Give the places that our competition filled to children of the decorated operators."""
    operators, cxpb, mutpb, rng = breeding.toolbox, breeding.cxpb, breeding.mutpb, source(None)
    elders = [[each for each in tribe if id(each) not in breeding.newcomers] for tribe in tribes]
    elites = list(map(elite, elders))
    for tribe, parents in zip(tribes, elders, strict=True):
        for place, member in enumerate(tribe):
            if id(member) in breeding.newcomers:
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
    check_length_kept(parent, child)
    sizes = sizes_within(tribe) if isinstance(tribe, Tribe) else range(1, len(parent) + 1)
    if subset_size(child) not in sizes:
        return operators.clone(parent)
    del child.fitness.values
    return child

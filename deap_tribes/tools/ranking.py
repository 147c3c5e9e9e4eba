"""The order of individuals. NaN wins DEAP's own comparisons, so they all go through here."""

from collections.abc import Sequence
from functools import cmp_to_key
from itertools import chain
from operator import attrgetter, eq

from deap.base import Fitness

from ..genes import AnyIndividual, Individual, subset_size

SortKey = tuple  # of values that compare, whatever their type

_weighted = attrgetter("fitness.wvalues")


def _is_worse(fitness: Fitness, other: Fitness) -> bool:
    # DEAP derives > from <=, but < from neither.
    return bool(other > fitness if type(fitness).__lt__ is Fitness.__lt__ else fitness < other)


# For a fitness whose class orders it. A tie is whatever that order cannot part.
_in_own_order = cmp_to_key(lambda a, b: -1 if _is_worse(a, b) else _is_worse(b, a))


def _has_own_order(fitness: Fitness) -> bool:
    kind = type(fitness)
    return not (
        kind.__lt__ is Fitness.__lt__
        and kind.__le__ is Fitness.__le__
        and kind.__gt__ is Fitness.__gt__
    )


def is_ranked(individual: Individual) -> bool:
    """Whether the fitness is valid and free of NaN."""
    values = individual.fitness.wvalues
    for value in values:
        if value != value:
            return False
    return bool(values)


def values_of(individual: Individual) -> tuple[float, ...]:
    """``fitness.values``, but with 0 for a weight of 0, where DEAP would divide by it."""
    fitness = individual.fitness
    if all(fitness.weights):
        return fitness.values
    pairs = zip(fitness.wvalues, fitness.weights, strict=False)
    return tuple(value / weight if weight else abs(value) for value, weight in pairs)


def merit(individual: Individual) -> SortKey:
    """A sort key by fitness, higher is better. A NaN or missing fitness ranks last."""
    fitness = individual.fitness
    if not is_ranked(individual):
        return (False,)
    return True, _in_own_order(fitness) if _has_own_order(fitness) else fitness.wvalues


def standing(individual: Individual) -> SortKey:
    """As ``merit``, with ties going to the smaller subset."""
    return (*merit(individual), -subset_size(individual))


def merits(individuals: Sequence[Individual]) -> Sequence[SortKey]:
    """Keys that order the individuals as ``merit`` does, but that compare only with each other."""
    keys = list(map(_weighted, individuals))
    if _all_ranked(keys) and not (keys and _has_own_order(individuals[0].fitness)):
        return keys
    return list(map(merit, individuals))


def only_ranked(individuals: Sequence[AnyIndividual]) -> list[AnyIndividual]:
    """Those whose fitness is valid and free of NaN."""
    if _all_ranked(list(map(_weighted, individuals))):
        return list(individuals)
    return list(filter(is_ranked, individuals))


def _all_ranked(weighted: Sequence[tuple[float, ...]]) -> bool:
    """The usual case, found without a Python call for each individual."""
    values = list(chain.from_iterable(weighted))
    return all(weighted) and all(map(eq, values, values))  # only NaN differs from itself


def fittest(individuals: Sequence[AnyIndividual]) -> AnyIndividual:
    """The first of the fittest individuals."""
    keys = merits(individuals)
    return individuals[keys.index(max(keys))]


def elite(individuals: Sequence[AnyIndividual]) -> AnyIndividual:
    """The fittest individual, the smaller on a tie."""
    keys = merits(individuals)
    top = max(keys)
    equals = (each for key, each in zip(keys, individuals, strict=True) if key == top)
    return min(equals, key=subset_size)


def worst_first(individuals: Sequence[Individual]) -> list[int]:
    """The positions of the individuals, by rising fitness."""
    return sorted(range(len(individuals)), key=merits(individuals).__getitem__)


def by_falling_fitness(individuals: Sequence[AnyIndividual]) -> list[AnyIndividual]:
    """The individuals, best first. Equals keep their order."""
    order = sorted(range(len(individuals)), key=merits(individuals).__getitem__, reverse=True)
    return list(map(individuals.__getitem__, order))

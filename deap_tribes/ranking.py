"""The order of individuals. NaN wins DEAP's own comparisons, so they all go through here."""

from collections.abc import Iterable, Sequence

from deap.base import Fitness

from .genes import AnyIndividual, Individual, subset_size

SortKey = tuple[int | tuple[float, ...] | Fitness, ...]

_BY_VALUES = Fitness.__lt__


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
    if not is_ranked(individual):
        return (False,)
    fitness = individual.fitness
    # Bare tuples compare several times faster, but a subclass may have an order of its own.
    return True, fitness.wvalues if type(fitness).__lt__ is _BY_VALUES else fitness


def standing(individual: Individual) -> SortKey:
    """As ``merit``, with ties going to the smaller subset."""
    return (*merit(individual), -subset_size(individual))


def elite(individuals: Iterable[AnyIndividual]) -> AnyIndividual:
    """The fittest individual, the smaller on a tie."""
    merits = [(merit(individual), individual) for individual in individuals]
    top = max(key for key, _ in merits)
    return min((individual for key, individual in merits if key == top), key=subset_size)


def worst_first(individuals: Sequence[Individual]) -> list[int]:
    """The positions of the individuals, by rising fitness."""
    return sorted(range(len(individuals)), key=list(map(merit, individuals)).__getitem__)

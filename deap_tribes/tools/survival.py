"""Who makes up a tribe's next generation."""

from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

from ..genes import Individual, count_set, read_bits, subset_size
from ..ranking import elite, merit, worst_first


def surviveElitist(
    parents: Sequence[Individual], offspring: Sequence[Individual]
) -> list[Individual]:
    """The paper's elitism: the best parent replaces the worst offspring of its own size.

    It stays out only where even that offspring is fitter. With no offspring of its size, which
    cannot happen in a tribe, it replaces the worst of them all.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> parent, child = creator.Bits([1, 0]), creator.Bits([0, 1])
    >>> parent.fitness.values, child.fitness.values = (0.9,), (0.4,)
    >>> surviveElitist([parent], [child])
    [[1, 0]]
    """
    best = elite(parents)
    size = subset_size(best)
    survivors = list(offspring)
    order = worst_first(survivors)
    worst = next((index for index in order if subset_size(survivors[index]) == size), order[0])
    if merit(survivors[worst]) <= merit(best):
        survivors[worst] = best
    return survivors


def surviveBest(parents: Sequence[Individual], offspring: Sequence[Individual]) -> list[Individual]:
    """Parents and offspring compete for the places of each subset size, duplicates last.

    A child wins a tie, which lets a tribe drift across a plateau.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> best, twin, other = map(creator.Bits, ([1, 0], [1, 0], [0, 1]))
    >>> best.fitness.values = twin.fitness.values = (0.9,)
    >>> other.fitness.values = (0.4,)
    >>> surviveBest([best, other], [twin])
    [[1, 0], [0, 1]]
    """
    entrants = [
        (merit(individual), individual, bits, count_set(bits))
        for individual in (*offspring, *parents)
        for bits in [read_bits(individual)]
    ]
    places = Counter(size for *_, size in entrants[len(offspring) :])
    seen = set()
    survivors, duplicates = [], []
    for _, individual, bits, size in sorted(entrants, key=itemgetter(0), reverse=True):
        if not places[size]:
            continue
        if bits in seen:
            duplicates.append((individual, size))
        else:
            seen.add(bits)
            places[size] -= 1
            survivors.append(individual)
    for individual, size in duplicates:
        if places[size]:
            places[size] -= 1
            survivors.append(individual)
    return survivors

"""Who makes up a tribe's next generation."""

from collections import Counter
from collections.abc import Sequence
from operator import itemgetter

from ..dominance import pareto_order
from ..genes import AnyIndividual, count_set, read_bits, subset_size
from ..ranking import elite, is_ranked, merit, worst_first


def surviveElitist(
    parents: Sequence[AnyIndividual], offspring: Sequence[AnyIndividual]
) -> list[AnyIndividual]:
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


def surviveBest(
    parents: Sequence[AnyIndividual], offspring: Sequence[AnyIndividual]
) -> list[AnyIndividual]:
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


def surviveFittest(
    parents: Sequence[AnyIndividual], offspring: Sequence[AnyIndividual]
) -> list[AnyIndividual]:
    """The best of parents and offspring take the tribe's places, whatever their size.

    Duplicates come last. A child wins a tie, which lets a tribe drift across a plateau.
    """
    return _distinct_first(sorted((*offspring, *parents), key=merit, reverse=True), len(parents))


def survivePareto(
    parents: Sequence[AnyIndividual], offspring: Sequence[AnyIndividual]
) -> list[AnyIndividual]:
    """Parents and offspring take the tribe's places by dominance, then by crowding (NSGA-II).

    One individual stands for each fitness, the child if there is one. The others come after all
    distinct fitnesses, and NaN comes last. With this as ``survive``, children keep whatever size
    they are born with: see ``registerTribes(preset="pareto")``.

    Returns
    -------
    list
        References to as many individuals as there are parents, the best first.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("ErrorAndSize", base.Fitness, weights=(-1.0, -1.0))
    >>> creator.create("Subset", list, fitness=creator.ErrorAndSize)
    >>> small, poor, exact = map(creator.Subset, ([1, 0, 0], [1, 1, 0], [0, 1, 1]))
    >>> small.fitness.values, poor.fitness.values = (0.3, 1), (0.4, 2)
    >>> exact.fitness.values = (0.1, 2)
    >>> survivePareto([small, poor], [exact])
    [[0, 1, 1], [1, 0, 0]]
    """
    return _distinct_first(pareto_order((*offspring, *parents)), len(parents))


def _distinct_first(best_first: Sequence[AnyIndividual], places: int) -> list[AnyIndividual]:
    distinct: dict[bytes, AnyIndividual] = {}
    others = []
    for individual in best_first:
        if len(distinct) == places:
            break
        if is_ranked(individual) and (bits := read_bits(individual)) not in distinct:
            distinct[bits] = individual
        else:
            others.append(individual)
    return [*distinct.values(), *others][:places]

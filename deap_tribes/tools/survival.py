"""Who makes up a tribe's next generation."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from ..genes import AnyIndividual, count_set, read_bits, subset_size
from .dominance import pareto_order
from .ranking import by_falling_fitness, elite, merit, merits, only_ranked, worst_first
from .tried import traits_of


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
    if not offspring:
        return list(parents)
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
    genes = {id(individual): read_bits(individual) for individual in (*offspring, *parents)}
    places = Counter(count_set(genes[id(parent)]) for parent in parents)
    seen = set()
    distinct: list[AnyIndividual] = []
    duplicates: list[AnyIndividual] = []
    for individual in by_falling_fitness((*offspring, *parents)):
        # Attributes part two twins only if they show in the fitness; noise alone does not.
        identity = genes[id(individual)], traits_of(individual) and individual.fitness.wvalues
        (duplicates if identity in seen else distinct).append(individual)
        seen.add(identity)
    survivors = []
    for individual in distinct + duplicates:
        if places[size := count_set(genes[id(individual)])]:
            places[size] -= 1
            survivors.append(individual)
    return survivors


def surviveFittest(
    parents: Sequence[AnyIndividual],
    offspring: Sequence[AnyIndividual],
    prefer_smaller: bool = True,
) -> list[AnyIndividual]:
    """The best of parents and offspring take the tribe's places, whatever their size.

    Duplicates come last. A tie goes to the smaller subset if ``prefer_smaller``, and then to the
    child, which lets a tribe drift across a plateau.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> parent, child = creator.Bits([1, 1]), creator.Bits([0, 1])
    >>> parent.fitness.values = child.fitness.values = (0.9,)
    >>> surviveFittest([parent], [child])
    [[0, 1]]
    """
    entrants = by_falling_fitness((*offspring, *parents))
    ranked = only_ranked(entrants)
    distinct: list[AnyIndividual] = []
    duplicates: list[AnyIndividual] = []
    # Only individuals of equal fitness can be duplicates, which spares reading most genes.
    for _, group in groupby(zip(merits(ranked), ranked, strict=True), itemgetter(0)):
        equals = [individual for _, individual in group]
        if len(equals) == 1:
            distinct += equals
        else:
            seen = set()
            with_bits = [(read_bits(individual), individual) for individual in equals]
            if prefer_smaller:
                with_bits.sort(key=lambda pair: count_set(pair[0]))
            for bits, individual in with_bits:
                (duplicates if bits in seen else distinct).append(individual)
                seen.add(bits)
        if len(distinct) >= len(parents):
            break
    return [*distinct, *duplicates, *entrants[len(ranked) :]][: len(parents)]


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
        References to as many individuals as there are parents, front by front.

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
    return pareto_order((*offspring, *parents), len(parents))

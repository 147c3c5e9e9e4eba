"""The choice of mates (section 2.2)."""

import random
from collections.abc import Sequence
from itertools import groupby

from ..checks import check_count
from ..genes import AnyIndividual, source
from .dominance import pareto_order
from .ranking import merits


def selRankRoulette(
    individuals: Sequence[AnyIndividual], k: int, *, rng: random.Random | None = None
) -> list[AnyIndividual]:
    """Draw ``k`` individuals, with replacement, with chances in proportion to their ranks.

    The worst has rank 1, equals share their mean rank, and a NaN fitness ranks last. Unlike
    DEAP's ``selRoulette`` it works with negative, minimised and several objectives.

    Returns
    -------
    list
        References to the chosen individuals.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> population = [creator.Bits([1, 0]), creator.Bits([0, 1])]
    >>> population[0].fitness.values, population[1].fitness.values = (-3.0,), (-1.0,)
    >>> len(selRankRoulette(population, 5))
    5
    """
    check_count("k", k, least=0)
    if k == 0:
        return []
    if len(individuals) == 0:
        raise ValueError("cannot select from an empty population")
    keys = merits(individuals)
    order = sorted(range(len(keys)), key=keys.__getitem__)
    ranks: list[float] = []
    for _, equals in groupby(order, keys.__getitem__):
        count = len(list(equals))
        ranks += [len(ranks) + (count + 1) / 2] * count
    return [individuals[index] for index in source(rng).choices(order, ranks, k=k)]


def selParetoRoulette(
    individuals: Sequence[AnyIndividual], k: int, *, rng: random.Random | None = None
) -> list[AnyIndividual]:
    """:func:`selRankRoulette` with the ranks of dominance and crowding.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("ErrorAndSize", base.Fitness, weights=(-1.0, -1.0))
    >>> creator.create("Subset", list, fitness=creator.ErrorAndSize)
    >>> population = [creator.Subset([1, 0]), creator.Subset([1, 1])]
    >>> population[0].fitness.values, population[1].fitness.values = (0.3, 1), (0.1, 2)
    >>> len(selParetoRoulette(population, 5))
    5
    """
    check_count("k", k, least=0)
    if k == 0:
        return []
    if len(individuals) == 0:
        raise ValueError("cannot select from an empty population")
    return source(rng).choices(pareto_order(individuals), range(len(individuals), 0, -1), k=k)

"""The order of individuals under several objectives: dominance, then crowding, as in NSGA-II."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence

from deap.base import Fitness
from deap.tools import sortLogNondominated, sortNondominated

from .genes import AnyIndividual, Individual
from .ranking import is_ranked

Point = tuple[float, ...]  # weighted fitness values, so higher is better in each


def pareto_order(individuals: Iterable[AnyIndividual]) -> list[AnyIndividual]:
    """Best first. Those that repeat an earlier one's fitness follow, and NaN comes last."""
    distinct: dict[Point, AnyIndividual] = {}
    repeats, unranked = [], []
    for individual in individuals:
        if not is_ranked(individual):
            unranked.append(individual)
        elif distinct.setdefault(individual.fitness.wvalues, individual) is not individual:
            repeats.append(individual)
    ordered = [distinct[each] for front in _fronts(distinct) for each in _loneliest_first(front)]
    return ordered + repeats + unranked


def first_front(individuals: Iterable[Individual]) -> set[Point]:
    """The weighted fitness values that none of the individuals dominates."""
    fronts = _fronts({each.fitness.wvalues: each for each in individuals if is_ranked(each)})
    return set(fronts[0] if fronts else ())


def _fronts(distinct: Mapping[Point, Individual]) -> list[list[Point]]:
    members = list(distinct.values())
    if not members:
        return []
    fitness = members[0].fitness
    if type(fitness).dominates is not Fitness.dominates:  # only this sort asks the fitness
        fronts = sortNondominated(members, len(members))
    elif len(fitness.weights) > 2:
        fronts = sortLogNondominated(members, len(members))
    else:
        return _sweep(distinct)
    return [[member.fitness.wvalues for member in front] for front in fronts]


def _sweep(points: Iterable[Point]) -> list[list[Point]]:
    """The fronts of two objectives, many times faster than DEAP's general sorts.

    In falling order of the first value, a point joins the first front whose best second value it
    beats.
    """
    fronts: list[list[Point]] = []
    bars: list[float] = []  # each front's best second value, negated so that they rise
    for point in sorted(points, reverse=True):
        rank = bisect_right(bars, -point[-1])
        if rank == len(fronts):
            fronts.append([point])
            bars.append(-point[-1])
        else:
            fronts[rank].append(point)
            bars[rank] = -point[-1]
    return fronts


def _loneliest_first(front: Sequence[Point]) -> Sequence[Point]:
    """By falling crowding distance. DEAP's divides by the weights, which may be 0."""
    if len(front) <= 2:
        return front
    room = [0.0] * len(front)
    for values in zip(*front, strict=True):
        order = sorted(range(len(front)), key=values.__getitem__)
        span = values[order[-1]] - values[order[0]]
        if span > 0:
            room[order[0]] = room[order[-1]] = math.inf
        if 0 < span < math.inf:
            for below, index, above in zip(order, order[1:], order[2:], strict=False):
                room[index] += (values[above] - values[below]) / span
    return [front[index] for index in sorted(range(len(front)), key=room.__getitem__)[::-1]]

"""The order of individuals under several objectives: dominance, then crowding, as in NSGA-II."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import filterfalse

from deap.base import Fitness
from deap.tools import sortLogNondominated, sortNondominated

from ..genes import AnyIndividual, Individual
from .ranking import is_ranked, only_ranked

Point = tuple[float, ...]  # weighted fitness values, so higher is better in each


def pareto_order(
    individuals: Sequence[AnyIndividual], places: int | None = None
) -> list[AnyIndividual]:
    """Best first. Those that repeat an earlier one's fitness follow, and NaN comes last.

    With ``places``, only so many, and only the front that does not fit is ordered by crowding.
    """
    ranked = only_ranked(individuals)
    unranked = [] if len(ranked) == len(individuals) else [*filterfalse(is_ranked, individuals)]
    distinct: dict[Point, AnyIndividual] = {}
    repeats = [
        each for each in ranked if distinct.setdefault(each.fitness.wvalues, each) is not each
    ]
    points: list[Point] = []
    for front in _fronts(distinct):
        fits = places is not None and len(points) + len(front) <= places
        points += front if fits else _loneliest_first(front)
        if places is not None and len(points) >= places:
            break
    return [*map(distinct.__getitem__, points), *repeats, *unranked][:places]


def first_front(individuals: Sequence[Individual]) -> set[Point]:
    """The weighted fitness values that none of the individuals dominates."""
    distinct = {each.fitness.wvalues: each for each in only_ranked(individuals)}
    fronts = _fronts(distinct, first_only=True)
    return set(fronts[0] if fronts else ())


def _fronts(distinct: Mapping[Point, Individual], first_only: bool = False) -> list[list[Point]]:
    """The fronts, best first: all of them, or only the first."""
    members = list(distinct.values())
    if not members:
        return []
    fitness = members[0].fitness
    if type(fitness).dominates is not Fitness.dominates:  # only this sort asks the fitness
        fronts = sortNondominated(members, len(members), first_only)
    elif len(fitness.weights) > 2:
        fronts = sortLogNondominated(members, 1 if first_only else len(members))
    else:
        return _sweep(distinct, first_only)
    return [[member.fitness.wvalues for member in front] for front in fronts]


def _sweep(points: Iterable[Point], first_only: bool) -> list[list[Point]]:
    """The fronts of two objectives, many times faster than DEAP's general sorts.

    In falling order of the first value, a point joins the first front whose best second value it
    beats.
    """
    fronts: list[list[Point]] = []
    bars: list[float] = []  # each front's best second value, negated so that they rise
    for point in sorted(points, reverse=True):
        if first_only and bars and -point[-1] >= bars[0]:
            continue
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

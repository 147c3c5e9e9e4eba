"""Competition between tribes that judge a subset by different evaluators, such as models."""

import random
from collections.abc import Sequence
from itertools import chain

from ..genes import Individual, read_bits, subset_size
from ..tribes import Tribe, nearest_tribe
from .competition import draw_good, without_worst
from .newcomers import newcomer, room_for
from .ranking import by_falling_fitness, is_ranked, merit

SHARE = 0.15  # of each side's members give up their places at each competition


def compete_between(sides: Sequence[Sequence[Tribe]], rng: random.Random) -> None:
    """Deal out some places anew among the sides, each of which is one evaluator's tribes.

    A side wins half as much as the one ranked above it, and the earlier side wins a tie. Places are
    traded at their tribes' ``cost``, so a generation costs the same whoever wins. A new place goes
    to a copy of a good subset from another side, with no fitness yet.
    """
    cheapest = min(side[0].cost for side in sides)
    prices = [round(side[0].cost / cheapest) for side in sides]
    members = sum(map(len, chain(*sides)))
    share = min(SHARE, room_for(members) / members)
    elders, purse, room = [], 0, room_for(members)
    for side, price in zip(sides, prices, strict=True):
        before = sum(map(len, side))
        elders.append(_let_worst_go(side, min(int(share * before + rng.random()), room)))
        room -= before - sum(map(len, side))
        purse += price * (before - sum(map(len, side)))

    order = sorted(range(len(sides)), key=lambda side: merit(elders[side][0]), reverse=True)
    claims = {side: 0.5**rank / prices[side] for rank, side in enumerate(order)}
    while bidders := [side for side in order if prices[side] <= purse]:
        [winner] = rng.choices(bidders, [claims[side] for side in bidders])
        purse -= prices[winner]
        donor = rng.choice([side for side in order if side != winner])
        if not _settle(draw_good(elders[donor], rng), sides[winner]):
            _settle(draw_good(elders[winner], rng), sides[winner])


def _let_worst_go(side: Sequence[Tribe], count: int) -> list[Individual]:
    """Take so many members from the side. Give those that stay and have a fitness, best first."""
    tribe_of = {id(member): index for index, tribe in enumerate(side) for member in tribe}
    kept = without_worst(side, by_falling_fitness(list(chain(*side))), tribe_of, count)
    for index, tribe in enumerate(side):
        tribe[:] = [member for member in kept if tribe_of[id(member)] == index]
    return list(filter(is_ranked, kept)) or kept


def _settle(migrant: Individual, side: Sequence[Tribe]) -> bool:
    """Put a copy into the tribe nearest its size, if any allows that size."""
    tribe = nearest_tribe(side)(subset_size(migrant))
    if tribe is not None:
        tribe.append(newcomer(migrant, read_bits(migrant)))
    return tribe is not None

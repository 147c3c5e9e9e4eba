"""Competition in which the tribes move toward the subset sizes that win."""

import random
from collections.abc import Sequence
from itertools import chain

from ..checks import check_probability, check_weights
from ..genes import Individual, as_array, count_set, fill, permutation, read_bits, source
from ..tribes import Tribe, by_evaluator, nearest_tribe, recentre, sizes_within
from .competition import FEWEST_MEMBERS
from .dominance import first_front, pareto_order
from .mutation import draw_free
from .newcomers import newcomer, room_for, sharing_room
from .population import check_tribe_types
from .ranking import by_falling_fitness, elite, is_ranked, merit, only_ranked, standing

SHARE = 0.3  # of the population gives way at each competition
_TRADED_SHARE = 0.15  # of each evaluator's members give up their places to the evaluators' trade


def competeForSizes(
    tribes: Sequence[Tribe],
    share: float = SHARE,
    cum_weights: Sequence[float] | None = None,
    *,
    rng: random.Random | None = None,
) -> None:
    """The worst ``share`` of all members give way to newcomers from the tribes with the best.

    Works in place, like ``migRing``. Each tribe keeps a pair, and its Gaussian is fitted to those
    that it keeps. A tribe sends half as many newcomers as the one ranked above it. A newcomer leaps
    from its parent's size to another, takes the features that its parent and a good mate agree
    on first, and joins the tribe nearest its new size with no fitness yet. ``cum_weights``, as in
    ``random.choices``, makes some features likelier than others where neither parent has enough.
    Equal fitness goes to the smaller subset. The tribes of each evaluator compete so among
    themselves, and then the evaluators trade places.

    Examples
    --------
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("compete", competeForSizes, share=0.2)
    """
    _compete(tribes, share, cum_weights, source(rng), for_front=False)


def competeForFront(
    tribes: Sequence[Tribe],
    share: float = SHARE,
    cum_weights: Sequence[float] | None = None,
    *,
    rng: random.Random | None = None,
) -> None:
    """:func:`competeForSizes` for several objectives.

    The worst are those of all the tribes by dominance and crowding, and each tribe sends newcomers
    in proportion to its share of the Pareto front.

    Examples
    --------
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("compete", competeForFront, share=0.2)
    """
    _compete(tribes, share, cum_weights, source(rng), for_front=True)


def _compete(
    tribes: Sequence[Tribe],
    share: float,
    cum_weights: Sequence[float] | None,
    rng: random.Random,
    for_front: bool,
) -> None:
    check_tribe_types(tribes)
    check_probability("share", share)
    check_weights(cum_weights, len(tribes[0][0]))
    sides = by_evaluator(tribes)
    for index, side in enumerate(sides):
        with sharing_room(len(sides) - index + (len(sides) > 1)):  # the trade is a party too
            _compete_within(side, share, cum_weights, rng, for_front)
    if len(sides) > 1:
        _trade_places(sides, rng)


def _compete_within(
    tribes: Sequence[Tribe],
    share: float,
    cum_weights: Sequence[float] | None,
    rng: random.Random,
    for_front: bool,
) -> None:
    members = list(chain(*tribes))
    genes = {id(member): read_bits(member) for member in members}  # reading is much of the cost
    if for_front:
        best_first = pareto_order(members)
        front = first_front(best_first)
        claims = [float(len(front & {each.fitness.wvalues for each in tribe})) for tribe in tribes]
    else:
        best_first = by_falling_fitness(sorted(members, key=lambda m: count_set(genes[id(m)])))
        tribes = sorted(tribes, key=lambda tribe: standing(elite(tribe)), reverse=True)
        claims = [0.5**rank for rank in range(len(tribes))]
    if not is_ranked(best_first[0]):
        return
    kept = _dismiss_worst(tribes, best_first, room_for(round(share * len(members))))
    for tribe in tribes:
        recentre(tribe, (genes[id(member)] for member in tribe))

    elders, limits = list(map(list, tribes)), list(map(sizes_within, tribes))
    tribe_for = nearest_tribe(tribes)
    for index in rng.choices(range(len(tribes)), claims, k=len(members) - len(kept)):
        parent, mate = _draw_good(elders[index], rng), _draw_good(kept, rng)
        first, second = genes[id(parent)], genes[id(mate)]
        size = _leap(count_set(first), limits[index], rng)
        bits = _child_of_size(first, second, size, cum_weights, rng)
        (tribe_for(size) or tribes[index]).append(newcomer(parent, bits))


def _trade_places(sides: Sequence[Sequence[Tribe]], rng: random.Random) -> None:
    """Deal out some places anew among the sides, each of which is one evaluator's tribes.

    A side wins half as much as the one ranked above it, and the earlier side wins a tie. Places are
    traded at their tribes' ``cost``, so a generation costs the same whoever wins. A new place goes
    to a copy of a good subset from another side, with no fitness yet.
    """
    cheapest = min(side[0].cost for side in sides)
    prices = [round(side[0].cost / cheapest) for side in sides]
    population_size = sum(map(len, chain(*sides)))
    elders, purse, room = [], 0, room_for(population_size)
    share = min(_TRADED_SHARE, room / population_size)
    for side, price in zip(sides, prices, strict=True):
        members = by_falling_fitness(list(chain(*side)))
        kept = _dismiss_worst(side, members, min(int(share * len(members) + rng.random()), room))
        elders.append(only_ranked(kept) or kept)
        room -= len(members) - len(kept)
        purse += price * (len(members) - len(kept))

    order = sorted(range(len(sides)), key=lambda side: merit(elders[side][0]), reverse=True)
    claims = {side: 0.5**rank / prices[side] for rank, side in enumerate(order)}
    while bidders := [side for side in order if prices[side] <= purse]:
        [winner] = rng.choices(bidders, [claims[side] for side in bidders])
        purse -= prices[winner]
        # The winner copies one of its own if none of its tribes allows the migrant's size.
        for donor in rng.choice([side for side in order if side != winner]), winner:
            migrant = _draw_good(elders[donor], rng)
            bits = read_bits(migrant)
            if tribe := nearest_tribe(sides[winner])(count_set(bits)):
                tribe.append(newcomer(migrant, bits))
                break


def _dismiss_worst(
    tribes: Sequence[Tribe], best_first: Sequence[Individual], count: int
) -> list[Individual]:
    """Take so many members from the tribes, of which each keeps a pair.

    Those that stay are put in order, best first, both in their tribes and in the list returned.
    """
    index_of = {id(member): index for index, tribe in enumerate(tribes) for member in tribe}
    spare = [len(tribe) - FEWEST_MEMBERS for tribe in tribes]
    kept = []
    for member in reversed(best_first):
        if count and spare[index := index_of[id(member)]] > 0:
            spare[index] -= 1
            count -= 1
        else:
            kept.append(member)
    kept.reverse()
    for tribe in tribes:
        tribe.clear()
    for member in kept:
        tribes[index_of[id(member)]].append(member)
    return kept


def _draw_good(best_first: Sequence[Individual], rng: random.Random) -> Individual:
    """Any of them, but half of the time one of the best eighth."""
    return best_first[int(rng.random() ** 3 * len(best_first))]


def _leap(size: int, sizes: range, rng: random.Random) -> int:
    """A size from 1 to about twice this one.

    The best step is unknown, so every scale is as likely: 1 to 10 as 10 to 100.
    """
    smallest = min(max(sizes.start, 1), sizes[-1])
    limit = min(2 * size + 1, sizes[-1]) if rng.random() < 0.5 else smallest
    step = int((abs(limit - size) + 2) ** rng.random()) - 1
    return min(max(size + step if limit > size else size - step, smallest), sizes[-1])


def _child_of_size(
    first: bytes, second: bytes, size: int, cum_weights: Sequence[float] | None, rng: random.Random
) -> bytearray:
    """So many features: those of both parents first, then those of one, then any."""
    own, other = as_array(first), as_array(second)
    bits = bytearray(own & other)
    shared, unshared = count_set(bits), (own != other).nonzero()[0]
    missing = size - shared - len(unshared)
    # The features that compete for places: the shared ones only if even they are too many.
    if size < shared:
        rivals, places, bits = as_array(bits).nonzero()[0], size, bytearray(len(bits))
    else:
        rivals, places = unshared, size - shared
    as_array(bits)[rivals[permutation(len(rivals), rng)[:places]]] = True
    if cum_weights is None:
        fill(bits, max(missing, 0), rng)
    else:
        for _ in range(missing):
            bits[draw_free(bits, rng, cum_weights)] = 1
    return bits

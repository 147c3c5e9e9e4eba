"""Competition in which the tribes move toward the subset sizes that win."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

from ..checks import check_probability, check_weights
from ..genes import (
    Individual,
    as_array,
    count_set,
    fill,
    random_keys,
    read_bits,
    source,
)
from ..tribes import Tribe, nearest_tribe, places_by_evaluator, recentre, sizes_within
from .competition import draw_good, without_worst
from .dominance import first_front, pareto_order
from .evaluator_competition import compete_between
from .mutation import draw_free
from .newcomers import newcomer, room_for, sharing_room
from .population import check_tribe_types
from .ranking import by_falling_fitness, elite, is_ranked, standing

SHARE = 0.3  # of the population gives way at each competition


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
    _by_side(tribes, partial(_for_sizes, share=share, cum_weights=cum_weights), source(rng))


def _for_sizes(
    tribes: Sequence[Tribe], rng: random.Random, share: float, cum_weights: Sequence[float] | None
) -> None:
    ranking = sorted(tribes, key=lambda tribe: standing(elite(tribe)), reverse=True)
    claims = [0.5**rank for rank in range(len(ranking))]
    genes = _genes_of(tribes)
    by_size = sorted(chain(*tribes), key=lambda member: count_set(genes[id(member)]))
    _contest(ranking, claims, by_falling_fitness(by_size), genes, share, cum_weights, rng)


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
    _by_side(tribes, partial(_for_front, share=share, cum_weights=cum_weights), source(rng))


def _for_front(
    tribes: Sequence[Tribe], rng: random.Random, share: float, cum_weights: Sequence[float] | None
) -> None:
    best_first = pareto_order(list(chain(*tribes)))
    front = first_front(best_first)
    claims = [len(front & {member.fitness.wvalues for member in tribe}) for tribe in tribes]
    _contest(tribes, claims, best_first, _genes_of(tribes), share, cum_weights, rng)


def _by_side(
    tribes: Sequence[Tribe],
    compete: Callable[[Sequence[Tribe], random.Random], None],
    rng: random.Random,
) -> None:
    """A fitness holds for one evaluator only, so members move freely only among its tribes."""
    check_tribe_types(tribes)
    sides = [[tribes[at] for at in places] for places in places_by_evaluator(tribes).values()]
    for index, side in enumerate(sides):
        with sharing_room(len(sides) - index + (len(sides) > 1)):  # the trade is a party too
            compete(side, rng)
    if len(sides) > 1:
        compete_between(sides, rng)


def _genes_of(tribes: Sequence[Tribe]) -> dict[int, bytes]:
    """Each member's genes by its ``id``, since reading them is a good part of the cost."""
    return {id(member): read_bits(member) for member in chain(*tribes)}


def _contest(
    tribes: Sequence[Tribe],
    claims: Sequence[float],
    best_first: Sequence[Individual],
    genes: dict[int, bytes],
    share: float,
    cum_weights: Sequence[float] | None,
    rng: random.Random,
) -> None:
    check_probability("share", share)
    if cum_weights is not None:
        check_weights(cum_weights, len(best_first[0]))
    if not is_ranked(best_first[0]):
        return
    tribe_of = {id(member): index for index, tribe in enumerate(tribes) for member in tribe}
    kept = without_worst(tribes, best_first, tribe_of, room_for(round(share * len(best_first))))
    elders: list[list[Individual]] = [[] for _ in tribes]  # each tribe's, best first
    for member in kept:
        elders[tribe_of[id(member)]].append(member)
    for tribe, members in zip(tribes, elders, strict=True):
        tribe[:] = members
        recentre(tribe, (genes[id(member)] for member in members))

    tribe_for, limits = nearest_tribe(tribes), list(map(sizes_within, tribes))
    for index in rng.choices(range(len(tribes)), claims, k=len(best_first) - len(kept)):
        parent, mate = draw_good(elders[index], rng), draw_good(kept, rng)
        first, second = genes[id(parent)], genes[id(mate)]
        size = _leap(count_set(first), limits[index], rng)
        bits = _child_of_size(first, second, size, cum_weights, rng)
        (tribe_for(size) or tribes[index]).append(newcomer(parent, bits))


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
    as_array(bits)[rivals[random_keys(len(rivals), rng).argsort(kind="stable")[:places]]] = True
    if cum_weights is None:
        fill(bits, max(missing, 0), rng)
    else:
        for _ in range(missing):
            bits[draw_free(bits, rng, cum_weights)] = 1
    return bits

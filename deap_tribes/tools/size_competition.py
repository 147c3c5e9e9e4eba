"""Competition in which the tribes move toward the subset sizes that win."""

import random
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..checks import check_probability, check_weights
from ..dominance import first_front, pareto_order
from ..genes import Individual, clone, count_set, fill, overwrite, random_keys, read_bits, source
from ..population import check_tribe_types
from ..ranking import elite, is_ranked, merit, standing
from ..tribes import Tribe, nearest_tribe, recentre, sizes_within
from .competition import FEWEST_MEMBERS
from .mutation import draw_free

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
    from its parent's size to another, takes the features that its parent and a random mate agree
    on first, and joins the tribe nearest its new size with no fitness yet. ``cum_weights``, as in
    ``random.choices``, makes some features likelier than others where neither parent has enough.
    """
    check_tribe_types(tribes)
    ranking = sorted(tribes, key=lambda tribe: standing(elite(tribe)), reverse=True)
    claims = [0.5**rank for rank in range(len(ranking))]
    best_first = sorted(chain(*tribes), key=merit, reverse=True)
    _contest(ranking, claims, best_first, share, cum_weights, source(rng))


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
    """
    check_tribe_types(tribes)
    best_first = pareto_order(chain(*tribes))
    front = first_front(best_first)
    claims = [len(front & {member.fitness.wvalues for member in tribe}) for tribe in tribes]
    _contest(tribes, claims, best_first, share, cum_weights, source(rng))


def _contest(
    tribes: Sequence[Tribe],
    claims: Sequence[float],
    best_first: Sequence[Individual],
    share: float,
    cum_weights: Sequence[float] | None,
    rng: random.Random,
) -> None:
    check_probability("share", share)
    if cum_weights is not None:
        check_weights(cum_weights, len(best_first[0]))
    if not is_ranked(best_first[0]):
        return
    n_places = _remove_worst(tribes, best_first, round(share * len(best_first)))
    genes = [list(map(read_bits, tribe)) for tribe in tribes]
    for tribe, subsets in zip(tribes, genes, strict=True):
        recentre(tribe, subsets)

    everyone, tribe_for = list(chain(*genes)), nearest_tribe(tribes)
    for index in rng.choices(range(len(tribes)), claims, k=n_places):
        tribe, place = tribes[index], int(rng.random() * len(genes[index]))
        parent = genes[index][place]
        size = _leap(count_set(parent), sizes_within(tribe), rng)
        newcomer = clone(tribe[place])
        overwrite(newcomer, _child_of_size(parent, rng.choice(everyone), size, cum_weights, rng))
        del newcomer.fitness.values
        (tribe_for(size) or tribe).append(newcomer)


def _remove_worst(tribes: Sequence[Tribe], best_first: Sequence[Individual], count: int) -> int:
    """Remove up to ``count`` members, but leave each tribe a pair. Say how many went."""
    tribe_of = {id(member): index for index, tribe in enumerate(tribes) for member in tribe}
    spare = [len(tribe) - FEWEST_MEMBERS for tribe in tribes]
    leaving: set[int] = set()
    for member in map(id, reversed(best_first)):
        if len(leaving) < count and spare[tribe_of[member]] > 0:
            spare[tribe_of[member]] -= 1
            leaving.add(member)
    for tribe in tribes:
        tribe[:] = [member for member in tribe if id(member) not in leaving]
    return len(leaving)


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
    votes = np.frombuffer(first, np.uint8) + np.frombuffer(second, np.uint8)
    held = votes.astype(bool).nonzero()[0]
    missing = size - len(held)
    if missing < 0:
        keys = votes[held] + random_keys(len(held), rng) / 2**32
        votes[held[keys.argsort(kind="stable")[:-missing]]] = 0
    bits = bytearray(votes.astype(bool).tobytes())
    if cum_weights is None:
        fill(bits, max(missing, 0), rng)
    else:
        for _ in range(missing):
            bits[draw_free(bits, rng, cum_weights)] = 1
    return bits

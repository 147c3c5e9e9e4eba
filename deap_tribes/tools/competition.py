"""Competition between tribes (section 2.3)."""

import random
from collections import Counter
from collections.abc import Sequence
from functools import partial

from ..checks import check_count, check_probability
from ..genes import Individual, random_bits, source, subset_size
from ..tribes import Tribe, gaussianQuotas
from .migration import migNeighbours
from .newcomers import newcomer, room_for
from .population import check_tribe_types
from .ranking import elite, standing, worst_first

FEWEST_MEMBERS = 2  # a member and a mate


def competeTribes(
    tribes: Sequence[Tribe], step: int = 1, *, rng: random.Random | None = None
) -> None:
    """Move ``step`` places from the tribe with the worst elite to that with the best (Eq. 4, 5).

    Works in place, like ``migRing``. The winner gains random individuals with no fitness yet; the
    loser gives up its worst of the sizes whose quotas fall. A tribe that is down to two members,
    or would have to give up its best, is passed over for the next worst. Equal fitness goes to
    the smaller subset, and a full tie moves nobody.

    Examples
    --------
    >>> from deap import base, creator
    >>> from deap_tribes import initTribes
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> tribes = initTribes(creator.Bits, n_features=12)
    >>> for tribe in tribes:
    ...     for member in tribe:
    ...         member.fitness.values = (sum(member),)
    >>> competeTribes(tribes)
    >>> [len(tribe) for tribe in tribes]
    [599, 600, 601]
    """
    check_count("step", step)
    check_tribe_types(tribes)
    step = room_for(step)
    elites = list(map(elite, tribes))
    standings = list(map(standing, elites))
    winner = max(range(len(tribes)), key=standings.__getitem__)
    for loser in sorted(range(len(tribes)), key=standings.__getitem__):
        if standings[loser] == standings[winner]:
            return
        while step and _shrink(tribes[loser], elites[loser]):
            _grow(tribes[winner], source(rng))
            step -= 1


def competeBoldly(
    tribes: Sequence[Tribe],
    share: float = 0.04,
    migration: float = 0.4,
    *,
    rng: random.Random | None = None,
) -> None:
    """Move ``share`` of the whole population to the winner, then let neighbours trade genes.

    The places come from the worst tribe first, as in :func:`competeTribes`, and ``migration`` is
    the rate of :func:`migNeighbours`. It keeps a shrunken tribe able to win its members back.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> from deap_tribes import initTribes
    >>> tribes = initTribes(creator.Bits, n_features=12)
    >>> for tribe in tribes:
    ...     for member in tribe:
    ...         member.fitness.values = (sum(member),)
    >>> competeBoldly(tribes)
    >>> [len(tribe) for tribe in tribes]
    [528, 600, 672]
    """
    check_probability("share", share)
    competeTribes(tribes, max(1, round(share * sum(map(len, tribes)))), rng=rng)
    migNeighbours(tribes, migration, rng=rng)


def _changed_size(tribe: Tribe, fewer: int) -> int:
    """The one subset size whose quota differs between ``fewer`` members and one more."""
    quotas = partial(gaussianQuotas, min_size=tribe.min_size, max_size=tribe.max_size)
    smaller = quotas(len(tribe[0]), tribe.mean, tribe.sigma, fewer)
    larger = quotas(len(tribe[0]), tribe.mean, tribe.sigma, fewer + 1)  # Eq. 4
    (size,) = Counter(larger) - Counter(smaller)  # Eq. 5
    return size


def _shrink(tribe: Tribe, best: Individual) -> bool:
    if len(tribe) <= FEWEST_MEMBERS:
        return False
    size = _changed_size(tribe, len(tribe) - 1)
    for index in worst_first(tribe):
        if tribe[index] is not best and subset_size(tribe[index]) == size:
            del tribe[index]
            return True
    return False


def _grow(tribe: Tribe, rng: random.Random) -> None:
    size = _changed_size(tribe, len(tribe))
    tribe.append(newcomer(tribe[0], random_bits(len(tribe[0]), size, rng)))

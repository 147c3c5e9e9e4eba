"""Migration: what one tribe has found reaches the tribes beside it."""

import random
from collections.abc import Sequence

from ..checks import check_probability
from ..genes import read_bits, source, subset_size
from ..tribes import Tribe
from .crossover import keep_shared_child
from .mutation import by_size
from .newcomers import newcomer, room_for
from .population import check_tribe_types
from .ranking import elite, merit


def migNeighbours(
    tribes: Sequence[Tribe], rate: float = 0.4, *, rng: random.Random | None = None
) -> None:
    """Cross about ``rate`` of each tribe's members with the elite of a tribe next to it.

    Works in place, like ``migRing``. Each child has its own parent's size and no fitness yet, and
    replaces the worst member of that size, never the tribe's best. So the quotas hold.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> from deap_tribes import initTribes
    >>> tribes = initTribes(creator.Bits, n_features=12)
    >>> sizes = [sorted(map(sum, tribe)) for tribe in tribes]
    >>> migNeighbours(tribes)
    >>> sizes == [sorted(map(sum, tribe)) for tribe in tribes]
    True
    """
    check_probability("rate", rate)
    check_tribe_types(tribes)
    if rate == 0 or len(tribes) == 1:
        return
    rng = source(rng)
    elites = list(map(elite, tribes))
    donors = list(map(read_bits, elites))
    for index, tribe in enumerate(tribes):
        neighbours = donors[max(index - 1, 0) : index] + donors[index + 1 : index + 2]
        best_first = sorted(tribe, key=merit, reverse=True)
        replaceable = by_size(member for member in best_first if member is not elites[index])
        places = {id(member): place for place, member in enumerate(tribe)}
        for parent in rng.choices(tribe, k=max(1, round(rate * len(tribe)))):
            if (peers := replaceable.get(subset_size(parent))) and room_for(1):
                bits = keep_shared_child(read_bits(parent), rng.choice(neighbours), rng)
                tribe[places[id(peers.pop())]] = newcomer(parent, bits)

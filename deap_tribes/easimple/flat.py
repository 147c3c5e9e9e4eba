"""The flat population of an ``eaSimple`` script, as tribes."""

from collections.abc import Sequence
from itertools import chain, pairwise

from deap.base import Toolbox

from ..genes import Individual, read_bits, subset_size
from ..tools import varWithin
from ..tools.binding import is_one_of
from ..tools.operators import Operators
from ..tools.ranking import elite
from ..tribes import Tribe, recentre
from .guessing import keeps_sizes

_MOST_TRIBES = 5
_FEWEST_MEMBERS = 4  # of a new tribe, so that it has places to lose


def form_tribes(
    population: Sequence[Individual], operators: Operators, toolbox: Toolbox
) -> list[Tribe]:
    """Cut the population, in order of subset size, into tribes of equally many members."""
    members = sorted(population, key=subset_size)
    smallest, largest = subset_size(members[0]), subset_size(members[-1])
    if smallest == largest and keeps_sizes(operators):
        min_size, max_size = smallest, smallest
    else:
        min_size, max_size = min(smallest, 1) if is_one_of(operators.vary, varWithin) else 0, None
        plan = getattr(getattr(toolbox, "tribes", None), "keywords", {})  # from registerTribes
        min_size, max_size = plan.get("min_size", min_size), plan.get("max_size")
        if smallest < min_size or largest > (largest if max_size is None else max_size):
            raise ValueError(
                f"the individuals select {smallest} to {largest} features, beyond the min_size or "
                "max_size given to registerTribes: draw them within it, or use toolbox.tribes()"
            )
    n_tribes = min(max(len(members) // _FEWEST_MEMBERS, 1), _MOST_TRIBES)
    tribes = []
    for start, stop in pairwise(len(members) * k // n_tribes for k in range(n_tribes + 1)):
        tribe = Tribe(members[start:stop], 0, 1, min_size=min_size, max_size=max_size)
        recentre(tribe, map(read_bits, tribe))
        tribes.append(tribe)
    return tribes


def may_be_empty(tribes: Sequence[Tribe]) -> bool:
    """Whether the evidence points at the empty subset, which many a script cannot evaluate."""
    return subset_size(elite(list(chain(*tribes)))) <= 1

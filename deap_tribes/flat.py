"""The flat population of an ``eaSimple`` script, as tribes."""

from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise

from deap.base import Toolbox
from deap.tools import HallOfFame, mutShuffleIndexes

from . import tools
from .binding import is_one_of
from .genes import Individual, read_bits, subset_size
from .interbreeding import varied_share
from .presets import PARETO, TUNED, Operators, asks_for_a_front
from .ranking import elite
from .tools.size_competition import SHARE
from .tribes import Tribe, recentre

_MOST_TRIBES = 5
_FEWEST_MEMBERS = 4  # of a new tribe, so that it has places to lose


def fallbacks_for(
    first: Individual, toolbox: Toolbox, halloffame: HallOfFame | None, cxpb: float, mutpb: float
) -> Operators:
    """The operators for the aliases that the script's toolbox lacks."""
    select, survive = getattr(toolbox, "select", None), getattr(toolbox, "survive", None)
    keeps_front = survive is not None and is_one_of(survive, tools.survivePareto)
    wants_front = keeps_front or asks_for_a_front(first, select, halloffame)
    if wants_front:
        operators = PARETO.operators
    else:  # the script's fitness says all that it wants, and may need a plateau crossed upward
        survive = partial(tools.surviveFittest, prefer_smaller=False)
        operators = TUNED.operators._replace(survive=survive)
    # Newcomers are paid for out of eaSimple's evaluations, and get at most half of them.
    share = min(SHARE, varied_share(cxpb, mutpb) / 2)
    return operators._replace(compete=partial(operators.compete, share=share))


def form_tribes(
    population: Sequence[Individual], operators: Operators, toolbox: Toolbox
) -> list[Tribe]:
    """Cut the population, in order of subset size, into tribes of equally many members."""
    members = sorted(population, key=subset_size)
    smallest, largest = subset_size(members[0]), subset_size(members[-1])
    if smallest == largest and _keep_sizes(operators):
        min_size, max_size = smallest, smallest
    else:
        min_size, max_size = 0 if operators.move_tribes else min(smallest, 1), None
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


def _keep_sizes(operators: Operators) -> bool:
    """Whether the script searches among the subsets of one size."""
    return is_one_of(operators.mate, tools.cxCountPreserving, tools.cxKeepShared) and is_one_of(
        operators.mutate, tools.mutSwap, tools.mutNovel, mutShuffleIndexes
    )


def may_be_empty(tribes: Sequence[Tribe]) -> bool:
    """Whether the evidence points at the empty subset, which many a script cannot evaluate."""
    return subset_size(elite(list(chain(*tribes)))) <= 1

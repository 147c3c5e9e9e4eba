"""What a script written for ``eaSimple`` leaves unsaid: its tribes, and how it wants to breed.

Every guess about a script's own operators is here. A ``vary`` and ``constrained=`` leave none.
"""

import copy
from collections.abc import Sequence
from functools import partial
from itertools import chain, pairwise

from deap.base import Toolbox
from deap.tools import HallOfFame, ParetoFront, mutShuffleIndexes

from . import tools
from .checks import warn_caller
from .genes import Individual, clone, read_bits, subset_size
from .presets import IN_ORDER, PAPER, PARETO, TUNED, sorts_by_dominance
from .tools.operators import Operator, Operators, is_decorated, is_one_of, unwrap, varied_share
from .tools.ranking import elite
from .tools.size_competition import SHARE
from .tribes import Tribe, recentre

_MOST_TRIBES = 5
_FEWEST_MEMBERS = 4  # of a new tribe, so that it has places to lose


def form_tribes(
    population: Sequence[Individual], operators: Operators, toolbox: Toolbox
) -> list[Tribe]:
    """Cut the population, in order of subset size, into tribes of equally many members."""
    members = sorted(population, key=subset_size)
    smallest, largest = subset_size(members[0]), subset_size(members[-1])
    max_size: int | None
    if smallest == largest and _keeps_sizes(operators):
        min_size, max_size = smallest, smallest
    else:
        lowest = min(smallest, 1) if is_one_of(operators.vary, tools.varWithin) else 0
        plan = getattr(getattr(toolbox, "tribes", None), "keywords", {})  # from registerTribes
        min_size, max_size = plan.get("min_size", lowest), plan.get("max_size")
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


def operators_of(toolbox: Toolbox, fallbacks: Operators = PAPER.operators) -> Operators:
    """The toolbox's operators; the fallbacks stand in for those that it lacks."""
    found = Operators._make(
        getattr(toolbox, alias, fallback) for alias, fallback in fallbacks._asdict().items()
    )
    # Every toolbox is born with deepcopy, which would take most of the run on long strings.
    return found._replace(clone=clone) if unwrap(found.clone) is copy.deepcopy else found


def flat_fallbacks(
    first: Individual, toolbox: Toolbox, halloffame: HallOfFame | None, cxpb: float, mutpb: float
) -> Operators:
    """The operators for the aliases that the toolbox of a flat list lacks."""
    found = operators_of(toolbox)
    if keeps_front(toolbox, found) or _asks_for_a_front(first, found.select, halloffame):
        operators = PARETO.operators
    else:  # the script's fitness says all that it wants, and may need a plateau crossed upward
        survive = partial(tools.surviveFittest, prefer_smaller=False)
        operators = TUNED.operators._replace(survive=survive)
    # Newcomers are paid for out of eaSimple's evaluations, and get at most half of them.
    share = min(SHARE, varied_share(cxpb, mutpb) / 2)
    return operators._replace(compete=partial(operators.compete, share=share))


def guess_vary(operators: Operators, may_edit: bool) -> Operators:
    """The operators, with the variation that suits their survival."""
    if not is_one_of(operators.survive, tools.surviveFittest, tools.survivePareto):
        return operators._replace(vary=tools.varWithin)
    if may_edit and not is_one_of(operators.mutate, tools.mutStep, tools.mutSwap, tools.mutNovel):
        # A repeat is best mended by the smallest change.
        return operators._replace(vary=partial(tools.varAcross, mend=tools.mutStep))
    return operators._replace(vary=tools.varAcross)


def may_repair(operators: Operators) -> bool:
    """Whether no decorator must have the last word on a child's genes."""
    return not (is_decorated(operators.mate) or is_decorated(operators.mutate))


def may_edit(operators: Operators) -> bool:
    """Whether ``mate`` and ``mutate`` are DEAP's or ours, and so known to enforce nothing."""
    pair, stock = (operators.mate, operators.mutate), ("deap.tools", tools.__name__)
    modules = (str(getattr(unwrap(operator), "__module__", None)) for operator in pair)
    return may_repair(operators) and all(module.startswith(stock) for module in modules)


def _keeps_sizes(operators: Operators) -> bool:
    """Whether the script searches among the subsets of one size."""
    return is_one_of(operators.mate, tools.cxCountPreserving, tools.cxKeepShared) and is_one_of(
        operators.mutate, tools.mutSwap, tools.mutNovel, mutShuffleIndexes
    )


def keeps_front(toolbox: Toolbox, operators: Operators) -> bool:
    """Whether the run's progress is that of a Pareto front."""
    is_said = getattr(toolbox, "preset", None) == "pareto"
    return is_said or is_one_of(operators.survive, tools.survivePareto)


def suits_a_climber(toolbox: Toolbox) -> bool:
    """Whether it holds the tuned preset, and has not been given quotas or a front to keep."""
    found = operators_of(toolbox)
    is_tuned = getattr(toolbox, "preset", None) == "tuned"
    return is_tuned and not (is_one_of(found.vary, tools.varWithin) or keeps_front(toolbox, found))


def warn_if_front_is_lost(
    member: Individual, operators: Operators, halloffame: HallOfFame | None
) -> None:
    """Warn a script that wants a front, but whose survival ranks the objectives."""
    ranks_objectives = is_one_of(
        operators.survive, tools.surviveElitist, tools.surviveBest, tools.surviveFittest
    )
    if ranks_objectives and _asks_for_a_front(member, operators.select, halloffame):
        warn_caller(
            f"a ParetoFront or a selection such as selNSGA2 meets this survival, {IN_ORDER}"
        )


def _asks_for_a_front(member: Individual, select: Operator, halloffame: HallOfFame | None) -> bool:
    return len(member.fitness.weights) > 1 and (
        isinstance(halloffame, ParetoFront) or sorts_by_dominance(select)
    )

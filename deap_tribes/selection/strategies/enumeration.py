"""Score every subset, where the budget covers them all. Generation 0 is the whole search."""

import random
from collections.abc import Callable
from itertools import combinations

from deap.base import Fitness

from ... import tools
from ...genes import Subset
from ...tribes import Tribe
from ..constraints import SearchSpace
from ..plan import Plan, SlopeAndScore, Start, subset_class, toolbox_of
from ..scored import CAPACITY
from ..task import Settings, Task

NAME, PRESET = "enumeration", "tuned"


def plan(task: Task, settings: Settings, evals: int) -> Plan | None:
    budget = settings.budget
    counts_generations = budget.max_evals is None and budget.max_generations is not None
    affordable = 1 if counts_generations else min(evals, CAPACITY)
    return Plan(NAME, {}) if task.space.count_subsets(affordable) <= affordable else None


def start(plan: Plan, task: Task, rng: random.Random, known: Callable[[Subset], bool]) -> Start:
    # Nothing is bred, but a checkpoint records the operators and their rates, and compares them.
    toolbox = toolbox_of(
        mate=tools.cxKeepShared,
        mutate=tools.mutSwap,
        survive=tools.surviveBest,
        compete=tools.competeBoldly,
    )
    return Start(every_subset(task.space, SlopeAndScore), toolbox, 0.9, 0.3, SlopeAndScore)


def every_subset(space: SearchSpace, fitness: type[Fitness]) -> list[Tribe]:
    """A tribe for each size, with all the subsets of that size."""
    make_subset, tribes = subset_class(fitness), []
    for size in space.sizes:
        tribe = Tribe([], size, sigma=1.0, min_size=size, max_size=size)
        for positions in combinations(range(space.n_genes), size):
            subset = make_subset(space.n_genes)
            for position in positions:
                subset[position] = 1
            tribe.append(subset)
        tribes.append(tribe)
    return tribes

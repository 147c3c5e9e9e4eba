"""Settings for a search, from the data's shape and the budget.

Nothing here reads a clock: one seed must give one result on any machine.
"""

import math
import random
from itertools import combinations
from typing import Any, NamedTuple

from deap.base import Fitness

from ..checks import check_count
from ..presets import find_preset
from ..tribes import Tribe
from .budget import Budget
from .constraints import SearchSpace
from .ledger import CAPACITY


class _Score(Fitness):
    weights = (1.0,)


class _ScoreThenTiebreak(Fitness):
    weights = (1.0, 1.0)


class Subset(bytearray):
    """The selector's individual: a byte for each gene, and no class made at run time."""

    fitness: Fitness


class SearchPlan(NamedTuple):
    """How a search starts. A checkpoint keeps it, so that a larger budget goes on from there."""

    preset: str
    enumerates: bool
    n_tribes: int | None
    tribe_size: int | None

    @property
    def fitness_class(self) -> type[Fitness]:
        """The paper knows the score alone."""
        return _Score if self.preset == "paper" else _ScoreThenTiebreak


def default_evals(scorer: Any, space: SearchSpace) -> int:
    """How many subsets to score when the user sets no limit."""
    return 10_000 if scorer.path == "compiled" else 300


def count_subsets(space: SearchSpace, up_to: int) -> int:
    """How many subsets the constraints allow, or any number above ``up_to``."""
    total = 0
    for size in range(space.min_genes, space.max_genes + 1):
        total += math.comb(space.n_genes, size)
        if total > up_to:
            break
    return total


def plan_search(
    space: SearchSpace,
    preset: str,
    n_tribes: int | None,
    tribe_size: int | None,
    budget: Budget,
    usual_evals: int,
) -> SearchPlan:
    """Settle what the user left open."""
    find_preset(preset)
    if n_tribes is not None:
        check_count("n_tribes", n_tribes)
        n_tribes = min(n_tribes, space.max_genes - space.min_genes + 1)
    if tribe_size is not None:
        check_count("tribe_size", tribe_size)
    evals = budget.max_evals or usual_evals
    affordable = min(evals, CAPACITY)
    if preset == "paper" or (budget.max_evals is None and budget.max_generations is not None):
        affordable = 1
    enumerates = count_subsets(space, affordable) <= affordable
    return SearchPlan(preset, enumerates, n_tribes, tribe_size)


def first_tribes(plan: SearchPlan, space: SearchSpace, rng: random.Random) -> list[Tribe]:
    """Generation 0."""

    def make_subset(genes: Any) -> Subset:
        subset = Subset(genes)
        subset.fitness = plan.fitness_class()
        return subset

    if not plan.enumerates:
        given = {"n_tribes": plan.n_tribes, "tribe_size": plan.tribe_size}
        return find_preset(plan.preset).tribes(
            make_subset,
            space.n_genes,
            min_size=space.min_genes,
            max_size=space.max_genes,
            rng=rng,
            **{name: value for name, value in given.items() if value is not None},
        )

    # Every subset is a member, in a tribe for each size, and generation 0 is the whole search.
    tribes = []
    for size in range(space.min_genes, space.max_genes + 1):
        tribe = Tribe([], size, sigma=1.0, min_size=size, max_size=size)
        for positions in combinations(range(space.n_genes), size):
            subset = make_subset(space.n_genes)
            for position in positions:
                subset[position] = 1
            tribe.append(subset)
        tribes.append(tribe)
    return tribes

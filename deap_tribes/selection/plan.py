"""Settings for a search, from the data's shape and the budget.

Nothing here reads a clock: one seed must give one result on any machine.
"""

import math
import random
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from deap.base import Fitness

from ..genes import Subset
from ..planning import count_geometric
from ..presets import find_preset
from ..tools.init import LARGEST_SHARE
from ..tribes import Tribe
from .budget import Budget
from .constraints import SearchSpace
from .ledger import CAPACITY
from .relevance import Relevance

_TIEBREAK_WEIGHT = 0.1  # of the margin loss, in the fitness that guides the tuned search
_UNIFORM_SHARE = 0.1  # of the draws, so that a feature useless on its own still gets its turn
_WORK_OF_DEFAULT_FIT = 1e11  # multiplications, roughly: some ten seconds on one core


class _Score(Fitness):
    weights = (1.0,)


class _GuideAndScore(Fitness):
    weights = (1.0, 1.0)


class SearchPlan(NamedTuple):
    """How a search starts. A checkpoint keeps it, so that a larger budget goes on from there."""

    preset: str
    enumerates: bool
    layout: dict[str, Any]  # arguments of the preset's ``tribes``
    rank_offset: float  # the larger, the less a feature's relevance counts in a draw

    def fitness_values(self, score: float, tiebreak: float) -> tuple[float, ...]:
        """The score comes last. Accuracy is flat almost everywhere, so the margin leads the way."""
        if self.preset == "paper":
            return (score,)
        return score + _TIEBREAK_WEIGHT * tiebreak, score

    def cum_weights(self, relevance: Relevance) -> list[float]:
        """The running total of each gene's chance of being drawn."""
        chances = 1 / (relevance.ranks + self.rank_offset)
        chances *= (1 - _UNIFORM_SHARE) / chances.sum()
        return np.cumsum(chances + _UNIFORM_SHARE / len(chances)).tolist()


def default_evals(scorer: Any, space: SearchSpace, relevance: Relevance) -> int:
    """How many subsets to score when the user sets no limit: fewer for a costlier model."""
    if scorer.path != "compiled":
        return 150 if _is_costly(scorer.estimator) else min(max(10 * space.n_genes, 300), 600)
    size = space.n_fixed + _largest_mean(space, relevance) * 0.8
    n_models = scorer.n_classes if scorer.n_classes > 2 else 1
    work = n_models * scorer.n_samples * size * (size + 60)
    wanted = min(max(100 * space.n_genes, 2_500), 5_000)
    return min(wanted, max(1_000, round(_WORK_OF_DEFAULT_FIT / work)))


def _is_costly(estimator: Any) -> bool:
    """Whether one fit trains many models or a network."""
    parts = [estimator, *estimator.get_params().values()]
    signs = "n_estimators", "estimators", "max_bins", "hidden_layer_sizes", "cv"
    return any(hasattr(part, sign) for part in parts for sign in signs)


def _largest_mean(space: SearchSpace, relevance: Relevance) -> float:
    # With fewer than four rows for each feature, the search would mostly fit noise.
    return min(LARGEST_SHARE * space.n_genes, max(30, relevance.n_rows / 4), space.max_genes)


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
    relevance: Relevance,
    preset: str,
    layout: dict[str, int],
    budget: Budget,
    usual_evals: int,
) -> SearchPlan:
    """Settle what the user left open. ``layout`` holds ``n_tribes`` and ``tribe_size`` if given."""
    find_preset(preset)
    evals = budget.max_evals or usual_evals
    affordable = min(evals, CAPACITY)
    if preset == "paper" or (budget.max_evals is None and budget.max_generations is not None):
        affordable = 1
    if count_subsets(space, affordable) <= affordable:
        return SearchPlan(preset, enumerates=True, layout={}, rank_offset=0)

    sizes = range(space.min_genes, space.max_genes + 1)
    settled: dict[str, Any] = dict(layout)
    if "n_tribes" in layout:
        settled["n_tribes"] = min(layout["n_tribes"], len(sizes))
    if preset == "tuned":
        population = math.sqrt(min(evals, CAPACITY))  # as many members as generations
        largest_mean = settled["largest_mean"] = _largest_mean(space, relevance)
        most_tribes = max(3, int(population / 6))
        settled.setdefault("n_tribes", min(count_geometric(sizes, largest_mean), most_tribes))
        settled.setdefault("tribe_size", max(4, round(population / settled["n_tribes"])))
    # A budget that lets every feature be tried often has little need of a hint.
    rank_offset = max(3, evals / space.n_genes / 2)
    return SearchPlan(preset, enumerates=False, layout=settled, rank_offset=rank_offset)


def first_tribes(
    plan: SearchPlan, space: SearchSpace, relevance: Relevance, rng: random.Random
) -> list[Tribe]:
    """Generation 0."""

    def make_subset(genes: Any) -> Subset:
        subset = Subset(genes)
        subset.fitness = _Score() if plan.preset == "paper" else _GuideAndScore()
        return subset

    if not plan.enumerates:
        arguments = plan.layout | {"min_size": space.min_genes, "max_size": space.max_genes}
        if plan.preset == "tuned":
            arguments["cum_weights"] = plan.cum_weights(relevance)
        return find_preset(plan.preset).tribes(make_subset, space.n_genes, rng=rng, **arguments)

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

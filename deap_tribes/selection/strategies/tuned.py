"""The tuned preset, started from the cheap rankings and trying their favourites first."""

import math
import random
from collections.abc import Callable

import numpy as np
from deap.base import Toolbox

from ...genes import Subset, count_set
from ...presets import TUNED, registerTribes
from ...tools.planning import count_geometric
from ..plan import Plan, SlopeAndScore, Start, subset_class
from ..scored import CAPACITY
from ..size_trials import sizes_to_try, top_of
from ..task import Settings, Task

NAME, PRESET = "tuned-2", "tuned"

_UNIFORM_SHARE = 0.1  # of the draws, so that a feature useless on its own still gets its turn
_RANKINGS_SHARE = 0.1  # of the budget, at the most, goes to the tops of the rankings
_ROOM = 20  # subsets that the tribes may reach, for each one in the budget
_SMALL = 10  # genes; these sizes are always searched, for what no linear ranking shows


def plan(task: Task, settings: Settings, evals: int) -> Plan:
    space, layout = task.space, settings.layout_within(task.space)
    max_size = layout["max_size"] = _largest_size(task, evals)
    largest_mean = layout["largest_mean"] = min(max(task.largest_mean, task.goal or 0), max_size)
    sizes = range(space.min_genes, max_size + 1)
    population = math.sqrt(min(evals, CAPACITY))  # as many members as generations
    usual = min(count_geometric(sizes, largest_mean), max(3, int(population / 6)))
    layout["n_tribes"] = min(layout.get("n_tribes", usual), len(sizes))
    layout.setdefault("tribe_size", max(4, round(population / layout["n_tribes"])))
    layout["n_ranked"] = int(_RANKINGS_SHARE * evals)
    # A budget that lets every feature be tried often has little need of a hint.
    return Plan(NAME, layout, rank_offset=max(3, evals / space.n_genes / 2))


def start(plan: Plan, task: Task, rng: random.Random, known: Callable[[Subset], bool]) -> Start:
    space, layout = task.space, dict(plan.layout)
    leading, ranked = _leading_subsets(task), _ranked_subsets(task, int(layout.pop("n_ranked")))
    # A tribe takes in at most one of the rankings' subsets for every two of its own.
    fitting = [each for each in ranked if count_set(each) <= layout["largest_mean"]]
    n_places = layout["n_tribes"] * layout["tribe_size"] / 3
    seeds = fitting[:: math.ceil(len(fitting) / n_places) or 1] + leading
    toolbox = Toolbox()
    registerTribes(
        toolbox,
        subset_class(SlopeAndScore),
        space.n_genes,
        PRESET,
        cum_weights=_cum_weights(task, plan.rank_offset),
        seeds=[
            Subset(each) for each in dict.fromkeys(seeds) if count_set(each) <= layout["max_size"]
        ],
        min_size=space.min_genes,
        **layout,
    )
    everything = [bytes([1]) * space.n_genes] if _sizes(task)[-1] == space.n_genes else []
    # A batch is scored in any order, so the user's subsets have one to themselves.
    first = [list(task.initial), leading, everything, ranked]
    return Start(toolbox.tribes(rng=rng), toolbox, TUNED.cxpb, TUNED.mutpb, SlopeAndScore, first)


def _largest_size(task: Task, evals: int) -> int:
    """How far the tribes may move. They would gain on the folds from going past the forecast."""
    space, forecast = task.space, task.forecast
    if forecast is None:
        return space.max_genes
    size = math.ceil(task.largest_mean) if task.goal is None else task.goal
    size = max(size, _SMALL, *map(count_set, task.initial))
    while size < space.max_genes and math.comb(space.n_genes, min(size, 30)) < _ROOM * evals:
        size += 1
    return min(max(size, space.min_genes), space.max_genes)


def _sizes(task: Task) -> list[int]:
    return sizes_to_try(task.space, task.scorer.n_samples)


def _leading_subsets(task: Task) -> list[bytes]:
    """The user's own, and the one that the size trials favour."""
    if task.forecast is None:
        return list(task.initial)
    return [*task.initial, task.favoured_genes]


def _ranked_subsets(task: Task, most: int) -> list[bytes]:
    """The tops of the rankings at evenly spread sizes, from small to large."""
    tops = top_of(task.rankings, _sizes(task), task.space.n_genes)
    subsets = list(dict.fromkeys(genes.tobytes() for size in tops.swapaxes(0, 1) for genes in size))
    places = np.linspace(0, len(subsets), min(most, len(subsets)), endpoint=False)
    return [subsets[int(place)] for place in places]


def _cum_weights(task: Task, rank_offset: float) -> list[float]:
    """The running total of each gene's chance of being drawn. Every ranking has an equal say."""
    n_genes = task.space.n_genes
    by_rank, chances = 1 / (np.arange(n_genes) + rank_offset), np.zeros(n_genes)
    for order in task.rankings.values():
        chances[order] += by_rank
    chances *= (1 - _UNIFORM_SHARE) / (chances.sum() or 1)
    return np.cumsum(chances + _UNIFORM_SHARE / n_genes).tolist()

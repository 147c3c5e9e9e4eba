"""The tuned search of version 0.1.0, with which its checkpoints go on."""

import math
import random
from collections.abc import Callable

import numpy as np

from ... import tools
from ...genes import Subset
from ...tools.planning import count_geometric
from ..plan import Plan, SlopeAndScore, Start, subset_class, toolbox_of
from ..scored import CAPACITY
from ..task import Settings, Task

NAME, PRESET = "tuned-1", "tuned"

_UNIFORM_SHARE = 0.1  # of the draws, so that a feature useless on its own still gets its turn


def plan(task: Task, settings: Settings, evals: int) -> Plan | None:
    if not settings.first_release:
        return None
    space, layout = task.space, settings.layout_within(task.space)
    population = math.sqrt(min(evals, CAPACITY))  # as many members as generations
    largest_mean = layout["largest_mean"] = task.largest_mean
    most_tribes = max(3, int(population / 6))
    layout.setdefault("n_tribes", min(count_geometric(space.sizes, largest_mean), most_tribes))
    layout.setdefault("tribe_size", max(4, round(population / layout["n_tribes"])))
    # A budget that lets every feature be tried often has little need of a hint.
    return Plan(NAME, layout, rank_offset=max(3, evals / space.n_genes / 2))


def start(plan: Plan, task: Task, rng: random.Random, known: Callable[[Subset], bool]) -> Start:
    space, layout = task.space, plan.layout
    chances = 1 / (task.relevance.ranks + plan.rank_offset)
    chances *= (1 - _UNIFORM_SHARE) / chances.sum()
    cum_weights = np.cumsum(chances + _UNIFORM_SHARE / len(chances)).tolist()
    tribes = tools.initGeometric(
        subset_class(SlopeAndScore),
        space.n_genes,
        int(layout["tribe_size"]),
        int(layout["n_tribes"]),
        largest_mean=layout["largest_mean"],
        cum_weights=cum_weights,
        min_size=space.min_genes,
        max_size=space.max_genes,
        rng=rng,
    )
    toolbox = toolbox_of(
        mate=tools.cxKeepShared, survive=tools.surviveBest, compete=tools.competeBoldly
    )
    toolbox.register("mutate", tools.mutNovel, known=known, cum_weights=cum_weights)
    return Start(tribes, toolbox, cxpb=0.9, mutpb=1, fitness=SlopeAndScore)

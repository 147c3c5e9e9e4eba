"""The search as the paper describes it."""

import random
from collections.abc import Callable

from ...genes import Subset
from ...presets import PAPER
from ..plan import Plan, Score, Start, subset_class, toolbox_of
from ..task import Settings, Task
from .enumeration import every_subset

NAME = PRESET = "paper"


def plan(task: Task, settings: Settings, evals: int) -> Plan:
    return Plan(NAME, settings.layout_within(task.space))


def start(plan: Plan, task: Task, rng: random.Random, known: Callable[[Subset], bool]) -> Start:
    space = task.space
    if space.count_subsets(up_to=1) == 1:
        tribes = every_subset(space, Score)
    else:
        limits = {"min_size": space.min_genes, "max_size": space.max_genes}
        tribes = PAPER.tribes(subset_class(Score), space.n_genes, rng=rng, **limits, **plan.layout)
    return Start(tribes, toolbox_of(**PAPER.operators._asdict()), PAPER.cxpb, PAPER.mutpb, Score)

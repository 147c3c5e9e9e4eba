"""The search as the paper describes it."""

import random
from collections.abc import Callable, Iterable
from itertools import chain

from ...genes import Subset, count_set, overwrite
from ...presets import PAPER
from ...tools.mutation import by_size
from ...tribes import Tribe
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
    _take_in(task.initial, tribes)
    toolbox = toolbox_of(**PAPER.operators._asdict())
    return Start(tribes, toolbox, PAPER.cxpb, PAPER.mutpb, Score, first=[task.initial])


def _take_in(subsets: Iterable[bytes], tribes: list[Tribe]) -> None:
    """Each takes the place of a member of its own size, if there is one, so the quotas hold."""
    places = by_size(chain(*tribes))
    for genes in subsets:
        if members := places.get(count_set(genes)):
            overwrite(members.pop(), genes)

"""The ways to search. None reads a clock: one seed must give one result on any machine."""

import random
from collections.abc import Callable
from typing import Protocol

from ...genes import Subset
from ..plan import Plan, Start
from ..task import Settings, Task
from . import enumeration, first_tuned, paper, tuned


class Strategy(Protocol):
    """What each file of this folder defines."""

    NAME: str  # in checkpoints, so a strategy that has been released never changes
    PRESET: str  # the value of ``preset`` that it serves

    def plan(self, task: Task, settings: Settings, evals: int) -> Plan | None:
        """Settle what the user left open, for about ``evals`` subsets; None if it does not suit."""

    def start(
        self, plan: Plan, task: Task, rng: random.Random, known: Callable[[Subset], bool]
    ) -> Start:
        """Make generation 0 and the toolbox. ``known`` tells if a subset has been scored."""


# The first that serves the preset and suits the task is used.
_IN_ORDER: list[Strategy] = [enumeration, first_tuned, tuned, paper]
STRATEGIES = {strategy.NAME: strategy for strategy in _IN_ORDER}


def plan_search(task: Task, settings: Settings, evals: int) -> Plan:
    """Choose the strategy, and let it plan."""
    for strategy in STRATEGIES.values():
        if settings.preset == strategy.PRESET and (plan := strategy.plan(task, settings, evals)):
            return plan
    presets = sorted({strategy.PRESET for strategy in STRATEGIES.values()})
    raise ValueError(f"unknown preset {settings.preset!r}: use {' or '.join(map(repr, presets))}")

"""One model's part in a search. A selector's search has just one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..tribes import EVALUATE
from .plan import Plan
from .racing import Race, race_for
from .scored import COARSE, FINE, Entry, ScoredSubsets
from .strategies import tuned
from .task import Settings, Task

#: From a model's own score and the number of genes, a score that means the same for all models.
Rate = Callable[[float, int], float]


def as_it_is(score: float, size: int) -> float:
    return score


@dataclass(eq=False)
class Entrant:
    task: Task
    plan: Plan
    scored: ScoredSubsets
    race: Race | None
    name: str = EVALUATE  # its tribes' evaluator
    rate: Rate = as_it_is

    def rating_of(self, entry: Entry) -> float:
        """Rounded, so that a tie between models is one on every processor."""
        return float(f"{self.rate(entry.rounded_score, entry.genes.count(1)):.8g}")


class Standing(NamedTuple):
    """An entrant, and the subset that was picked from those that it scored."""

    entrant: Entrant
    entry: Entry


def enter(task: Task, settings: Settings, plan: Plan) -> Entrant:
    """An entrant that has scored nothing yet."""
    is_coarse = task.scorer.path == "compiled" and not settings.first_release
    race = race_for(task.scorer) if plan.strategy == tuned.NAME else None
    return Entrant(task, plan, ScoredSubsets(COARSE if is_coarse else FINE), race)


def best_first(standings: list[Standing]) -> list[Standing]:
    """The earlier entrant wins a tie."""
    return sorted(standings, key=lambda each: -each.entrant.rating_of(each.entry))

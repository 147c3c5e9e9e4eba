"""What the logbook holds about each generation."""

from collections.abc import Sequence
from itertools import chain
from operator import mul
from typing import Any

from deap.tools import Logbook

from .ranking import is_ranked, merit
from .tribes import Tribe


def new_logbook(stats: Any) -> Logbook:
    """An empty logbook that prints the columns of ``eaSimple``'s, and the tribes' sizes."""
    logbook = Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats is not None else []), "tribe_sizes"]
    return logbook


def record_generation(
    logbook: Logbook, tribes: Sequence[Tribe], sizes_before: Sequence[int], nevals: int, stats: Any
) -> None:
    """Add the next generation's record."""
    statistics = {}
    if stats is not None:
        members = list(chain(*tribes))
        statistics = stats.compile(list(filter(is_ranked, members)) or members)
    # Read from the sizes, so that any ``compete`` operator is recorded alike.
    growth = [len(tribe) - before for tribe, before in zip(tribes, sizes_before, strict=True)]
    logbook.record(
        gen=len(logbook),
        nevals=nevals,
        tribe_sizes=list(map(len, tribes)),
        tribe_best=[max(tribe, key=merit).fitness.values for tribe in tribes],
        winner=growth.index(max(growth)) if max(growth) > 0 else None,
        loser=growth.index(min(growth)) if min(growth) < 0 else None,
        **statistics,
    )


def has_stagnated(logbook: Logbook, tribes: Sequence[Tribe], patience: int) -> bool:
    """Whether none of the last ``patience`` generations beat the one before them."""
    if len(logbook) <= patience:
        return False
    weights = tribes[0][0].fitness.weights

    def best_of(record: dict[str, Any]) -> tuple[float, ...]:
        weighted = (tuple(map(mul, values, weights)) for values in record["tribe_best"])
        return max((each for each in weighted if all(v == v for v in each)), default=())

    return max(map(best_of, logbook[-patience:])) <= best_of(logbook[-1 - patience])

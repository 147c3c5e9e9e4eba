"""What the logbook holds about each generation."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Protocol

from deap.tools import Logbook

from .dominance import first_front
from .genes import Individual
from .ranking import fittest, only_ranked, values_of
from .tribes import Tribe

_ABOUT_TRIBES = ("tribe_sizes", "tribe_best", "winner", "loser", "front_gains")


class Statistics(Protocol):
    """What the loop needs of DEAP's ``Statistics`` or ``MultiStatistics``."""

    @property
    def fields(self) -> Sequence[str]: ...

    def compile(self, population: list, /) -> Mapping[str, object]: ...


def new_logbook(stats: Statistics | None) -> Logbook:
    """An empty logbook that prints the columns of ``eaSimple``'s, and the tribes' sizes."""
    logbook = Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats is not None else []), "tribe_sizes"]
    return logbook


def record_generation(
    logbook: Logbook,
    tribes: Sequence[Tribe],
    before: Sequence[Sequence[Individual]],
    nevals: int,
    stats: Statistics | None,
    follows_front: bool,
) -> None:
    """Add the next generation's record. ``before`` holds each tribe's previous members."""
    members = list(chain(*tribes))
    more = {} if stats is None else {**stats.compile(only_ranked(members) or members)}
    if follows_front:
        earlier = first_front(list(chain(*before))) if logbook else set()
        more["front_gains"] = len(first_front(members) - earlier)
    # Read from the sizes, so that any ``compete`` operator is recorded alike.
    growth = [len(tribe) - len(was) for tribe, was in zip(tribes, before, strict=True)]
    logbook.record(
        gen=len(logbook),
        nevals=nevals,
        tribe_sizes=list(map(len, tribes)),
        tribe_best=[values_of(fittest(tribe)) for tribe in tribes],
        winner=growth.index(max(growth)) if max(growth) > 0 else None,
        loser=growth.index(min(growth)) if min(growth) < 0 else None,
        **more,
    )
    head_chapters(logbook)


def head_chapters(logbook: Logbook) -> None:
    """Let chapters print ``eaSimple``'s columns, though DEAP copies every field into them."""
    for chapter in logbook.chapters.values():
        if chapter and not chapter.header:
            columns = sorted(set(chapter[0]).difference(_ABOUT_TRIBES))
            chapter.header = [*columns, *sorted(chapter.chapters)]
        head_chapters(chapter)


def has_stagnated(logbook: Logbook, tribes: Sequence[Tribe], patience: int) -> bool:
    """Whether none of the last ``patience`` generations beat the one before them."""
    if len(logbook) <= patience:
        return False
    if "front_gains" in logbook[-1]:
        return not any(record["front_gains"] for record in logbook[-patience:])
    weights = tribes[0][0].fitness.weights

    def best_of(record: Mapping[str, Sequence[Sequence[float]]]) -> list[float]:
        weighted = (
            [value * weight for value, weight in zip(values, weights, strict=True)]
            for values in record["tribe_best"]
        )
        return max((each for each in weighted if all(v == v for v in each)), default=[])

    return max(map(best_of, logbook[-patience:])) <= best_of(logbook[-1 - patience])

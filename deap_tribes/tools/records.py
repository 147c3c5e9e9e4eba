"""What the logbook holds about each generation."""

import copy
from collections.abc import Mapping, Sequence
from itertools import chain
from operator import mul

from deap.tools import Logbook, MultiStatistics, Statistics

from ..genes import Individual, clone
from ..tribes import Tribe
from .dominance import first_front
from .ranking import SortKey, fittest, merit, only_ranked, values_of

_ABOUT_TRIBES = ("tribe_sizes", "tribe_best", "winner", "loser", "front_gains")


def new_logbook(stats: Statistics | MultiStatistics | None) -> Logbook:
    """An empty logbook that prints the columns of ``eaSimple``'s, and the tribes' sizes."""
    logbook = Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats is not None else []), "tribe_sizes"]
    return logbook


def describe_generation(
    gen: int,
    nevals: int,
    tribes: Sequence[Tribe],
    before: Sequence[Sequence[Individual]],
    follows_front: bool,
) -> dict[str, object]:
    """A generation's record. ``before`` holds each tribe's previous members."""
    # Read from the sizes, so that any ``compete`` operator is recorded alike.
    growth = [len(tribe) - len(was) for tribe, was in zip(tribes, before, strict=True)]
    record: dict[str, object] = {
        "gen": gen,
        "nevals": nevals,
        "tribe_sizes": list(map(len, tribes)),
        "tribe_best": [values_of(fittest(tribe)) for tribe in tribes],
        "winner": growth.index(max(growth)) if max(growth) > 0 else None,
        "loser": growth.index(min(growth)) if min(growth) < 0 else None,
    }
    if follows_front:
        earlier = first_front(list(chain(*before))) if gen else set()
        record["front_gains"] = len(first_front(list(chain(*tribes))) - earlier)
    return record


def log_generation(
    logbook: Logbook,
    record: Mapping[str, object],
    tribes: Sequence[Tribe],
    stats: Statistics | MultiStatistics | None,
) -> None:
    """Add the record, with the statistics of the tribes' members."""
    if stats is not None:
        members = list(chain(*tribes))
        record = {**record, **stats.compile(only_ranked(members) or members)}
    logbook.record(**record)
    head_chapters(logbook)


def head_chapters(logbook: Logbook) -> None:
    """Let chapters print ``eaSimple``'s columns, though DEAP copies every field into them."""
    for chapter in logbook.chapters.values():
        if chapter and not chapter.header:
            columns = sorted(set(chapter[0]).difference(_ABOUT_TRIBES))
            chapter.header = [*columns, *sorted(chapter.chapters)]
        head_chapters(chapter)


def has_stagnated(logbook: Logbook, tribes: Sequence[Tribe], patience: int | None) -> bool:
    """Whether none of the last ``patience`` generations beat the one before them."""
    if patience is None or len(logbook) <= patience:
        return False
    if "front_gains" in logbook[-1]:
        return not any(record["front_gains"] for record in logbook[-patience:])

    stand_in = clone(tribes[0][0])  # whose fitness class knows the order

    def logged(values: Sequence[float]) -> SortKey:
        stand_in.fitness = fitness = copy.copy(stand_in.fitness)
        fitness.wvalues = tuple(map(mul, values, fitness.weights))
        return merit(stand_in)

    bests = [max(map(logged, record["tribe_best"])) for record in logbook[-1 - patience :]]
    return max(bests[1:]) <= bests[0]

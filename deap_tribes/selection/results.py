"""What a search gives back."""

from dataclasses import dataclass
from itertools import chain
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from ..tools.ranking import merit
from ..tribes import Tribe
from .choice.importance import measure_importances, rank_columns
from .entrant import Standing
from .loop import Search
from .sample import Floats


class BestOfSize(TypedDict):
    """A row of ``front_``."""

    n_features: int
    score: float
    features: tuple[int, ...]


@dataclass(frozen=True)
class SearchResult:
    """The chosen subset and how it was found; ``TribeSelector`` documents each part."""

    support: NDArray[np.bool_]
    importances: Floats
    ranking: NDArray[np.intp]
    score: float
    n_evals: int
    stop_reason: str
    front: list[BestOfSize]
    history: list[dict[str, object]]
    tribes: list[Tribe]
    standings: list[Standing]  # the winner's first


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``result`` is the best so far, or None if nothing was scored."""

    def __init__(self, result: SearchResult | None = None) -> None:
        super().__init__()
        self.result = result


def read_result(search: Search, stop_reason: str, standings: list[Standing]) -> SearchResult:
    """The result of a search, told of the entrant that stands first."""
    (winner, chosen), space = standings[0], search.space
    task, scored = winner.task, winner.scored
    places = [at for at, tribe in enumerate(search.tribes) if tribe.evaluator == winner.name]
    tribes = [search.tribes[at] for at in places]
    front: list[BestOfSize] = [
        {
            "n_features": n_genes + space.n_fixed,
            "score": entry.score,
            "features": tuple(np.flatnonzero(space.columns_of(entry.genes)).tolist()),
        }
        for n_genes, entry in sorted((scored.front | {chosen.genes.count(1): chosen}).items())
    ]
    support = space.columns_of(chosen.genes)
    importances = measure_importances(task, scored, chain(*tribes))
    return SearchResult(
        support=support,
        importances=importances,
        ranking=rank_columns(task, importances, support),
        score=chosen.score,
        n_evals=search.count_evals(),
        stop_reason=stop_reason,
        front=front,
        history=_history(search, search.entrants.index(winner), places),
        tribes=tribes,
        standings=standings,
    )


def _history(search: Search, entrant: int, places: list[int]) -> list[dict[str, object]]:
    """The logbook of one entrant, whose tribes are at these places."""
    records = list(search.logbook)
    if not records or records[-1]["n_evals"] < search.count_evals():
        # The last generation was cut short. What it scored counts, but the tribes are as before.
        unfinished: dict[str, object] = {
            "gen": len(records),
            "tribe_sizes": list(map(len, search.tribes)),
            "tribe_best": [max(tribe, key=merit).fitness.values for tribe in search.tribes],
            "winner": None,
            "loser": None,
        }
        records.append(unfinished | search.compile())
    numbers = {at: number for number, at in enumerate(places)}
    return [
        {name: record[name] for name in ("gen", *search.fields)}
        | (record["by_model"][entrant] if "by_model" in record else {})
        | {
            "tribe_sizes": [record["tribe_sizes"][at] for at in places],
            "tribe_best": [(record["tribe_best"][at] or [np.nan])[-1] for at in places],
            "winner": numbers.get(record["winner"]),
            "loser": numbers.get(record["loser"]),
        }
        for record in records
    ]

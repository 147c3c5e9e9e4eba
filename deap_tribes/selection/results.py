"""What a search gives back."""

from dataclasses import dataclass
from itertools import chain
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray

from ..ranking import merit
from ..tribes import Tribe
from .choice.importance import measure_importances, rank_columns
from .loop import Search
from .sample import Floats
from .scored import Entry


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


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``result`` is the best so far, or None if nothing was scored."""

    def __init__(self, result: SearchResult | None = None) -> None:
        super().__init__()
        self.result = result


def read_result(search: Search, stop_reason: str, chosen: Entry) -> SearchResult:
    """The result of a search from which ``chosen`` was picked."""
    scored, space = search.scored, search.task.space
    front: list[BestOfSize] = [
        {
            "n_features": n_genes + space.n_fixed,
            "score": entry.score,
            "features": tuple(np.flatnonzero(space.columns_of(entry.genes)).tolist()),
        }
        for n_genes, entry in sorted(scored.front.items())
    ]
    support = space.columns_of(chosen.genes)
    importances = measure_importances(search.task, scored, chain(*search.tribes))
    return SearchResult(
        support=support,
        importances=importances,
        ranking=rank_columns(search.task, importances, support),
        score=chosen.score,
        n_evals=scored.n_evals,
        stop_reason=stop_reason,
        front=front,
        history=_history(search),
        tribes=search.tribes,
    )


def _history(search: Search) -> list[dict[str, object]]:
    records = list(search.logbook)
    if not records or records[-1]["n_evals"] < search.scored.n_evals:
        # The last generation was cut short. What it scored counts, but the tribes are as before.
        unfinished: dict[str, object] = {
            "gen": len(records),
            "tribe_sizes": list(map(len, search.tribes)),
            "tribe_best": [max(tribe, key=merit).fitness.values for tribe in search.tribes],
            "winner": None,
            "loser": None,
        }
        records.append(unfinished | search.compile())
    columns = "gen", *search.fields, "tribe_sizes", "tribe_best", "winner", "loser"
    return [
        {name: record[name] for name in columns}
        | {"tribe_best": [values[-1] if values else np.nan for values in record["tribe_best"]]}
        for record in records
    ]

"""What a search gives back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..ranking import merit
from ..tribes import Tribe
from .constraints import SearchSpace
from .driver import Search


@dataclass(frozen=True)
class SearchResult:
    """The chosen subset and how it was found; ``TribeSelector`` documents each part."""

    support: NDArray[np.bool_]
    score: float
    n_evals: int
    stop_reason: str
    front: list[dict[str, Any]]
    history: list[dict[str, Any]]
    tribes: list[Tribe]


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``result`` is the best so far, or None if nothing was scored."""

    def __init__(self, result: SearchResult | None = None) -> None:
        super().__init__()
        self.result = result


def columns_of(genes: bytes, space: SearchSpace) -> NDArray[np.bool_]:
    """The column mask of one subset."""
    return space.expand(np.frombuffer(genes, bool)[None])[0].copy()


def read_result(search: Search, stop_reason: str, size: int | None = None) -> SearchResult:
    """The result, with the best subset of ``size`` genes; by default the best of all."""
    ledger, space = search.ledger, search.space
    size = ledger.best_size() if size is None else size
    assert size is not None, "nothing was scored"
    front = [
        {
            "n_features": n_genes + space.n_fixed,
            "score": entry.score,
            "features": tuple(np.flatnonzero(columns_of(entry.genes, space)).tolist()),
        }
        for n_genes, entry in sorted(ledger.front.items())
    ]
    return SearchResult(
        support=columns_of(ledger.front[size].genes, space),
        score=ledger.front[size].score,
        n_evals=ledger.n_evals,
        stop_reason=stop_reason,
        front=front,
        history=_history(search),
        tribes=search.tribes,
    )


def _history(search: Search) -> list[dict[str, Any]]:
    records = list(search.logbook)
    if not records or records[-1]["n_evals"] < search.ledger.n_evals:
        # The last generation was cut short. What it scored counts, but the tribes are as before.
        unfinished = {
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

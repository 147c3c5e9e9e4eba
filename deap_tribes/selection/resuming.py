"""The selector's part of a checkpoint: its seed, settings, plan and ledger."""

import secrets
from numbers import Integral
from typing import Any

import numpy as np

from ..checkpoint import Checkpoint
from ..checkpoint.archive import Contents, refusal
from .driver import Search
from .plan import SearchPlan


def choose_seed(random_state: Any, checkpoint: Any) -> int:
    """The one number behind the folds and the search. An unseeded run resumes with its own."""
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    if not (random_state is None or isinstance(random_state, np.random.RandomState)):
        raise ValueError(
            "random_state must be None, a whole number from 0 to 2**32 - 1, or a "
            f"numpy.random.RandomState, got {random_state!r}"
        )
    if checkpoint is not None and (saved := _saved_search(Checkpoint(checkpoint))):
        return saved.document["settings"]["seed"]
    return secrets.randbits(31) if random_state is None else int(random_state.randint(2**31 - 1))


def attach(search: Search, checkpoint: Checkpoint, settings: dict[str, Any]) -> None:
    """Take up the search that the checkpoint holds, if any, and save to it from now on."""
    if saved := _saved_search(checkpoint):
        checkpoint.require_same(saved.document["settings"], settings)
        search.plan = SearchPlan(**saved.document["plan"])
        search.clock.add(saved.document["seconds"])
        search.ledger.load(saved, search.space.n_genes)

    def dump() -> Contents:
        document, arrays = search.ledger.dump()
        about = {"settings": settings, "plan": search.plan._asdict(), "seconds": search.clock()}
        return Contents(about | document, arrays)

    checkpoint.dump_search = dump
    search.checkpoint = checkpoint


def _saved_search(checkpoint: Checkpoint) -> Contents | None:
    if checkpoint.saved is None:
        return None
    document, arrays = checkpoint.saved
    if "search" not in document:
        raise refusal(checkpoint.path, "was made by eaTribeCompetition, not by a TribeSelector")
    return Contents(document["search"], arrays)

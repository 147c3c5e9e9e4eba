"""The selector's part of a checkpoint: its seed, settings, plan and scores."""

import secrets
from numbers import Integral

import numpy as np

from ..checkpoint import Checkpoint
from ..checkpoint.archive import Contents, refusal
from .loop import Search
from .plan import Plan
from .task import CheckpointPath


def choose_seed(random_state: object, checkpoint: CheckpointPath | None) -> int:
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


def attach_checkpoint(search: Search) -> None:
    """Take up the search that its checkpoint holds, if any, and save to it from now on."""
    task, asked = search.task, search.settings
    if asked.checkpoint is None:
        return
    checkpoint = search.checkpoint = Checkpoint(asked.checkpoint)
    settings = {
        "seed": asked.seed,
        "preset": asked.preset,
        "n_tribes": None if asked.n_tribes is None else int(asked.n_tribes),
        "tribe_size": None if asked.tribe_size is None else int(asked.tribe_size),
        "data": task.scorer.fingerprint,
        "constraints": task.space.describe(),
    }
    if saved := _saved_search(checkpoint):
        checkpoint.require_same(saved.document["settings"], settings)
        search.plan = _read_plan(saved)
        search.clock.add(saved.document["seconds"])
        search.scored.load(saved, task.space.n_genes)

    def dump() -> Contents:
        document, arrays = search.scored.dump()
        about = {"settings": settings, "plan": search.plan._asdict(), "seconds": search.clock()}
        return Contents(about | document, arrays)

    checkpoint.dump_search = dump


def _read_plan(saved: Contents) -> Plan:
    plan = saved.document["plan"]
    if "strategy" in plan:
        return Plan(**plan)
    # Format 1 names a preset, and so means the strategy that served it then.
    tuned = "enumeration" if plan["enumerates"] else "tuned-1"
    return Plan(
        {"paper": "paper", "tuned": tuned}[plan["preset"]], plan["layout"], plan["rank_offset"]
    )


def _saved_search(checkpoint: Checkpoint) -> Contents | None:
    if checkpoint.saved is None:
        return None
    document, arrays = checkpoint.saved
    if "search" not in document:
        raise refusal(checkpoint.path, "was made by eaTribeCompetition, not by a TribeSelector")
    return Contents(document["search"], arrays)

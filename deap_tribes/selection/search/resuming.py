"""The selector's part of a checkpoint: its seed, settings, trials and scores."""

import math
import secrets
from collections.abc import Sequence
from numbers import Integral
from pathlib import Path

import numpy as np

from ...checkpoint import Checkpoint
from ...checkpoint.archive import Contents, Document, refusal
from ...checkpoint.codec import decode, encode
from ...genes import as_array
from ..candidates import Candidate, Trial
from ..inputs.settings import CheckpointPath
from ..task import Task
from .scored import Rounding, ScoredSubsets

N_RESCORED = 3  # stored subsets, by which a resumed search checks that its objective is the same


def saved_search(file: Checkpoint | None) -> Contents | None:
    """The selector's part of the file, if there is a file."""
    if file is None or file.saved is None:
        return None
    document, arrays = file.saved
    if "search" not in document:
        raise refusal(file.path, "was made by eaTribeCompetition, not by a TribeSelector")
    return Contents(document["search"], arrays)


def choose_seed(random_state: object, saved: Contents | None) -> int:
    """The one number behind the folds and the search. An unseeded run resumes with its own."""
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    if not (random_state is None or isinstance(random_state, np.random.RandomState)):
        raise ValueError(
            "random_state must be None, a whole number from 0 to 2**32 - 1, or a "
            f"numpy.random.RandomState, got {random_state!r}"
        )
    if saved is not None:
        return saved.document["settings"]["seed"]
    return secrets.randbits(31) if random_state is None else int(random_state.randint(2**31 - 1))


def beside(path: CheckpointPath, name: str) -> Path:
    """The checkpoint of one fold of a validation: ``run.ckpt`` gives ``run.NAME.ckpt``."""
    path = Path(path)
    return path.with_name(f"{path.stem}.{name}{path.suffix}")


def describe_task(task: Task) -> Document:
    """What a file must have been made with."""
    settings, candidates = task.settings, task.candidates
    return {
        "seed": settings.seed,
        "preset": settings.preset,
        "n_tribes": None if settings.n_tribes is None else int(settings.n_tribes),
        "tribe_size": None if settings.tribe_size is None else int(settings.tribe_size),
        # Even naming the usual score changes the rules.
        "data": [each.scorer.fingerprint for each in candidates]
        + ["named score"] * task.problem.is_exact,
        "constraints": task.space.describe(),
        "initial_features": [np.flatnonzero(as_array(genes)).tolist() for genes in task.initial],
        "guide": [each.guide is not None for each in candidates],
    }


def load(task: Task, file: Checkpoint, saved: Contents) -> list[Candidate]:
    """Give the candidates their stored trials and scores, and return those that were searched."""
    document, searched = saved.document, []
    file.require_same(document["settings"], describe_task(task))
    task.settings.clock.add(document["seconds"])
    for candidate, trial in zip(task.candidates, decode(document["trials"]), strict=True):
        candidate.trial = trial and Trial(*trial)
    for place, about in enumerate(document["searched"]):
        candidate = task.candidates[about["model"]]
        candidate.scored = ScoredSubsets(Rounding(*about["rounding"]))
        arrays = {name: saved.arrays[_named(name, place)] for name in ("keys", "scores")}
        candidate.scored.load(Contents(about, arrays), task.space.n_genes)
        if not _scores_as_it_did(candidate, task):
            reason = "was made with another scoring or model: its subsets now score differently"
            raise refusal(file.path, reason)
        searched.append(candidate)
    return searched


def dump(task: Task, searched: Sequence[Candidate], released: Document | None) -> Contents:
    """The inverse of `load`. ``released`` is what an earlier release's file adds to it."""
    parts = [each.scored.dump() for each in searched]
    document = {
        "settings": describe_task(task),
        "seconds": task.settings.clock(),
        "trials": encode([each.trial and list(each.trial) for each in task.candidates]),
        "searched": [
            {"model": task.candidates.index(each), "rounding": each.scored.rounding} | part.document
            for each, part in zip(searched, parts, strict=True)
        ],
        "released": released,
    }
    arrays = {
        _named(name, place): array
        for place, part in enumerate(parts)
        for name, array in part.arrays.items()
    }
    return Contents(document, arrays)


def _named(array: str, place: int) -> str:
    return f"{array}{place or ''}"


def _scores_as_it_did(candidate: Candidate, task: Task) -> bool:
    """A fingerprint cannot see all that the user's own code depends on, so scores are the test."""
    if not (candidate.problem.runs_own_code and candidate.guide is None):
        return True
    entries = [entry for _, entry in sorted(candidate.scored.front.items())]
    for place in set(np.linspace(0, len(entries) - 1, min(N_RESCORED, len(entries))).astype(int)):
        mask, stored = task.space.columns_of(entries[place].genes), entries[place].score
        [now] = candidate.scorer.measure([mask])
        differs = not math.isclose(now.score, stored, rel_tol=1e-6, abs_tol=1e-9)
        # A score that changes from call to call proves nothing.
        if differs and repr(candidate.scorer.measure([mask])[0]) == repr(now):
            return False
    return True

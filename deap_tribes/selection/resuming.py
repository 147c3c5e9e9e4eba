"""The selector's part of a checkpoint: its seed, settings, plan and scores."""

import secrets
from contextlib import suppress
from numbers import Integral
from pathlib import Path

import numpy as np

from ..checkpoint import Checkpoint
from ..checkpoint.archive import Contents, Document, refusal
from ..errors import CheckpointError
from ..genes import as_array
from .constraints import SearchSpace
from .entrant import Entrant
from .loop import Search
from .plan import Plan
from .racing import race_for
from .size_trials import Forecast
from .task import CheckpointPath

# Counts the changes to what a fit does around its strategy: the default model, which models are
# compiled, the rounding of scores and the choice of a subset. A checkpoint goes on with its own.
_PROCEDURE = 2


def choose_seed(random_state: object, checkpoint: Checkpoint | None) -> int:
    """The one number behind the folds and the search. An unseeded run resumes with its own."""
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    if not (random_state is None or isinstance(random_state, np.random.RandomState)):
        raise ValueError(
            "random_state must be None, a whole number from 0 to 2**32 - 1, or a "
            f"numpy.random.RandomState, got {random_state!r}"
        )
    if checkpoint is not None and (saved := _saved_search(checkpoint)):
        return saved.document["settings"]["seed"]
    return secrets.randbits(31) if random_state is None else int(random_state.randint(2**31 - 1))


def is_of_first_release(checkpoint: Checkpoint | None) -> bool | None:
    """Whether the file's search began in version 0.1.0; None if there is no file."""
    saved = None if checkpoint is None else _saved_search(checkpoint)
    return None if saved is None else saved.document.get("procedure", 1) == 1


def began_in_first_release(path: CheckpointPath | None) -> bool:
    """Whether a validation goes on from files of 0.1.0: its first fold's, or the selector's."""
    if path is None or Path(path).is_dir():
        return False
    for each in beside(path, "fold1"), Path(path):
        with suppress(CheckpointError):  # a fit that needs the file will say what is wrong with it
            if each.exists():
                return bool(is_of_first_release(Checkpoint(each)))
    return False


def beside(path: CheckpointPath, name: str) -> Path:
    """The checkpoint of one fold of a validation: ``run.ckpt`` gives ``run.NAME.ckpt``."""
    path = Path(path)
    return path.with_name(f"{path.stem}.{name}{path.suffix}")


def began_in(space: SearchSpace, checkpoint: Checkpoint | None) -> bool:
    """Whether the file's search is of this very space, which must then not be narrowed."""
    saved = None if checkpoint is None else _saved_search(checkpoint)
    return saved is not None and saved.document["settings"].get("constraints") == space.describe()


def saved_forecast(checkpoint: Checkpoint | None) -> Forecast | None:
    """What the size trials of the file's search found, so that they are not run again."""
    saved = None if checkpoint is None else _saved_search(checkpoint)
    forecast = saved and not saved.document.get("trials") and saved.document.get("forecast")
    return Forecast(*forecast) if forecast else None


def saved_trials(checkpoint: Checkpoint | None, data: list[str]) -> Document | None:
    """What the model trials of the file's search found. It must be of these scorers."""
    if checkpoint is None or (saved := _saved_search(checkpoint)) is None:
        return None
    checkpoint.require_same(saved.document["settings"], {"data": data})
    return saved.document["trials"]


def attach_checkpoint(
    search: Search, data: str | list[str], trials: Document | None = None
) -> None:
    """Take up the search that its checkpoint holds, if any, and save to it from now on.

    ``data`` is the fingerprint of the scorer, or of each model's.
    """
    task, asked = search.entrants[0].task, search.settings
    checkpoint = search.checkpoint = asked.checkpoint
    assert checkpoint is not None
    settings = {
        "seed": asked.seed,
        "preset": asked.preset,
        "n_tribes": None if asked.n_tribes is None else int(asked.n_tribes),
        "tribe_size": None if asked.tribe_size is None else int(asked.tribe_size),
        "data": data,
        "constraints": task.space.describe(),
        "initial_features": [np.flatnonzero(as_array(genes)).tolist() for genes in task.initial],
    }
    if saved := _saved_search(checkpoint):
        checkpoint.require_same(saved.document["settings"], settings)
        search.clock.add(saved.document["seconds"])
        documents = [saved.document, *saved.document.get("rivals", [])]
        for place, (entrant, document) in enumerate(zip(search.entrants, documents, strict=True)):
            arrays = {name: saved.arrays[_named(name, place)] for name in ("keys", "scores")}
            _load_entrant(entrant, Contents(document, arrays))

    def dump() -> Contents:
        parts = list(map(_dump_entrant, search.entrants))
        about = {
            "settings": settings,
            "seconds": search.clock(),
            "procedure": 1 if asked.first_release else _PROCEDURE,
            "trials": trials,
            "rivals": [part.document for part in parts[1:]],
        }
        arrays = {
            _named(name, place): array
            for place, part in enumerate(parts)
            for name, array in part.arrays.items()
        }
        return Contents(about | parts[0].document, arrays)

    checkpoint.dump_search = dump


def _named(array: str, place: int) -> str:
    return f"{array}{place or ''}"


def _dump_entrant(entrant: Entrant) -> Contents:
    document, arrays = entrant.scored.dump()
    about = {
        "plan": entrant.plan._asdict(),
        "forecast": entrant.task.forecast,
        "race": entrant.race and entrant.race.dump(),
    }
    return Contents(about | document, arrays)


def _load_entrant(entrant: Entrant, saved: Contents) -> None:
    entrant.plan = _read_plan(saved)
    entrant.scored.load(saved, entrant.task.space.n_genes)
    race = saved.document.get("race") or {}
    entrant.race = race_for(entrant.task.scorer) if race else None
    if entrant.race is not None:
        entrant.race.load(race)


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

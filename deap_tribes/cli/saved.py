"""What an ``--out`` folder keeps for ``apply`` and ``predict``. docs/command.md has the format.

It holds data and no pickle, so a folder from someone else is safe to open, and outlives any version
of scikit-learn. The model is fitted again each time.
"""

import hashlib
import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from .._compat.tables import read_reduced
from ..tables.dataset import Dataset
from ..tables.messages import InputError, quote_all
from ..tables.schema import Schema
from .console import note
from .models import AUTO, MODELS
from .result import Result
from .winner import Recipe, build_from

FORMAT_VERSION = 1
MODEL_FILE, TRAINING_FILE = "model.json", "training.npy"
_REMEDY = "Run select again with --out."


class Training(NamedTuple):
    X: NDArray[np.float64]  # the chosen columns, as the model takes them
    y: NDArray[np.float64]  # amounts, or indices into `classes`
    classes: list[str] | None


@dataclass(frozen=True)
class SavedChoice:
    """The chosen columns, how they were read, and the model that judged them."""

    selected: list[str]
    schema: Schema
    model: str
    seed: int
    load_training: Callable[[], Training]  # only predictions need these rows
    winner: Pipeline | None = None  # under --model auto


class _ModelFile(TypedDict):
    format_version: int
    model: str
    winner: Recipe | None
    seed: int
    selected: list[str]
    classes: list[str] | None
    training_sha256: str
    schema: dict[str, object]


def saved_files(result: Result, dataset: Dataset) -> Iterator[tuple[str, bytes]]:
    X, y, classes = _training_of(dataset, result["selected"])
    np.save(training := io.BytesIO(), np.column_stack([X, y]), allow_pickle=False)
    yield TRAINING_FILE, training.getvalue()
    models = result.get("models")
    description = _ModelFile(
        format_version=FORMAT_VERSION,
        model=result["settings"]["model"],
        winner=models[0]["recipe"] if models else None,
        seed=result["settings"]["seed"],
        selected=result["selected"],
        classes=classes,
        training_sha256=hashlib.sha256(training.getvalue()).hexdigest(),
        schema=dataset.schema.only(result["selected"]).to_json(),
    )
    yield MODEL_FILE, (json.dumps(description, indent=2, allow_nan=False) + "\n").encode()


def load_choice(folder: Path) -> SavedChoice:
    """Open the folder of this release or an earlier one, or raise `InputError`."""
    if (folder / MODEL_FILE).exists():
        choice = _load(folder)
    elif (folder / "result.json").exists():
        choice = _load_without_model_file(folder)
    else:
        raise InputError(
            f"{str(folder)!r} is not a folder that select wrote: it has no {MODEL_FILE} or "
            "result.json. Give the folder of --out first, and then the new file."
        )
    if choice.model not in MODELS and choice.winner is None:
        raise InputError(f"The folder's model {choice.model!r} is unknown. Upgrade deap-tribes.")
    return choice


def _load(folder: Path) -> SavedChoice:
    with _reading(folder / MODEL_FILE) as path:
        saved: _ModelFile = json.loads(path.read_bytes())
        _check_version(saved["format_version"], path)
        winner = saved["winner"] if saved["model"] == AUTO else None
        return SavedChoice(
            list(saved["selected"]),
            Schema.from_json(saved["schema"]),
            str(saved["model"]),
            int(saved["seed"]),
            partial(_load_training, folder, saved["training_sha256"], saved["classes"]),
            None if winner is None else build_from(winner),
        )


def _load_training(folder: Path, digest: str, classes: list[str] | None) -> Training:
    with _reading(folder / TRAINING_FILE) as path:
        data = path.read_bytes()
        if hashlib.sha256(data).hexdigest() != digest:
            raise InputError(f"{str(path)!r} is damaged, or from another run. {_REMEDY}")
        rows = np.load(io.BytesIO(data), allow_pickle=False)
        return Training(rows[:, :-1], rows[:, -1], classes)


def _load_without_model_file(folder: Path) -> SavedChoice:
    """Release 0.1.0 wrote no model file, but its reduced table holds the same rows."""
    with _reading(folder / "result.json") as path:
        result: Result = json.loads(path.read_bytes())
        selected, settings = list(result["selected"]), result["settings"]
        if "warnings" in result:  # which came with the model file
            raise InputError(f"{str(folder)!r} lacks {MODEL_FILE}. {_REMEDY}")
        if not (folder / "reduced.csv").exists():
            raise InputError(f"{str(folder)!r} lacks reduced.csv, the rows it used. {_REMEDY}")
        dataset = read_reduced(str(folder / "reduced.csv"), result["data"], selected)
        training = partial(_training_of, dataset, selected)
        choice = SavedChoice(
            selected, dataset.schema, str(settings["model"]), int(settings["seed"]), training
        )
    note(
        "This folder, from release 0.1.0, lacks the options that its table was read with. If "
        "select was given any, such as --missing, give them again."
    )
    if doubtful := _perhaps_categories(dataset, result["data"]["notes"]):
        note(
            f"It also does not say whether {quote_all(doubtful)} held codes of categories. They "
            f"are taken for amounts. If that is wrong: {_REMEDY}"
        )
    return choice


def _perhaps_categories(dataset: Dataset, notes: list[str]) -> list[str]:
    """Columns of whole numbers, if the old result's list of categories is cut short."""
    if not any(line.startswith("Read as categories") and line.endswith(" more.") for line in notes):
        return []
    return [
        name
        for name, columns in dataset.features.items()
        if name not in dataset.texts and not np.nan_to_num(dataset.X[:, columns[0]] % 1).any()
    ]


def _training_of(dataset: Dataset, selected: list[str]) -> Training:
    X = dataset.X[:, [column for name in selected for column in dataset.features[name]]]
    if dataset.task == "regression":
        return Training(X, dataset.y, None)
    classes, codes = np.unique(dataset.y, return_inverse=True)
    return Training(X, codes.astype(float), classes.tolist())


def _check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{str(path)!r} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade deap-tribes."
        )


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}. {_REMEDY}") from None
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{str(path)!r} is damaged. {_REMEDY}") from None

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
from typing import NamedTuple, TypedDict, cast

import numpy as np
from numpy.typing import NDArray
from sklearn.pipeline import Pipeline

from .._compat.out_folders import doubts_about_first_release, released_recipe
from .._compat.tables import read_reduced
from ..selection.evidence.calibration import Calibration
from ..selection.evidence.unseen import UnseenRows
from ..tables.dataset import Dataset
from ..tables.messages import InputError
from ..tables.schema import Schema
from .console import note
from .recipes import Recipe, build_from, recipe_of
from .run import Outcome

FORMAT_VERSION = 2
MODEL_FILE, TRAINING_FILE = "model.json", "training.npy"
_REMEDY = "Run select again with --out."


class Training(NamedTuple):
    X: NDArray[np.float64]  # the chosen columns, as the model takes them
    y: NDArray[np.float64]  # numbers, or indices into `classes`
    classes: list[str] | None


@dataclass(frozen=True)
class SavedChoice:
    """The chosen columns, how they were read, and the model that judged them."""

    schema: Schema  # of those columns alone
    seed: int
    load_training: Callable[[], Training]  # only predictions need these rows
    build_model: Callable[[int], Pipeline]  # given their number
    calibration: Calibration | None = None  # for a classifier without probabilities


class _ModelFile(TypedDict):
    format_version: int
    model: str
    winner: Recipe
    calibration: dict[str, list[float]] | None
    seed: int
    selected: list[str]
    classes: list[str] | None
    training_sha256: str
    schema: dict[str, object]


def saved_files(outcome: Outcome, selected: list[str]) -> Iterator[tuple[str, bytes]]:
    X, y, classes = _training_of(outcome.dataset, selected)
    np.save(training := io.BytesIO(), np.column_stack([X, y]), allow_pickle=False)
    yield TRAINING_FILE, training.getvalue()
    lacks_probabilities = classes is not None and not hasattr(outcome.model, "predict_proba")
    description = _ModelFile(
        format_version=FORMAT_VERSION,
        model=outcome.options.model,
        winner=recipe_of(outcome.model),
        calibration=_calibrate(outcome, X, y)._asdict() if lacks_probabilities else None,
        seed=outcome.options.seed,
        selected=selected,
        classes=classes,
        training_sha256=hashlib.sha256(training.getvalue()).hexdigest(),
        schema=outcome.dataset.schema.only(selected).to_json(),
    )
    yield MODEL_FILE, (json.dumps(description, indent=2, allow_nan=False) + "\n").encode()


def _calibrate(outcome: Outcome, X: np.ndarray, y: np.ndarray) -> Calibration:
    """Done now, since the folder does not keep the groups and times that its folds need."""
    arranged, seed = outcome.arranged, outcome.options.seed
    X, y = X[arranged.order], y[arranged.order]
    rows = UnseenRows(X, y, [], None, seed, arranged.groups, in_order=arranged.in_time_order)
    everything = np.ones(X.shape[1], bool), np.arange(len(y))
    return rows.calibrate(outcome.model, *everything, arranged.search_cv)


def load_choice(folder: Path) -> SavedChoice:
    """Open the folder of this release or an earlier one, or raise `InputError`."""
    if (folder / MODEL_FILE).exists():
        return _load(folder)
    if (folder / "result.json").exists():
        return _load_without_model_file(folder)
    raise InputError(
        f"{str(folder)!r} is not a folder that select wrote: it has no {MODEL_FILE} or "
        "result.json. Give the folder of --out first, and then the new file."
    )


def _load(folder: Path) -> SavedChoice:
    with _reading(folder / MODEL_FILE) as path:
        saved: _ModelFile = json.loads(path.read_bytes())
        if (version := saved["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{str(path)!r} has format version {version}, and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade deap-tribes."
            )
        schema, seed = Schema.from_json(saved["schema"]).only(saved["selected"]), int(saved["seed"])
        training = partial(_load_training, folder, saved["training_sha256"], saved["classes"])
        if version == 1:
            build = _released_model(saved["model"], saved.get("winner"), schema.task)
            return SavedChoice(schema, seed, training, build)
        model, sigmoids = build_from(saved["winner"]), saved["calibration"]
        calibration = None
        if sigmoids is not None:
            numbers = np.array([sigmoids["slopes"], sigmoids["intercepts"]], float)
            calibration = Calibration(*numbers.reshape(2, len(saved["classes"] or ())).tolist())
        return SavedChoice(schema, seed, training, lambda n_rows: model, calibration)


def _released_model(name: str, winner: Recipe | None, task: str) -> Callable[[int], Pipeline]:
    def build(n_rows: int) -> Pipeline:
        return build_from(cast(Recipe, released_recipe(name, winner, task, n_rows)))

    build(1)  # so that a damaged file is found out while it is being read
    return build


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
        result = json.loads(path.read_bytes())
        selected, settings = list(result["selected"]), result["settings"]
        if "warnings" in result:  # which came with the model file
            raise InputError(f"{str(folder)!r} lacks {MODEL_FILE}. {_REMEDY}")
        if not (folder / "reduced.csv").exists():
            raise InputError(f"{str(folder)!r} lacks reduced.csv, the rows it used. {_REMEDY}")
        dataset = read_reduced(str(folder / "reduced.csv"), result["data"], selected)
        training = partial(_training_of, dataset, selected)
        build = _released_model(settings["model"], None, dataset.task)
        for doubt in doubts_about_first_release(dataset, result["data"]["notes"]):
            note(doubt)
        return SavedChoice(dataset.schema.only(selected), int(settings["seed"]), training, build)


def _training_of(dataset: Dataset, selected: list[str]) -> Training:
    X = dataset.X[:, [column for name in selected for column in dataset.features[name]]]
    if dataset.task == "regression":
        return Training(X, dataset.y, None)
    classes, codes = np.unique(dataset.y, return_inverse=True)
    return Training(X, codes.astype(float), classes.tolist())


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

"""The folder of ``--out``."""

import io
import os
import shlex
import shutil
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile, mkdtemp

import numpy as np
import pandas as pd

from ..errors import RunError
from ..selection.validation import Validation
from ..tables.dataset import Dataset
from ..tables.messages import InputError
from ..tables.writing import to_csv
from .arranging import Arranged
from .console import note
from .report import format_page, format_report
from .result import Result, to_json
from .run import Outcome
from .saved import MODEL_FILE, TRAINING_FILE, saved_files

FILES = (
    *("result.json", "report.txt", "report.html", "reduced.csv", "front.csv", "history.csv"),
    *("by_size.csv", "held_out.csv", "by_size.png"),
    *(TRAINING_FILE, MODEL_FILE),
    *("front.png", "convergence.png", "spread.png", "tribe_sizes.png", "frequency.png"),
    *("importances.png", "leaderboard.png"),
)


def prepare_folder(folder: Path, overwrite: bool, inputs: list[str]) -> None:
    """Find out before the search whether its results can be written."""
    for path in inputs:
        if os.path.realpath(path) in (os.path.realpath(folder / name) for name in FILES):
            raise InputError(f"--out would write over {path!r}. Give another folder.")
    _files_to_replace(folder, overwrite)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write in the folder {str(folder)!r}: {error.strerror}. Give another --out."
        ) from None


def write_folder(folder: Path, result: Result, outcome: Outcome) -> None:
    try:
        n_files = _replace_files(folder, _contents(result, outcome), outcome.options.overwrite)
    except (OSError, InputError) as error:
        reason = f"{error.strerror}." if isinstance(error, OSError) else error
        raise RunError(
            f"Could not write the results to {str(folder)!r}: {reason} "
            "The folder is as it was, and the printed result is whole."
        ) from None
    note(
        f"Wrote {n_files} files to {str(folder)!r}. Open report.html there. For new rows: "
        f"deap-tribes predict {shlex.quote(str(folder))} NEW_FILE"
    )


def _files_to_replace(folder: Path, overwrite: bool) -> list[str]:
    existing = [name for name in FILES if os.path.lexists(folder / name)]
    if existing and not overwrite:
        raise InputError(
            f"{str(folder)!r} already holds {existing[0]}. Give another --out, or add --overwrite."
        )
    for path in (folder / name for name in existing):
        if path.is_dir():
            raise InputError(f"{str(path)!r} is a folder. Move it, or give another --out.")
    return existing


def _replace_files(folder: Path, files: Iterable[tuple[str, bytes]], overwrite: bool) -> int:
    """Put all the files in place of an earlier run's, or none, and return their number.

    The folder itself cannot be swapped, since it may hold the user's own files. All old files
    leave before a new one comes, so that even a killed process leaves no mixture of two runs.
    """
    staging = Path(mkdtemp(prefix=".unfinished-", dir=folder))
    moves: list[tuple[Path, Path]] = []
    try:
        names = []
        for name, content in files:
            (staging / name).write_bytes(content)
            names.append(name)
        old = _files_to_replace(folder, overwrite)
        moves += [(folder / name, staging / f"old-{name}") for name in old]
        moves += [(staging / name, folder / name) for name in names]
        for source, destination in moves:
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(moves):
            if not os.path.lexists(source):
                destination.replace(source)
        shutil.rmtree(staging, ignore_errors=True)  # not reached while it holds an old file
        raise
    shutil.rmtree(staging, ignore_errors=True)
    return len(names)


def _contents(result: Result, outcome: Outcome) -> Iterator[tuple[str, bytes]]:
    dataset, options = outcome.dataset, outcome.options
    yield "result.json", to_json(result).encode()
    yield "report.txt", format_report(result).encode()
    yield "report.html", format_page(result, options.command_line).encode(errors="replace")
    yield "reduced.csv", to_csv(dataset.table(result["selected"]))
    front = pd.DataFrame(result["front"])
    yield "front.csv", to_csv(front.assign(selected=front["selected"].map(" | ".join)))
    history = ["gen", "n_evals", "best_score", "best_size"]
    yield "history.csv", to_csv(pd.DataFrame(outcome.selector.history_, columns=history))
    if (described := result["validation"]) and outcome.validation:
        by_size = pd.DataFrame(described["by_size"], columns=["n_features", "score", "std_error"])
        names = [" | ".join(row["selected"]) for row in described["by_size"]]
        yield "by_size.csv", to_csv(by_size.assign(selected=names))
        yield "held_out.csv", to_csv(_held_out(outcome.validation, outcome.arranged, dataset))
    yield from saved_files(outcome, result["selected"])
    yield from _plots(outcome)


def probability_columns(
    target: str, classes: list[str], probabilities: np.ndarray
) -> dict[str, np.ndarray]:
    by_label = dict(zip(classes, probabilities.T, strict=True))
    return {f"P({target}={label})": by_label[label] for label in sorted(classes)}


def _held_out(validation: Validation, arranged: Arranged, dataset: Dataset) -> pd.DataFrame:
    """Each row of reduced.csv with its prediction, which is empty if no fold held it out."""
    assert validation.fold_of_row is not None  # not an old pickle
    folds = np.where(validation.fold_of_row < 0, np.nan, validation.fold_of_row + 1)
    predicted = pd.Series(validation.predictions)
    if arranged.classes is not None:
        predicted = predicted.map(dict(enumerate(arranged.classes)))
    columns = {"validation_fold": folds, f"predicted {dataset.target}": predicted.to_numpy()}
    if arranged.classes is not None and validation.probabilities is not None:
        columns |= probability_columns(dataset.target, arranged.classes, validation.probabilities)
    return pd.concat(
        [dataset.table([]), pd.DataFrame(columns, arranged.order).sort_index()], axis=1
    )


def _plots(outcome: Outcome) -> Iterator[tuple[str, bytes]]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        note("No plots: they need the 'plot' extra. Run 'pip install matplotlib' to get them.")
        return
    from .. import plots

    selector, validation, names = outcome.selector, outcome.validation, outcome.dataset.features
    # A plot with nothing to say about this run is left out.
    drawings: dict[str, Callable[..., object]] = {}
    if validation and len(validation.by_size) > 1:
        drawings["by_size.png"] = partial(plots.plot_by_size, validation)
    if len(selector.front_) > 1:
        drawings["front.png"] = partial(plots.plot_front, selector)
    if selector.stop_reason_ != "exhausted" and len(selector.history_) > 1:
        drawings["convergence.png"] = partial(plots.plot_convergence, selector)
        drawings["spread.png"] = partial(plots.plot_spread, selector)
        drawings["tribe_sizes.png"] = partial(plots.plot_tribe_sizes, selector)
    if len(names) > 1:
        drawings["importances.png"] = partial(plots.plot_importances, selector, names)
        drawings["frequency.png"] = partial(plots.plot_frequency, validation or selector, names)
    if outcome.leaderboard:
        drawings["leaderboard.png"] = partial(plots.plot_leaderboard, outcome.leaderboard)
    for name, draw in drawings.items():
        figure = Figure(figsize=(7, 5), layout="constrained")
        draw(ax=figure.subplots())
        figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
        yield name, picture.getvalue()

"""The folder of ``--out``."""

import io
import os
import shlex
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd

from ..errors import RunError
from ..tables.dataset import Dataset
from ..tables.messages import InputError
from ..tables.writing import to_csv
from .console import note
from .options import RunOptions
from .report import format_page, format_report
from .result import Result, to_json
from .run import Outcome
from .saved import MODEL_FILE, TRAINING_FILE, saved_files

FILES = (
    *("result.json", "report.txt", "report.html", "reduced.csv", "front.csv", "history.csv"),
    *(TRAINING_FILE, MODEL_FILE),
    *("front.png", "convergence.png", "spread.png", "tribe_sizes.png", "frequency.png"),
    *("importances.png", "leaderboard.png"),
)


def prepare_folder(folder: Path, overwrite: bool, inputs: list[str]) -> None:
    """Find out before the search whether its results can be written."""
    existing = [name for name in FILES if os.path.lexists(folder / name)]
    for path in inputs:
        if os.path.realpath(path) in (os.path.realpath(folder / name) for name in FILES):
            raise InputError(f"--out would write over {path!r}. Give another folder.")
    if existing and not overwrite:
        raise InputError(
            f"{str(folder)!r} already holds {existing[0]}. Give another --out, or add --overwrite."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write in the folder {str(folder)!r}: {error.strerror}. Give another --out."
        ) from None


def write_folder(
    folder: Path, options: RunOptions, result: Result, outcome: Outcome, dataset: Dataset
) -> None:
    written = []
    try:
        for name, content in _contents(options, result, outcome, dataset):
            write_file(folder / name, content, options.overwrite)
            written.append(name)
        if options.overwrite:
            # An earlier run's plot must not pass for this one's.
            for name in set(FILES).difference(written):
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise RunError(
            f"Could not write all results to {str(folder)!r}: {error.strerror}. "
            "The printed result is whole."
        ) from None
    note(
        f"Wrote {len(written)} files to {str(folder)!r}. Open report.html there. For new rows: "
        f"deap-tribes predict {shlex.quote(str(folder))} NEW_FILE"
    )


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    """Write all of it or, if that fails, leave what was there."""
    if not overwrite and os.path.lexists(path):
        raise FileExistsError(None, f"{path.name} appeared there during the run")
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _contents(
    options: RunOptions, result: Result, outcome: Outcome, dataset: Dataset
) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result).encode()
    yield "report.txt", format_report(result).encode()
    yield "report.html", format_page(result, options.command_line).encode(errors="replace")
    yield "reduced.csv", to_csv(dataset.table(result["selected"]))
    front = pd.DataFrame(result["front"])
    yield "front.csv", to_csv(front.assign(selected=front["selected"].map(" | ".join)))
    history = ["gen", "n_evals", "best_score", "best_size"]
    yield "history.csv", to_csv(pd.DataFrame(outcome.selector.history_, columns=history))
    yield from saved_files(result, dataset)
    yield from _plots(outcome, dataset)


def _plots(outcome: Outcome, dataset: Dataset) -> Iterator[tuple[str, bytes]]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        note("No plots: they need the 'plot' extra. Run 'pip install matplotlib' to get them.")
        return
    from .. import plots

    selector, validation = outcome.selector, outcome.validation
    # A plot with nothing to say about this run is left out.
    drawings: dict[str, Callable[..., object]] = {}
    if len(selector.front_) > 1:
        drawings["front.png"] = partial(plots.plot_front, selector)
    if selector.stop_reason_ != "exhausted" and len(selector.history_) > 1:
        drawings["convergence.png"] = partial(plots.plot_convergence, selector)
        drawings["spread.png"] = partial(plots.plot_spread, selector)
        drawings["tribe_sizes.png"] = partial(plots.plot_tribe_sizes, selector)
    if len(dataset.features) > 1:
        drawings["importances.png"] = partial(plots.plot_importances, selector, dataset.features)
        source = validation or selector
        drawings["frequency.png"] = partial(plots.plot_frequency, source, dataset.features)
    if outcome.leaderboard:
        drawings["leaderboard.png"] = partial(plots.plot_leaderboard, outcome.leaderboard)
    for name, draw in drawings.items():
        figure = Figure(figsize=(7, 5), layout="constrained")
        draw(ax=figure.subplots())
        figure.savefig(picture := io.BytesIO(), format="png", dpi=150)
        yield name, picture.getvalue()

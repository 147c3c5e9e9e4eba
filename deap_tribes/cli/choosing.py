"""What ``demo`` and ``select`` share: from a data set to the printed and written result."""

import os
from pathlib import Path
from typing import TextIO

from ..tables.dataset import Dataset
from ..tables.messages import InputError
from .console import note, on_terminal, print_result
from .options import RunOptions
from .output import prepare_folder, write_folder
from .report import format_report
from .result import Result, build_result, to_json
from .run import build_selector, search_and_validate


def check_and_announce(dataset: Dataset, options: RunOptions, inputs: list[str]) -> None:
    """Raise for options that cannot work; if there are none, say how the table was read."""
    build_selector(dataset, options, "local")
    if options.out is not None:
        protected = [path for path in (*inputs, options.checkpoint) if path]
        prepare_folder(Path(options.out), options.overwrite, protected)
    if options.checkpoint is not None:
        _check_checkpoint_place(Path(options.checkpoint))
    for line in dataset.notes:
        note(line)


def _check_checkpoint_place(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"--checkpoint {str(path)!r} is a folder. Give a file, such as run.ckpt.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            f"--checkpoint: cannot write in the folder {str(path.parent)!r}. Create it, or give "
            "another."
        )


def choose(
    dataset: Dataset,
    options: RunOptions,
    out: TextIO,
    backend: str = "local",
    test: Dataset | None = None,
) -> Result:
    outcome = search_and_validate(build_selector(dataset, options, backend), dataset, test, options)
    result = build_result(outcome, dataset, options)
    # A run that will be resumed leaves the folder free for its final result.
    will_resume = outcome.stopped_by is not None and options.checkpoint is not None
    if on_terminal():
        note("")
    try:
        print_result(to_json(result) if options.json else format_report(result), out)
    finally:
        if options.out is not None and not will_resume:
            write_folder(Path(options.out), options, result, outcome, dataset)
    if isinstance(outcome.stopped_by, KeyboardInterrupt):
        raise KeyboardInterrupt(
            "Run the same command again to go on."
            if will_resume
            else "With --checkpoint FILE, a run can go on from where it stopped."
        )
    if outcome.stopped_by is not None:
        note("The search finished, but the test on unseen rows failed (--no-validate skips it).")
        raise outcome.stopped_by
    return result

"""What ``demo`` and ``select`` do, from options to printed result."""

import os
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO

from sklearn.datasets import load_breast_cancer

from ..parallel.launch import launch
from ..parallel.options import ClusterOptions
from ..tables.dataset import Dataset, read_dataset
from ..tables.messages import InputError
from ..tables.options import ReadOptions
from ..tables.source import read_bytes
from .console import exit_status, note, on_terminal, print_result
from .output import prepare_folder, write_folder
from .report import format_report
from .result import build_result, to_json
from .run import build_selector, search_and_validate


def demo(args: Namespace, out: TextIO) -> None:
    cancer = load_breast_cancer()
    n_rows, n_columns = cancer.data.shape
    dataset = Dataset(
        X=cancer.data,
        y=cancer.target_names[cancer.target].astype(object),
        task="classification",
        target="diagnosis",
        features={str(name): [index] for index, name in enumerate(cancer.feature_names)},
        notes=[
            f"The Wisconsin breast cancer data (Wolberg, Street and Mangasarian): {n_columns} "
            f"measurements of {n_rows} tumours, malignant or benign."
        ],
    )
    _check_and_announce(dataset, args)
    _choose(dataset, args, out, "local")
    note("On your own table: deap-tribes select FILE --target COLUMN")


def select(args: Namespace, out: TextIO) -> None:
    if args.scoop is not None or args.hosts is not None:
        _select_under_scoop(args, out)
        return
    dataset = read_dataset(ReadOptions.from_arguments(args))
    _check_and_announce(dataset, args)
    _choose(dataset, args, out, "local")


def select_on_origin(payload: dict[str, Any], out: TextIO) -> int:
    """The part of ``select`` that runs inside SCOOP."""
    args = Namespace(**payload)
    return exit_status(
        lambda: _choose(read_dataset(ReadOptions.from_arguments(args)), args, out, "scoop")
    )


def _select_under_scoop(args: Namespace, out: TextIO) -> None:
    if args.jobs is not None:
        raise InputError("--jobs is for a run without SCOOP. Leave it out.")
    with TemporaryDirectory(prefix="deap-tribes-") as folder:
        # SCOOP's origin has no access to our standard input, and a pipe can be read only once.
        if args.file == "-" or not os.path.isfile(os.path.realpath(args.file)):
            spool = Path(folder, "table")
            spool.write_bytes(read_bytes(args.file))
            args.file = str(spool)
        # Bad input is refused here, before any worker starts.
        _check_and_announce(read_dataset(ReadOptions.from_arguments(args)), args)
        payload = {
            name: str(value) if isinstance(value, Path) else value
            for name, value in vars(args).items()
        }
        for name in ("file", "out", "checkpoint"):
            payload[name] = payload[name] and os.path.realpath(payload[name])
        launched = launch(
            f"{__name__}:{select_on_origin.__name__}",
            payload,
            workers=args.scoop,
            hosts=args.hosts,
            options=ClusterOptions.from_arguments(args),
        )
    print_result(launched.output, out)
    raise SystemExit(launched.status)


def _check_and_announce(dataset: Dataset, args: Namespace) -> None:
    """Raise for options that cannot work; if there are none, say how the table was read."""
    build_selector(dataset, args, "local")
    if args.out is not None:
        inputs = [path for path in (getattr(args, "file", None), args.checkpoint) if path]
        prepare_folder(Path(args.out), args.overwrite, inputs)
    if args.checkpoint is not None:
        _check_checkpoint_place(Path(args.checkpoint))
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


def _choose(dataset: Dataset, args: Namespace, out: TextIO, backend: str) -> None:
    outcome = search_and_validate(build_selector(dataset, args, backend), dataset, args)
    result = build_result(outcome, dataset, args)
    # A run that will be resumed leaves the folder free for its final result.
    will_resume = outcome.stopped_by is not None and args.checkpoint is not None
    if on_terminal():
        note("")
    try:
        print_result(to_json(result) if args.json else format_report(result), out)
    finally:
        if args.out is not None and not will_resume:
            write_folder(Path(args.out), args.overwrite, result, outcome, dataset)
    if isinstance(outcome.stopped_by, KeyboardInterrupt):
        raise KeyboardInterrupt(
            "Run the same command again to go on."
            if will_resume
            else "With --checkpoint FILE, a run can go on from where it stopped."
        )
    if outcome.stopped_by is not None:
        note("The search finished, but the test on unseen rows failed (--no-validate skips it).")
        raise outcome.stopped_by

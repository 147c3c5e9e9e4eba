"""``deap-tribes select``: choose columns of the user's table, here or under SCOOP."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

from .._compat.searches import release_of
from .._compat.tables import RULES_OF_RELEASE
from ..parallel.cluster.launch import launch
from ..parallel.cluster.options import ClusterOptions, asks_for_scoop
from ..tables.dataset import Dataset, read_dataset
from ..tables.messages import InputError
from ..tables.new_rows import read_labelled
from ..tables.options import ReadOptions
from ..tables.schema import Schema
from ..tables.source import read_bytes
from .console import exit_status, note, on_terminal, print_result
from .held_out import check_classes
from .options import RunOptions, as_flag, read_options, repeat_command
from .output import prepare_folder, write_folder
from .report import format_report
from .result import Result, build_result, to_json
from .run import search_and_validate, set_up

# The options that name a table to read.
_INPUTS = ("file", "labels", "test", "test_labels")


def run(args: RunOptions, out: TextIO) -> None:
    args.command_line = repeat_command(args)
    if asks_for_scoop(args):
        _run_under_scoop(args, out)
    else:
        dataset, test = _read(args)
        check_and_announce(dataset, test, args)
        choose(dataset, test, args, out)


def check_and_announce(dataset: Dataset, test: Dataset | None, options: RunOptions) -> None:
    """Raise for options that cannot work; if there are none, say how the table was read."""
    set_up(dataset, options, "local")
    if options.out is not None:
        protected = [path for name in (*_INPUTS, "checkpoint") if (path := vars(options).get(name))]
        prepare_folder(Path(options.out), options.overwrite, protected)
    if options.checkpoint is not None:
        _check_checkpoint_place(Path(options.checkpoint))
    for line in dataset.notes:
        note(line)
    if test is not None:
        for line in test.notes:
            note(f"In the test file: {line}")
        check_classes(dataset, test, options.scoring)


def _check_checkpoint_place(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"--checkpoint {str(path)!r} is a folder. Give a file, such as run.ckpt.")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(
            f"--checkpoint: cannot write in the folder {str(path.parent)!r}. Create it, or give "
            "another."
        )


def choose(
    dataset: Dataset, test: Dataset | None, options: RunOptions, out: TextIO, backend: str = "local"
) -> Result:
    """Search, validate, print the result and write the folder."""
    outcome = search_and_validate(dataset, test, options, backend)
    result = build_result(outcome)
    # A run that will be resumed leaves the folder free for its final result.
    will_resume = outcome.stopped_by is not None and options.checkpoint is not None
    if on_terminal():
        note("")
    try:
        print_result(to_json(result) if options.json else format_report(result), out)
    finally:
        if options.out is not None and not will_resume:
            write_folder(Path(options.out), result, outcome)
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


def _read(args: RunOptions) -> tuple[Dataset, Dataset | None]:
    """The table, and the test file read in the same way."""
    if args.test_labels is not None and args.test is None:
        raise InputError("--test-labels goes with --test FILE. Give that too.")
    options = read_options(args)
    if release := release_of(args.checkpoint):  # It goes on with the columns that it began with.
        options = replace(options, rules=RULES_OF_RELEASE[release])
    dataset = read_dataset(options)
    if args.test is None:
        return dataset, None
    options = replace(options, file=args.test, labels=args.test_labels, say=_as_test_flag)
    return dataset, _read_test(options, dataset.schema)


def _read_test(options: ReadOptions, schema: Schema) -> Dataset:
    try:
        return read_labelled(options, schema)
    except InputError as error:
        # The file may be laid out otherwise than the table that these flags were given for.
        guessing = replace(options, header_row=None, sheet=None, separator=None, encoding=None)
        if guessing != options:
            with suppress(InputError):
                return read_labelled(guessing, schema)
        raise InputError(f"In the test file: {error}") from None


def _as_test_flag(option: str, value: str | int | None = None) -> str:
    return as_flag("test_labels" if option == "labels" else option, value)


def _run_under_scoop(args: RunOptions, out: TextIO) -> None:
    if args.jobs is not None:
        raise InputError("--jobs is for a run without SCOOP. Leave it out.")
    with TemporaryDirectory(prefix="deap-tribes-") as folder:
        # SCOOP's origin has no access to our standard input, and a pipe can be read only once.
        for name in _INPUTS:
            path = getattr(args, name)
            if path == "-" or (path is not None and not os.path.isfile(os.path.realpath(path))):
                spool = Path(folder, name)
                spool.write_bytes(read_bytes(path))
                setattr(args, name, str(spool))
        # Bad input is refused here, before any worker starts.
        check_and_announce(*_read(args), args)
        payload = {
            name: str(value) if isinstance(value, Path) else value
            for name, value in vars(args).items()
        }
        for name in (*_INPUTS, "out", "checkpoint"):
            payload[name] = payload[name] and os.path.realpath(payload[name])
        launched = launch(run_on_origin, payload, ClusterOptions.from_arguments(args))
    print_result(launched.output, out)
    raise SystemExit(launched.status)


def run_on_origin(payload: Mapping[str, object], out: TextIO) -> int:
    """The part of ``select`` that runs inside SCOOP."""
    args = RunOptions(**payload)
    return exit_status(lambda: choose(*_read(args), args, out, "scoop"))

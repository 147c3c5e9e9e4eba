"""``deap-tribes select``: choose columns of the user's table, here or under SCOOP."""

import os
from argparse import Namespace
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
from .choosing import check_and_announce, choose
from .console import exit_status, note, print_result
from .held_out import check_classes
from .options import RunOptions
from .reading import as_flag, read_options
from .repeat import repeat_command

# The options that name a table to read.
_INPUTS = ("file", "labels", "test", "test_labels")


def run(args: Namespace, out: TextIO) -> None:
    args.command_line = repeat_command(args)
    if asks_for_scoop(args):
        _run_under_scoop(args, out)
    else:
        dataset, test = _read_and_check(args)
        choose(dataset, RunOptions.from_arguments(args), out, "local", test)


def run_on_origin(payload: Mapping[str, object], out: TextIO) -> int:
    """The part of ``select`` that runs inside SCOOP."""
    args = Namespace(**payload)

    def read_and_choose() -> None:
        dataset, test = _read(args)
        choose(dataset, RunOptions.from_arguments(args), out, "scoop", test)

    return exit_status(read_and_choose)


def _read(args: Namespace) -> tuple[Dataset, Dataset | None]:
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


def _read_and_check(args: Namespace) -> tuple[Dataset, Dataset | None]:
    dataset, test = _read(args)
    inputs = [getattr(args, name) for name in _INPUTS]
    check_and_announce(dataset, RunOptions.from_arguments(args), inputs)
    if test is not None:
        for line in test.notes:
            note(f"In the test file: {line}")
        check_classes(dataset, test, args.scoring)
    return dataset, test


def _run_under_scoop(args: Namespace, out: TextIO) -> None:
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
        _read_and_check(args)
        payload = {
            name: str(value) if isinstance(value, Path) else value
            for name, value in vars(args).items()
        }
        for name in (*_INPUTS, "out", "checkpoint"):
            payload[name] = payload[name] and os.path.realpath(payload[name])
        launched = launch(
            run_on_origin,
            payload,
            workers=args.scoop,
            hosts=args.hosts,
            options=ClusterOptions.from_arguments(args),
        )
    print_result(launched.output, out)
    raise SystemExit(launched.status)

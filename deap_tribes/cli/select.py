"""``deap-tribes select``: choose columns of the user's table, here or under SCOOP."""

import os
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TextIO

from ..parallel.cluster.launch import launch
from ..parallel.cluster.options import ClusterOptions, asks_for_scoop
from ..tables.dataset import Dataset, read_dataset
from ..tables.messages import InputError
from ..tables.source import read_bytes
from .choosing import check_and_announce, choose
from .console import exit_status, print_result
from .options import RunOptions
from .reading import read_options
from .repeat import repeat_command


def run(args: Namespace, out: TextIO) -> None:
    args.command_line = repeat_command(args)
    if asks_for_scoop(args):
        _run_under_scoop(args, out)
    else:
        choose(_read_and_check(args), RunOptions.from_arguments(args), out, "local")


def run_on_origin(payload: Mapping[str, object], out: TextIO) -> int:
    """The part of ``select`` that runs inside SCOOP."""
    args = Namespace(**payload)
    return exit_status(lambda: choose(_read(args), RunOptions.from_arguments(args), out, "scoop"))


def _read(args: Namespace) -> Dataset:
    return read_dataset(read_options(args))


def _read_and_check(args: Namespace) -> Dataset:
    dataset = _read(args)
    check_and_announce(dataset, RunOptions.from_arguments(args), inputs=[args.file])
    return dataset


def _run_under_scoop(args: Namespace, out: TextIO) -> None:
    if args.jobs is not None:
        raise InputError("--jobs is for a run without SCOOP. Leave it out.")
    with TemporaryDirectory(prefix="deap-tribes-") as folder:
        # SCOOP's origin has no access to our standard input, and a pipe can be read only once.
        if args.file == "-" or not os.path.isfile(os.path.realpath(args.file)):
            spool = Path(folder, "table")
            spool.write_bytes(read_bytes(args.file))
            args.file = str(spool)
        # Bad input is refused here, before any worker starts.
        _read_and_check(args)
        payload = {
            name: str(value) if isinstance(value, Path) else value
            for name, value in vars(args).items()
        }
        for name in ("file", "out", "checkpoint"):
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

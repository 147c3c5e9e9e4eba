"""What ``apply`` and ``predict`` share: a folder and a new file in, a table out."""

import codecs
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import pandas as pd

from ..errors import RunError
from ..tables.messages import InputError, count
from ..tables.new_rows import Rows, read_rows
from ..tables.writing import to_csv
from .console import note, print_result
from .output import FILES
from .reading import read_options
from .saved import SavedChoice, load_choice


def convert(
    args: Namespace, out: TextIO, make_table: Callable[[SavedChoice, Rows], pd.DataFrame]
) -> None:
    folder = Path(args.folder)
    output = None if args.output in (None, "-") else Path(args.output)
    if output is not None:
        _check_output(output, args.overwrite, [Path(args.file), *(folder / name for name in FILES)])
    choice = load_choice(folder)
    rows = read_rows(read_options(args), choice.schema, for_model=args.command == "predict")
    for line in rows.notes:
        note(line)
    table = make_table(choice, rows)
    content = _csv_for_any_program(table)
    if output is None:
        print_result(content, out)
        return
    try:
        if output.exists() and not output.is_file():  # a pipe or a device must not be replaced
            output.write_bytes(content)
        else:
            _write_whole(output.resolve(), content)
    except OSError as error:
        raise RunError(f"Could not write {str(output)!r}: {error.strerror}.") from None
    note(f"Wrote {count(len(table), 'row')} to {str(output)!r}.")


def _write_whole(path: Path, content: bytes) -> None:
    """Write all of it or, if that fails, leave what was there."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def _csv_for_any_program(table: pd.DataFrame) -> bytes:
    """A byte-order mark trips up shell tools, and only accents and guarded text need it."""
    marked = to_csv(table)
    plain = marked.removeprefix(codecs.BOM_UTF8)
    return plain if plain.isascii() and b"'" not in plain else marked


def _check_output(output: Path, overwrite: bool, inputs: list[Path]) -> None:
    name = repr(str(output))
    if os.path.realpath(output) in map(os.path.realpath, inputs):
        raise InputError(f"--output {name} is one of this command's inputs. Give another name.")
    if output.is_dir():
        raise InputError(f"--output {name} is a folder. Give a file, such as rows.csv.")
    if not output.parent.is_dir():
        raise InputError(f"--output: there is no folder {str(output.parent)!r}. Create it first.")
    if output.is_file() and output.stat().st_size and not overwrite:
        raise InputError(f"{name} already exists. Give another --output, or add --overwrite.")

"""``deap-tribes apply`` and ``predict``: the chosen columns of a new file, or its predictions."""

import codecs
import os
from argparse import Namespace
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ..errors import RunError
from ..scoring.seeding import seeded_estimator
from ..selection.evidence.calibration import decision_values
from ..tables.messages import InputError, count
from ..tables.new_rows import Rows, read_rows
from ..tables.writing import to_csv
from .console import note, print_result
from .options import read_options
from .output import FILES, probability_columns
from .saved import SavedChoice, load_choice


def run(args: Namespace, out: TextIO) -> None:
    folder = Path(args.folder)
    output = None if args.output in (None, "-") else Path(args.output)
    if output is not None:
        _check_output(output, args.overwrite, [Path(args.file), *(folder / name for name in FILES)])
    choice, predicts = load_choice(folder), args.command == "predict"
    rows = read_rows(read_options(args), choice.schema, for_model=predicts)
    for line in rows.notes:
        note(line)
    table = _predictions(choice, rows) if predicts else rows.table()
    content = _csv_for_any_program(table)
    if output is None:
        print_result(content, out)
        return
    try:
        _write_whole(output, content)
    except OSError as error:
        raise RunError(f"Could not write {str(output)!r}: {error.strerror}.") from None
    note(f"Wrote {count(len(table), 'row')} to {str(output)!r}.")


def _predictions(choice: SavedChoice, rows: Rows) -> pd.DataFrame:
    X, y, classes = choice.load_training()
    model = seeded_estimator(choice.build_model(len(y)), choice.seed).fit(X, y)
    if n_with_gaps := int(np.isnan(rows.X).any(axis=1).sum()):
        note(f"In {count(n_with_gaps, 'row')}, missing numbers got the training rows' median.")
    predicted = model.predict(rows.X)
    target = choice.schema.target
    if classes is None:
        return pd.DataFrame(rows.ids | {target: predicted})
    columns = rows.ids | {target: np.array(classes, dtype=object)[predicted.astype(int)]}
    if hasattr(model, "predict_proba"):
        columns |= probability_columns(target, classes, model.predict_proba(rows.X))
    elif choice.calibration is not None:
        decisions = decision_values(model, rows.X, np.arange(len(classes)))
        columns |= probability_columns(target, classes, choice.calibration.probabilities(decisions))
    else:
        note("This folder, from an earlier release, gives no probabilities. Run select again.")
    return pd.DataFrame(columns)


def _write_whole(path: Path, content: bytes) -> None:
    """Write all of it or, if that fails, leave what was there."""
    if path.exists() and not path.is_file():  # A pipe or a device must not be replaced.
        path.write_bytes(content)
        return
    path = path.resolve()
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

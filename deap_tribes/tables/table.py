"""The table reader, from Python."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from .dataset import Dataset, read_dataset
from .leaks import LeakWarning
from .messages import InputError
from .options import ReadOptions, decimal_mark, separator_mark

# A name, a position counted from 1, or "last".
Name = str | int


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `read_table` returns, and describes."""

    X: pd.DataFrame
    y: pd.Series
    task: str
    feature_groups: list[list[str]]
    groups: pd.Series | None
    ids: pd.DataFrame
    notes: list[str]
    warnings: list[LeakWarning]
    times: pd.Series | None = None

    def __repr__(self) -> str:
        return f"<Table: {len(self.X)} rows, {self.X.shape[1]} columns, {self.task}>"


def read_table(
    path: str | os.PathLike[str],
    target: Name | None = None,
    *,
    labels: str | os.PathLike[str] | None = None,
    transpose: bool = False,
    groups: Name | None = None,
    time: Name | None = None,
    keep: Name | Iterable[Name] = (),
    drop: Name | Iterable[Name] = (),
    task: Literal["classification", "regression"] | None = None,
    numeric: Name | Iterable[Name] = (),
    categorical: Name | Iterable[Name] = (),
    missing: str | float | Iterable[str | float] = (),
    not_missing: str | Iterable[str] = (),
    text_as_missing: bool = False,
    exact_text: bool = False,
    header_row: int | None = None,
    no_header: bool = False,
    all_rows: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: Name | None = None,
) -> Table:
    """Read a table as ``deap-tribes select`` does.

    A column is given by its name, by its position counted from 1, or as ``"last"``. The arguments
    from `task` on overrule guesses, which the result's `notes` report.

    Parameters
    ----------
    path : str or path
        CSV, TSV, ARFF, Excel, Parquet, GCT, a GEO series matrix, MATLAB or LIBSVM, compressed or
        not. The format is told from the content.
    target : column, optional
        The column to predict. Not needed where the format or `labels` settles it.
    labels : str or path, optional
        A file with the target: CLS, a list, or a table. It is matched by sample name where both
        files have one, and by order otherwise.
    transpose : bool, default=False
        Whether the file holds a case in each column.
    groups : column, optional
        Rows that share its value, such as one patient's, belong together.
    time : column, optional
        Dates, times or numbers that say when each row was observed. It is no feature.
    keep, drop : column or list of columns
        Columns that are never set aside, and columns to leave out. A pattern such as
        ``"diagnostics_*"`` names all that fit.
    task : {"classification", "regression"}, optional
        Whether the target holds classes or amounts.
    numeric, categorical : column or list of columns
        Columns to read as amounts, and as categories.
    missing, not_missing : value or list of values
        More values that mark a gap, such as -999, and values that do not, such as "NA".
    text_as_missing : bool, default=False
        Take any text in a column of numbers, such as an error message, for a gap.
    exact_text : bool, default=False
        Keep "Yes", "yes" and "yes." apart.
    header_row : int, optional
        The line of column names, counted from 1.
    no_header : bool, default=False
        The file has no column names.
    all_rows : bool, default=False
        Take no row for units, totals or a footnote.
    separator : str, optional
        One character, or "comma", "semicolon", "tab", "pipe" or "space".
    decimal : {".", ",", "point", "comma"}, optional
        The decimal mark.
    encoding : str, optional
        Such as "utf-8" or "cp1252".
    sheet : str or int, optional
        The Excel sheet, by name or by position counted from 1.

    Returns
    -------
    Table
        `X` is a DataFrame of floats with NaN for gaps, and a 0/1 column ``name=category`` for each
        category of a text column; `feature_groups` lists those that belong together, as
        `TribeSelector` takes them. `y` holds labels or amounts, as `task` says. `groups` is a
        Series or None, and `ids` has the identifiers as written. `notes` says how the file was
        read. `warnings` has a `kind`, `columns` and a `message` for each sign of a leak. `times`
        is None, or the rank of each row's `time`, from 0; rows of the same time share a rank.

    Raises
    ------
    ValueError
        If the file is broken, ambiguous or too large. The message names the cause and the fix.

    Warns
    -----
    UserWarning
        Once for each of the result's `warnings`.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> from deap_tribes import read_table
    >>> rows = [f"P{n};{n % 7},5;{'ABC'[n % 3]};{'yes' if n % 2 else 'no'}" for n in range(20)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "visits.csv")
    ...     _ = path.write_text("\\n".join(["id;dose;ward;cured", *rows]))
    ...     table = read_table(path, "cured")
    >>> table.X.head(2)
       dose  ward=A  ward=B  ward=C
    0   0.5     1.0     0.0     0.0
    1   1.5     0.0     1.0     0.0
    >>> table.task, list(table.ids)
    ('classification', ['id'])
    """
    if task not in (None, "classification", "regression"):
        raise InputError(f"task must be 'classification', 'regression' or None, not {task!r}.")
    if no_header and header_row is not None:
        raise InputError("Give either header_row or no_header=True.")
    options = ReadOptions(
        file=os.fspath(path),
        target=_text(target),
        labels=None if labels is None else os.fspath(labels),
        transpose=transpose,
        groups=_text(groups),
        time=_text(time),
        keep=_texts(keep),
        drop=_texts(drop),
        task=task,
        numeric=_texts(numeric),
        categorical=_texts(categorical),
        missing=_texts(missing),
        not_missing=_texts(not_missing),
        text_as_missing=text_as_missing,
        exact_text=exact_text,
        header_row=header_row,
        no_header=no_header,
        all_rows=all_rows,
        separator=None if separator is None else separator_mark(separator),
        decimal=None if decimal is None else decimal_mark(decimal),
        encoding=encoding,
        sheet=_text(sheet),
    )
    dataset = read_dataset(options)
    for leak in dataset.warnings:
        warnings.warn(leak.message, UserWarning, stacklevel=2)
    return _as_frames(dataset)


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _texts(values: object) -> list[str]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [] if values is None else [str(values)]
    return [str(value) for value in values]


def _as_frames(dataset: Dataset) -> Table:
    taken, groups = set(dataset.features), dataset.groups
    names: list[list[str]] = []
    for name, column in dataset.schema.columns.items():
        names.append([] if column.categories else [name])
        for category in column.categories:
            full = f"{name}={category}"
            while full in taken:
                full += "_"
            taken.add(full)
            names[-1].append(full)
    X = pd.DataFrame(dataset.X, columns=[name for group in names for name in group], copy=False)
    return Table(
        X=X,
        y=pd.Series(dataset.y, name=dataset.target),
        task=dataset.task,
        feature_groups=[group for group in names if len(group) > 1],
        groups=None if groups is None else pd.Series(groups, name=dataset.schema.groups),
        ids=pd.DataFrame(dataset.ids, index=X.index),
        notes=dataset.notes,
        warnings=dataset.warnings,
        times=None if dataset.times is None else pd.Series(dataset.times, name=dataset.time_name),
    )

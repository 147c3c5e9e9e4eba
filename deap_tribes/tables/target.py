"""The column to predict: classes or amounts, and the rows that can be used."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..scoring.targets import guess_from_numbers
from .messages import InputError, count, listing, places, quote
from .values import ValueReader

MIN_ROWS = 10
# Validation holds rows out twice over, and a model still needs one to learn from.
MIN_CLASS_ROWS = 3


@dataclass
class Target:
    task: str
    y: np.ndarray  # amounts, or the labels of classes
    rows: list[int]  # the rows of the grid that y belongs to
    summary: str


def read_target(reader: ValueReader, index: int, task: str | None, notes: list[str]) -> Target:
    grid = reader.grid
    name = grid.name(index)
    if task is None and index in grid.categorical:
        task = "classification"
    if task != "classification" and reader.holds_dates(index):
        raise InputError(f"The target {quote(name)} holds dates. Give another --target.")
    amounts = _amounts(reader, index, task)
    labels = reader.labels(index) if amounts is None else [_label(value) for value in amounts]
    rows = [row for row, label in enumerate(labels) if label]
    if not rows:
        raise InputError(f"The target {quote(name)} has no values. Give another --target.")
    if len(rows) < len(labels):
        lines = [line for line, label in zip(grid.lines, labels, strict=True) if not label]
        marker = next((c for c, v in zip(grid.columns[index], labels, strict=True) if not v), "")
        notes.append(
            f"Left out {count(len(lines), 'row')} with no {quote(name)}: {places(grid.unit, lines)}"
            + (f" (--not-missing {quote(marker)} overrules)." if marker.isalpha() else ".")
        )
    if len({labels[row] for row in rows}) == 1:
        raise InputError(
            f"The target {quote(name)} has only one class or value, {quote(labels[rows[0]])}, so "
            "there is nothing to predict. Add rows of another, or give another --target."
        )
    _check_enough(len(rows))

    if task is None and amounts is not None:
        task = "regression" if guess_from_numbers(amounts[rows], name).amounts else "classification"
        meaning, other = (
            ("amounts", "classification") if task == "regression" else ("classes", "regression")
        )
        if np.unique(amounts[rows]).size > 2 and (amounts[rows] % 1 == 0).all():
            notes.append(
                f"Took the numbers in {quote(name)} for {meaning} (--task {other} overrules)."
            )
    if task == "regression" and amounts is not None:
        y = amounts[rows]
        return Target("regression", y, rows, f"amounts from {y.min():g} to {y.max():g}")
    return _classes(reader, name, labels, rows, notes)


def _amounts(reader: ValueReader, index: int, task: str | None) -> np.ndarray | None:
    try:
        return reader.amounts(index, insist=task == "regression")
    except InputError:
        # Classes may mix numbers and words; those that are all numbers still have 1 equal 1.0.
        if task == "classification":
            return None
        raise


def _label(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def _check_enough(n_rows: int) -> None:
    if n_rows < MIN_ROWS:
        raise InputError(
            f"The table has {count(n_rows, 'usable row')}. Testing a choice of columns takes at "
            f"least {MIN_ROWS}: add rows."
        )


def _classes(
    reader: ValueReader, name: str, labels: list[str], rows: list[int], notes: list[str]
) -> Target:
    sizes = Counter(labels[row] for row in rows)
    lone = [row for row in rows if sizes[labels[row]] == 1]
    if len(lone) > len(rows) / 4:
        raise InputError(
            f"The target {quote(name)} has {len(sizes):,} different values in {len(rows):,} rows, "
            "too many for classes. Give another --target, or --task regression for amounts."
        )
    second, second_size = sizes.most_common(2)[1]
    if second_size < MIN_CLASS_ROWS:
        raise InputError(
            f"The class {quote(second)} of {quote(name)} has {count(second_size, 'row')}. Two "
            f"classes need at least {MIN_CLASS_ROWS} rows each: add rows."
        )
    if lone:
        where = listing([f"{quote(labels[row])} in {reader.grid.place(row)}" for row in lone])
        notes.append(f"Left out classes of one row, which cannot be learned and tested: {where}.")
        rows = [row for row in rows if sizes[labels[row]] > 1]
        _check_enough(len(rows))
    classes = [f"{quote(label)} ({size:,})" for label, size in sizes.most_common() if size > 1]
    y = np.array([labels[row] for row in rows], dtype=object)
    return Target("classification", y, rows, f"{count(len(classes), 'class')}: {listing(classes)}")

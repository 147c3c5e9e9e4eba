"""The column to predict: classes or amounts, and the rows that can be used."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..scoring.targets import guess_from_numbers
from .grid import write_number
from .messages import InputError, count, listing, places, quote
from .schema import CATEGORY, Column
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
    column: Column


def read_target(reader: ValueReader, index: int, task: str | None, notes: list[str]) -> Target:
    grid, say = reader.grid, reader.options.say
    name = grid.name(index)
    if task is None and index in grid.categorical:
        task = "classification"
    if task != "classification" and reader.holds_dates(index):
        raise InputError(f"The target {quote(name)} holds dates. Give another {say('target')}.")
    amounts = _amounts(reader, index, task)
    labels = reader.labels(index) if amounts is None else [*map(write_number, amounts.tolist())]
    rows = [row for row, label in enumerate(labels) if label]
    if not rows:
        raise InputError(f"The target {quote(name)} has no values. Give another {say('target')}.")
    if len(rows) < len(labels):
        lines = [line for line, label in zip(grid.lines, labels, strict=True) if not label]
        marker = next((c for c, v in zip(grid.cells(index), labels, strict=True) if not v), "")
        notes.append(
            f"Left out {count(len(lines), 'row')} with no {quote(name)}: {places(grid.unit, lines)}"
            + (f" ({say('not_missing', marker)} overrules)." if marker.isalpha() else ".")
        )
    if len({labels[row] for row in rows}) == 1:
        raise InputError(
            f"The target {quote(name)} has only one class or value, {quote(labels[rows[0]])}, so "
            f"there is nothing to predict. Add rows of another, or give another {say('target')}."
        )
    _check_enough(len(rows))

    if task is None and amounts is not None:
        is_current = not reader.options.as_released
        guess = guess_from_numbers(amounts[rows], name, numbered_classes=is_current)
        task = "regression" if guess.amounts else "classification"
        meaning, other = (
            ("amounts", "classification") if task == "regression" else ("classes", "regression")
        )
        if np.unique(amounts[rows]).size > 2 and (amounts[rows] % 1 == 0).all():
            notes.append(
                f"Took the numbers in {quote(name)} for {meaning} ({say('task', other)} overrules)."
            )
    if task == "regression" and amounts is not None:
        y = amounts[rows]
        summary = f"amounts from {y.min():g} to {y.max():g}"
        return Target("regression", y, rows, summary, reader.number_form(index))
    return _classes(reader, index, labels, rows, notes)


def _amounts(reader: ValueReader, index: int, task: str | None) -> np.ndarray | None:
    try:
        return reader.amounts(index, insist=task == "regression")
    except InputError:
        # Classes may mix numbers and words; those that are all numbers still have 1 equal 1.0.
        if task == "classification":
            return None
        raise


def _check_enough(n_rows: int) -> None:
    if n_rows < MIN_ROWS:
        raise InputError(
            f"The table has {count(n_rows, 'usable row')}. Testing a choice of columns takes at "
            f"least {MIN_ROWS}: add rows."
        )


def _classes(
    reader: ValueReader, index: int, labels: list[str], rows: list[int], notes: list[str]
) -> Target:
    name, say = reader.grid.name(index), reader.options.say
    sizes = Counter(labels[row] for row in rows)
    lone = [row for row in rows if sizes[labels[row]] == 1]
    if len(lone) > len(rows) / 4:
        raise InputError(
            f"The target {quote(name)} has {len(sizes):,} different values in {len(rows):,} rows, "
            f"too many for classes. Give another {say('target')}, or {say('task', 'regression')} "
            "for amounts."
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
    summary = f"{count(len(classes), 'class')}: {listing(classes)}"
    column = Column(
        CATEGORY, other_labels=sorted(set(y)), spellings=reader.spellings.get(index, {})
    )
    return Target("classification", y, rows, summary, column)

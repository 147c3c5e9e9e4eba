"""The column to predict: classes or amounts, and the rows that can be used."""

import re
from collections import Counter

import numpy as np

from ..scoring.targets import guess_from_numbers
from .features import MAX_CATEGORIES
from .grid import write_number
from .messages import InputError, count, listing, places, quote
from .schema import CATEGORY, Column
from .values import ValueReader

MIN_ROWS = 10
# Validation holds rows out twice over, and a model still needs one to learn from.
MIN_CLASS_ROWS = 3

_TASK_OF_KIND = {"numeric": "regression", "categorical": "classification"}
_FIRST_SECTION = re.compile(r"\d+\.1")


def read_target(
    reader: ValueReader, index: int, kind: str | None, notes: list[str]
) -> tuple[np.ndarray, Column]:
    """The amounts or the labels of classes, and how they were read. Other rows leave the grid.

    `kind` is what the user asked for, as in `read_feature`.
    """
    grid, say, rules = reader.grid, reader.options.say, reader.options.rules
    name = grid.name(index)
    task = reader.options.task or _TASK_OF_KIND.get(kind or "")
    if task is None and index in grid.categorical:
        task = "classification"
    if task != "classification" and reader.holds_dates(index):
        raise InputError(f"The target {quote(name)} holds dates. Give another {say('target')}.")
    try:
        amounts = reader.amounts(index, insist=task == "regression")
    except InputError:
        if task != "classification":
            raise
        amounts = None  # Classes may mix numbers and words.
    if task is None and amounts is not None:
        task = _guess_task(reader, index, amounts, notes)
    if amounts is None:
        labels = reader.labels(index)
    elif task == "classification" and rules.keeps_text:
        written = zip(reader.labels(index), np.isnan(amounts).tolist(), strict=True)
        labels = ["" if is_gap else label for label, is_gap in written]
    else:
        labels = [*map(write_number, amounts.tolist())]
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
    if task == "regression" and amounts is not None:
        y = amounts[rows]
        column = reader.number_form(index, y)
    else:
        rows = _rows_of_usable_classes(reader, name, labels, rows, notes)
        y = np.array([labels[row] for row in rows], dtype=object)
        spellings = reader.spellings.get(index, {})
        column = Column(CATEGORY, other_labels=sorted(set(y)), spellings=spellings)
    grid.take_rows(rows)
    return y, column


def _guess_task(reader: ValueReader, index: int, amounts: np.ndarray, notes: list[str]) -> str:
    name, say, rules = reader.grid.name(index), reader.options.say, reader.options.rules
    known = amounts[~np.isnan(amounts)]
    n_values, are_whole = np.unique(known).size, (known % 1 == 0).all()
    guess = guess_from_numbers(known, name, numbered_classes=rules.tells_classes_from_amounts)
    are_codes = False
    if rules.keeps_text and n_values <= known.size / MIN_CLASS_ROWS:
        texts = set(reader.labels(index, exact=True))
        # Sections are numbered 1.1, ..., 1.9, 1.10, and no program writes a number in both ways.
        firsts = filter(_FIRST_SECTION.fullmatch, texts if n_values <= MAX_CATEGORIES else ())
        are_sections = any(first + "0" in texts for first in firsts)
        are_codes = are_sections or reader.holds_codes(index)
    has_amounts = guess.amounts and not are_codes
    tasks = "regression", "classification"
    task, other = tasks if has_amounts else reversed(tasks)
    if n_values > 2 and (are_whole or are_codes):
        notes.append(
            f"Took the numbers in {quote(name)} for {'amounts' if has_amounts else 'classes'} "
            f"({say('task', other)} overrules)."
        )
    return task


def _check_enough(n_rows: int) -> None:
    if n_rows < MIN_ROWS:
        raise InputError(
            f"The table has {count(n_rows, 'usable row')}. Testing a choice of columns takes at "
            f"least {MIN_ROWS}: add rows."
        )


def _rows_of_usable_classes(
    reader: ValueReader, name: str, labels: list[str], rows: list[int], notes: list[str]
) -> list[int]:
    say = reader.options.say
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
    return rows

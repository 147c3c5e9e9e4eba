"""What a column is good for: a candidate to choose, or something to set aside."""

import re
from collections import Counter
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..scoring.targets import name_words
from . import identifiers, limits
from .messages import InputError, quote
from .options import ReadOptions
from .schema import CATEGORY, DATE, Column
from .values import ValueReader

MAX_CATEGORIES = 50

_POOLED = f"In {{}}, categories beyond the {MAX_CATEGORIES} most common count as one."
_DATE_WORDS = {"date", "datum", "datetime", "timestamp", "dob", "fecha"}
# Spreadsheet serial days, yyyymmdd, and Unix time in seconds and in milliseconds.
_DATE_RANGES = [(10_000, 80_000), (19000101, 21001231), (1e8, 5e9), (1e11, 5e12)]


class Feature(NamedTuple):
    """A candidate: its amounts or its labels, and how they were read."""

    values: np.ndarray | list[str]
    column: Column


class SetAside(Enum):
    """Why a column is no candidate, and the options that call it back."""

    EMPTY = ("empty",)
    CONSTANT = ("constant",)
    DATES = "dates or times", "numeric", "categorical"
    IDENTIFIER = "identifiers", "numeric", "categorical"
    FREE_TEXT = "identifiers or free text", "categorical"
    REMARKS = "remarks beside the table", "keep"
    ANNOTATION = "annotations of the cases", "numeric", "categorical"

    def note(self, options: ReadOptions) -> str:
        reason, *overruling = self.value
        ending = f" {options.overrules(*overruling)}" if overruling else "."
        return f"Set aside as {reason}: {{}}{ending}"


def read_feature(reader: ValueReader, index: int, kind: str | None) -> Feature | SetAside:
    """The column as a feature, or why it is none.

    `kind` is what the user asked for: "numeric", "categorical", "keep" (either of them) or None.
    """
    grid = reader.grid
    name = grid.names[index]
    rules = reader.options.rules
    is_saved_index = rules.keeps_text and re.fullmatch(r"__index_level_\d+__", name)
    if kind is None and (index in grid.ids or is_saved_index):
        return SetAside.IDENTIFIER
    if kind is None and index in grid.annotations:
        return SetAside.ANNOTATION
    if kind == "categorical" or (index in grid.categorical and kind != "numeric"):
        return _categorical(reader, index, insist=kind is not None)
    if kind is None and grid.has_header and not name:
        n_filled = sum(bool(cell.strip()) for cell in grid.cells(index))
        if 0 < n_filled < len(grid.lines) / 4:
            return SetAside.REMARKS
    if reader.holds_dates(index):
        return SetAside.DATES if kind is None else _numeric(reader.days(index), Column(DATE))
    if kind is None and (rules.is_named_as_id or identifiers.is_named_as_id)(name):
        # Looked at as text, since identifiers mix digits and letters freely.
        labels = [label for label in reader.labels(index, exact=True) if label]
        is_measured = any("." in label and label[-2:] != ".0" for label in labels[:100])
        if not is_measured and len(set(labels)) > min(len(labels) / 2, 20):
            return SetAside.IDENTIFIER
    if kind != "numeric" and reader.holds_codes(index):
        codes = _categorical(reader, index, insist=kind is not None)
        if isinstance(codes, Feature):
            note = f"Read {{}} as codes, not numbers {reader.options.overrules('numeric')}"
            reader.guesses[note].append(grid.name(index))
        return SetAside.IDENTIFIER if codes is SetAside.FREE_TEXT else codes
    values = reader.amounts(index, insist=kind == "numeric")
    if values is None:
        return _categorical(reader, index, insist=kind is not None)
    feature = _numeric(values, reader.number_form(index, values))
    if kind is None and isinstance(feature, Feature):
        known = values[~np.isnan(values)]
        if _DATE_WORDS.intersection(name_words(name)) and any(
            low <= known.min() and known.max() <= high for low, high in _DATE_RANGES
        ):
            return SetAside.DATES
        is_index = grid.has_header and not name and index == 0
        numbers_the_rows = rules.numbers_the_rows or identifiers.numbers_the_rows
        if numbers_the_rows(known, "Unnamed: 0" if is_index else name):
            return SetAside.IDENTIFIER
    return feature


def encode(
    features: dict[str, Feature], n_rows: int, options: ReadOptions
) -> tuple[np.ndarray, dict[str, list[int]]]:
    """The matrix of all features, and each one's columns in it."""
    width = sum(feature.column.width for feature in features.values())
    if n_rows * width > limits.MAX_CELLS:
        widest = max(features, key=lambda name: features[name].column.width)
        drop = f", or {options.say('drop')} columns of text such as {quote(widest)}"
        raise InputError(
            f"With a column for each category, the table passes the limit of {limits.MAX_CELLS:,} "
            f"cells. Use fewer rows{'' if options.expected else drop}."
        )
    X = np.zeros((n_rows, width), order="F")
    positions, start = {}, 0
    for name, (values, column) in features.items():
        if column.kind == CATEGORY:
            position = {category: i for i, category in enumerate(column.categories, start)}
            codes = np.array([position.get(label, -1) for label in values])
            X[codes >= 0, codes[codes >= 0]] = 1
        else:
            X[:, start] = values
            features[name] = Feature(X[:, start], column)  # A view, so that the copy is let go.
        positions[name] = list(range(start, start + column.width))
        start += column.width
    return X, positions


def _numeric(values: np.ndarray, column: Column) -> Feature | SetAside:
    known = values[~np.isnan(values)]
    if not known.size:
        return SetAside.EMPTY
    return SetAside.CONSTANT if known.min() == known.max() else Feature(values, column)


def _categorical(reader: ValueReader, index: int, *, insist: bool) -> Feature | SetAside:
    labels = reader.labels(index)
    # A gap is a category of its own, so that a column of ticks and blanks is of use.
    times = Counter(labels)
    if len(times) == 1:
        return SetAside.CONSTANT if labels[0] else SetAside.EMPTY
    if not insist and len(times) > max(len(labels) - times[""], 6) / 2 + ("" in times):
        return SetAside.FREE_TEXT
    if len(times) > MAX_CATEGORIES:
        reader.guesses[_POOLED].append(reader.grid.name(index))
    common = sorted(times, key=lambda label: (-times[label], label))[:MAX_CATEGORIES]
    categories = sorted(common, key=lambda label: (label.casefold(), label))
    categories = categories[1:] if len(times) == 2 else categories
    column = Column(
        CATEGORY,
        categories=categories,
        other_labels=sorted(set(times).difference(categories)),
        spellings=reader.spellings.get(index, {}),
    )
    return Feature(labels, column)

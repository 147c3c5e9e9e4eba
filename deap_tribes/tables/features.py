"""What a column is good for: a candidate to choose, or something to set aside."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..scoring.targets import name_words
from .cells import is_date
from .messages import InputError, quote
from .values import ValueReader

MAX_CATEGORIES = 50

EMPTY = "Set aside as empty: {}."
CONSTANT = "Set aside as constant: {}."
DATE = "Set aside as dates or times: {} (--numeric or --categorical overrules)."
IDENTIFIER = "Set aside as identifiers: {} (--numeric or --categorical overrules)."
FREE_TEXT = "Set aside as identifiers or free text: {} (--categorical overrules)."
REMARKS = "Set aside as remarks beside the table: {} (--keep overrules)."
SHARED_IDENTIFIER = "Rows share values of {}. If such rows belong together, give it as --groups."
POOLED = f"In {{}}, categories beyond the {MAX_CATEGORIES} most common count as one."

_ID_WORDS = {"id", "uid", "uuid", "guid"}
_NUMBERING_WORDS = {"no", "nr", "num", "number", "code", "key", "#"}
_INDEX_NAMES = {"", "index", "idx", "row", "rowid", "rownames", "level 0", "index level 0"}
_DATE_WORDS = {"date", "datum", "datetime", "timestamp", "dob", "fecha"}
# Spreadsheet serial days, yyyymmdd, and Unix time in seconds and in milliseconds.
_DATE_RANGES = [(10_000, 80_000), (19000101, 21001231), (1e8, 5e9), (1e11, 5e12)]


@dataclass
class Feature:
    """A candidate column: its amounts, or its labels and the categories that get a 0/1 column."""

    values: np.ndarray | list[str]
    categories: list[str] | None = None

    @property
    def width(self) -> int:
        return 1 if self.categories is None else len(self.categories)

    def write_to(self, block: np.ndarray) -> None:
        """Fill this feature's columns of a matrix of zeros."""
        if self.categories is None:
            block[:, 0] = self.values
            return
        position = {category: i for i, category in enumerate(self.categories)}
        codes = np.array([position.get(label, -1) for label in self.values])
        rows = np.flatnonzero(codes >= 0)
        block[rows, codes[rows]] = 1


def read_feature(reader: ValueReader, index: int, kind: str | None) -> Feature | str:
    """The column as a feature, or the note that says why it is set aside.

    `kind` is what the user asked for: "numeric", "categorical", "keep" (either of them) or None.
    """
    grid = reader.grid
    if kind == "categorical" or (index in grid.categorical and kind != "numeric"):
        return _categorical(reader, index, insist=kind is not None)
    if kind is None and grid.has_header and not grid.names[index]:
        n_filled = sum(bool(cell.strip()) for cell in grid.columns[index])
        if 0 < n_filled < len(grid.lines) / 4:
            return REMARKS
    if reader.holds_dates(index):
        return DATE if kind is None else _numeric(_days(reader, index))
    words = name_words(grid.names[index]) if grid.has_header else ["unnamed"]
    if kind is None and _ID_WORDS.intersection(words[-1:] + words[:1]):
        # Looked at as text, since identifiers mix digits and letters freely.
        labels = [label for label in reader.labels(index, exact=True) if label]
        n_distinct = len(set(labels))
        is_measured = any("." in label and label[-2:] != ".0" for label in labels[:100])
        if not is_measured and n_distinct > min(len(labels) / 2, 20):
            if n_distinct < len(labels) and reader.options.groups is None:
                reader.guesses[SHARED_IDENTIFIER].append(grid.name(index))
            return IDENTIFIER
    values = reader.amounts(index, insist=kind == "numeric")
    if values is None:
        return _categorical(reader, index, insist=kind is not None)
    feature = _numeric(values)
    if kind is None and isinstance(feature, Feature):
        known = values[~np.isnan(values)]
        if _DATE_WORDS.intersection(words) and _in_date_range(known):
            return DATE
        if _numbers_the_rows(known, words, index):
            return IDENTIFIER
    return feature


def _numeric(values: np.ndarray) -> Feature | str:
    known = values[~np.isnan(values)]
    if not known.size:
        return EMPTY
    return CONSTANT if known.min() == known.max() else Feature(values)


def _categorical(reader: ValueReader, index: int, *, insist: bool) -> Feature | str:
    labels = reader.labels(index)
    # A gap is a category of its own, so that a column of ticks and blanks is of use.
    times = Counter(labels)
    if len(times) == 1:
        return CONSTANT if labels[0] else EMPTY
    if not insist and len(times) > max(len(labels) - times[""], 6) / 2 + ("" in times):
        return FREE_TEXT
    if len(times) > MAX_CATEGORIES:
        reader.guesses[POOLED].append(reader.grid.name(index))
    common = sorted(times, key=lambda label: (-times[label], label))[:MAX_CATEGORIES]
    categories = sorted(common, key=lambda label: (label.casefold(), label))
    return Feature(labels, categories[1:] if len(times) == 2 else categories)


def _in_date_range(known: np.ndarray) -> bool:
    return any(low <= known.min() and known.max() <= high for low, high in _DATE_RANGES)


def _numbers_the_rows(known: np.ndarray, words: list[str], index: int) -> bool:
    """Being distinct is not enough, as prices are that too: it takes a count or a telling name."""
    if (known != known.round()).any():
        return False
    if known[0] in (0, 1) and known.size > 4 and (np.diff(known) == 1).all():
        return True
    name = " ".join(words)
    if (not name and index == 0) or name.startswith("unnamed 0"):
        return True
    is_named_so = bool(name) and (name in _INDEX_NAMES or words[-1] in _NUMBERING_WORDS)
    return is_named_so and np.unique(known).size > 0.9 * known.size


def _days(reader: ValueReader, index: int) -> np.ndarray:
    """Dates as days since 1970. Only year-first dates are safe from a mix-up of day and month."""
    labels = reader.labels(index, exact=True)
    dates = pd.to_datetime(pd.Series(labels), format="ISO8601", errors="coerce", utc=True)
    for row in np.flatnonzero(dates.isna()):
        if labels[row]:
            raise InputError(
                f"Column {quote(reader.grid.name(index))} has {quote(labels[row])} in "
                f"{reader.grid.place(int(row))}, which is "
                + ("not written year first" if is_date(labels[row]) else "not a date")
                + ". To use dates as amounts, write them like 2024-01-31."
            )
    return ((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)).to_numpy(float)

"""The column that says when each row was observed. Only the order of the times matters."""

import re
import warnings

import numpy as np
import pandas as pd

from .cells import is_date
from .messages import InputError, count, quote
from .values import ValueReader

# Validation trains on the past twice over, and a model still needs a time to learn from.
MIN_TIMES = 3

_YEAR_LAST = re.compile(r"\b(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b")
_ORDERS = ((2, 1, 0), (2, 0, 1), (0, 1, 2))  # where the year, the month and the day stand
_MONTH_AND_YEAR = re.compile(r"^(?=[^\W\d]+\.?[- ]\d\d$)")
_QUARTER = re.compile(r"\d{4}-?Q[1-4]")


def read_times(reader: ValueReader, index: int) -> np.ndarray:
    """The rank of each row's time, from 0. Rows of the same time share a rank."""
    grid = reader.grid
    column = f"The {reader.options.say('time')} column {quote(grid.name(index))}"
    labels = reader.labels(index, exact=True)
    if "" in labels:
        raise InputError(
            f"{column} has no value in {grid.place(labels.index(''))}. Give every row a time."
        )
    codes, distinct = pd.factorize(np.array(labels, dtype=object))
    if reader.holds_dates(index) or _QUARTER.fullmatch(labels[0]):
        orders = _ORDERS if any(map(_YEAR_LAST.search, distinct)) else _ORDERS[:1]
        readings = [_moments(list(distinct), order)[codes] for order in orders]
    else:
        try:
            numbers = reader.amounts(index)
        except InputError:
            numbers = pd.to_numeric(pd.Series(labels), errors="coerce").to_numpy(float)
        readings = [np.full(len(labels), np.nan) if numbers is None else numbers]
    valid = [np.unique(r, return_inverse=True)[1] for r in readings if not pd.isna(r).any()]
    if not valid:
        row = max(int(pd.isna(reading).argmax()) for reading in readings)
        raise InputError(
            f"{column} has {quote(labels[row])} in {grid.place(row)}, which cannot be read as a "
            "time. Write its values as numbers, or as dates like 2024-01-31 or 2024-01-31 14:30."
        )
    # That a reading puts the whole file in order is no coincidence.
    ranks, *others = [r for r in valid if pd.Series(r).is_monotonic_increasing] or valid
    if any((other != ranks).any() for other in others):
        raise InputError(
            f"{column} has dates such as {quote(labels[0])}, whose order depends on which number "
            "is the day. Write them like 2024-01-31, or sort the rows from first to last."
        )
    if ranks.max() + 1 < MIN_TIMES:
        raise InputError(
            f"{column} has {count(ranks.max() + 1, 'different time')}. Training on the past and "
            f"testing on the future takes at least {MIN_TIMES}: give a finer column."
        )
    return ranks


def _moments(dates: list[str], order: tuple[int, int, int]) -> np.ndarray:
    """The dates, or NaT. Left to itself, pandas would swap day and month from row to row."""

    def year_first(match: re.Match[str]) -> str:
        year, month, day = (int(match[place + 1]) for place in order)
        century = 0 if year > 99 else 1900 if year > 68 else 2000  # as in POSIX
        return f"{century + year}-{month:02}-{day:02}" if month <= 12 and day <= 31 else "invalid"

    texts = [
        _MONTH_AND_YEAR.sub("1 ", _YEAR_LAST.sub(year_first, re.sub("[年月]", "-", date)))
        if is_date(date) or _QUARTER.fullmatch(date)
        else ""
        for date in dates
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the names of time zones and quarters
        moments = pd.to_datetime(
            [text.replace("日", "") for text in texts], format="mixed", errors="coerce", utc=True
        )
    return moments.tz_localize(None).to_numpy()

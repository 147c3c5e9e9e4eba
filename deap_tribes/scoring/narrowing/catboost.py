"""The forms in which CatBoost's settings refer to columns.

What was text or a tuple stays so, because scikit-learn cannot clone a CatBoost model that holds a
list or a dict.
"""

import re
from collections.abc import Mapping

from .forms import Cut, Reference, Rule, Value, table_and_target_pairs


def columns(references: Value, cut: Cut) -> tuple[Reference, ...]:
    return tuple(cut.keep(references))


def columns_or_ranges(items: Value, cut: Cut) -> tuple[Reference, ...]:
    """Also "2", and ranges with both ends included: "2-5" or "age-dose"."""
    return columns([column for item in items for column in _spelled_out(item, cut)], cut)


def value_by_column(neutral: int) -> Rule:
    """A list that may stop short, a dict, "(1,0,-1)" or "0:1,2:-1"."""

    def follow(values: Value, cut: Cut) -> Value:
        if isinstance(values, Mapping):
            pairs = list(values.items())
        elif not isinstance(values, str):
            pairs = list(enumerate(values))
        elif values.startswith("("):
            pairs = list(enumerate(values.strip("()").split(",")))
        else:
            pairs = [pair.rpartition(":")[::2] for pair in values.split(",")]
        kept = {str(new): value for old, value in pairs for new in cut.keep([_reference(old)])}
        if not isinstance(values, str):
            return kept
        return ",".join(f"{column}:{value}" for column, value in kept.items()) or f"0:{neutral}"

    return follow


def descriptions(texts: Value, cut: Cut) -> tuple[str, ...]:
    """Texts that each begin with a position, as "0:border_count=32" does."""
    parts = (text.partition(":") for text in ([texts] if isinstance(texts, str) else texts))
    return tuple(f"{new}:{rest}" for old, _, rest in parts for new in cut.keep([int(old)]))


def validation_sets(sets: Value, cut: Cut) -> Value:
    if not all(isinstance(each, tuple) for each in (sets if isinstance(sets, list) else [sets])):
        raise ValueError("a Pool or a file cannot be cut to a subset's columns. Give (X, y).")
    return table_and_target_pairs(sets, cut)


def _reference(key: Reference) -> Reference:
    return int(key) if isinstance(key, str) and key.strip().isdecimal() else key


def _spelled_out(item: Reference, cut: Cut) -> list[Reference]:
    item = _reference(item)
    if not isinstance(item, str) or item in cut.position_of:
        return [item]
    for dash in re.finditer("-", item):
        ends = [_reference(end) for end in (item[: dash.start()], item[dash.end() :])]
        first, last = (cut.position_of.get(end) if isinstance(end, str) else end for end in ends)
        if first is not None and last is not None:
            return list(range(first, last + 1))
    return [item]

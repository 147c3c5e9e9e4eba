"""Finding the columns that the user names."""

import re
from difflib import get_close_matches

from .cells import fold, tidy
from .grid import Grid
from .messages import InputError, count, quote, quote_all


def name_key(name: str) -> str:
    """A form in which ``Blood Pressure`` and ``blood_pressure`` are the same."""
    return re.sub(r"[\s_.'-]+", "", fold(name)) or name.strip()


def is_position(text: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,9}|first|last", text.strip().lower()) is not None


def find_columns(grid: Grid, wanted: list[str], flag: str) -> list[int]:
    """The indices of columns given one by one or in lists such as ``a,b``."""
    found = []
    for text in wanted:
        parts = [text] if _matches(grid, text) else filter(str.strip, text.split(","))
        found += [find_column(grid, part, flag) for part in parts]
    return found


def find_column(grid: Grid, wanted: str, flag: str) -> int:
    """The index of a column, by its name or else by its position."""
    matches = _matches(grid, wanted)
    if len(matches) > 1:
        raise InputError(
            f"{flag} {quote(wanted)} fits columns {' and '.join(str(i + 1) for i in matches[:5])}. "
            "Rename one, or give the position."
        )
    if matches:
        return matches[0]
    width = len(grid.names)
    if is_position(wanted):
        position = int({"first": "1", "last": "-1"}.get(wanted.strip().lower(), wanted))
        if 1 <= abs(position) <= width:
            return position - 1 if position > 0 else width + position
        raise InputError(
            f"{flag} {wanted}: the table has {count(width, 'column')}, counted from 1."
        )
    if not grid.has_header:
        raise InputError(
            f"{flag} {quote(wanted)}: found no column names in the file. Give a position from 1 "
            f"to {width} or 'last', or give the {grid.unit} of names with --header-row."
        )
    by_key = {name_key(name): name for name in grid.names if name}
    key = name_key(wanted)
    nearest = get_close_matches(key, by_key, n=1) or [k for k in by_key if key and key in k]
    raise InputError(
        f"{flag} {quote(wanted)} is not a column. "
        + (f"Did you mean {quote(by_key[nearest[0]])}? " if nearest else "")
        + f"The columns are {quote_all(list(by_key.values()))}."
    )


def check_distinct(grid: Grid, indices: list[int]) -> None:
    first_use: dict[str, int] = {}
    for index in indices:
        first = first_use.setdefault(grid.name(index), index)
        if first != index:
            raise InputError(
                f"Columns {first + 1} and {index + 1} are both named {quote(grid.name(index))}. "
                f"Rename one, or leave one out with --drop {index + 1}."
            )


def _matches(grid: Grid, wanted: str) -> list[int]:
    names = [grid.name(index) for index in range(len(grid.names))]
    if (exact := tidy(wanted)) in names:
        return [index for index, name in enumerate(names) if name == exact]
    if re.fullmatch(r"-[0-9]+", exact):
        return []  # -1 is the last column, not one named 1.
    key = name_key(wanted)
    return [index for index, name in enumerate(names) if name_key(name) == key]

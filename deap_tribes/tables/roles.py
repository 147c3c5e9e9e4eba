"""Which columns are the target, the groups and the time, and which the user keeps or drops."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fnmatch import translate
from itertools import combinations

from .cells import fold, is_position, name_key, tidy
from .grid import Grid
from .messages import InputError, count, quote, quote_all
from .options import ReadOptions, Say
from .turning import looks_turned, turning_hint

# Options that cannot share a column.
_RIVALS = (
    ("target", "groups", "keep"),
    ("target", "time", "keep"),
    ("target", "keep", "drop"),
    ("numeric", "categorical"),
)


@dataclass
class Roles:
    """The user's wishes, by column index."""

    target: int
    groups: int | None
    time: int | None
    candidates: list[int]
    keep: dict[int, bool]  # whether the column was named itself, and not by a pattern
    drop: list[int]
    kinds: dict[int, str]


def assign_roles(grid: Grid, options: ReadOptions) -> Roles:
    say = options.say
    target = _find_target(grid, options)
    groups = None if options.groups is None else _find_column(grid, options.groups, "groups", say)
    time = None if options.time is None else _find_column(grid, options.time, "time", say)
    given = {
        option: _find_columns(grid, getattr(options, option), option, say)
        for option in ("keep", "drop", "numeric", "categorical")
    }
    for option, index in ("target", target), ("groups", groups), ("time", time):
        given[option] = {} if index is None else {index: True}
    for rivals in _RIVALS:
        _settle(grid, options, {option: given[option] for option in rivals})
    special = {target, *given["groups"], *given["time"]}
    drop = [index for index in given["drop"] if index not in special]
    candidates = sorted(set(range(len(grid.names))).difference(special, drop))
    _check_distinct(grid, sorted([*special, *candidates]), say)
    kinds = {
        index: option
        for option in ("keep", "numeric", "categorical")
        for index, is_named in given[option].items()
        if is_named or index not in special
    }
    return Roles(target, groups, time, candidates, given["keep"], drop, kinds)


def _find_target(grid: Grid, options: ReadOptions) -> int:
    say = options.say
    try:
        if options.target is not None:
            return _find_column(grid, options.target, "target", say)
        if grid.target is None:
            raise InputError(
                f"Give the column to predict as {say('target')}, or a file with it as "
                f"{say('labels')}. {_describe_columns(grid)}"
            )
    except InputError as error:
        hint = f" {turning_hint(options)}" if looks_turned(grid) else ""
        if grid.is_turned and not grid.annotations and options.target is not None:
            hint = f" If the target is in another file, give that as {say('labels')}."
        raise InputError(f"{error}{hint}") from None
    return grid.target


def _settle(grid: Grid, options: ReadOptions, given: dict[str, dict[int, bool]]) -> None:
    """Leave each column to one of these options. A name wins over a pattern."""
    for (first, ours), (second, theirs) in combinations(given.items(), 2):
        for index in sorted(ours.keys() & theirs.keys()):
            if ours[index] == theirs[index]:
                raise InputError(
                    f"Column {quote(grid.name(index))} is given to both "
                    f"{options.say(first)} and {options.say(second)}. Take it out of one."
                )
            del (theirs if ours[index] else ours)[index]


def _find_columns(grid: Grid, wanted: Sequence[str], option: str, say: Say) -> dict[int, bool]:
    """The columns given one by one, as ``a,b`` or as ``a*``, and whether each was named itself."""
    found: dict[int, bool] = {}
    for text in wanted:
        for part in [text] if matching_columns(grid, text) else filter(str.strip, text.split(",")):
            if re.search(r"[*?]", part) and not matching_columns(grid, part):
                found = dict.fromkeys(_fitting_columns(grid, part, option, say), False) | found
            else:
                found[_find_column(grid, part, option, say)] = True
    return found


def _fitting_columns(grid: Grid, pattern: str, option: str, say: Say) -> list[int]:
    plain = pattern.replace("[", "[[]")  # Brackets hold units more often than sets of letters.
    for form in tidy, fold:
        fits = re.compile(translate(form(plain))).match
        if indices := [i for i in range(len(grid.names)) if fits(form(grid.name(i)))]:
            return indices
    raise InputError(f"{say(option, pattern)} fits no column. {_describe_columns(grid)}")


def _find_column(grid: Grid, wanted: str, option: str, say: Say) -> int:
    """The index of a column, by its name or else by its position."""
    matches = matching_columns(grid, wanted)
    if len(matches) > 1:
        raise InputError(
            f"{say(option, wanted)} fits columns {' and '.join(str(i + 1) for i in matches[:5])}. "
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
            f"{say(option, position)}: the table has {count(width, 'column')}, counted from 1."
        )
    if not any(grid.names):
        where = f"give the {grid.unit} of names with {say('header_row')}"
        raise InputError(
            f"{say(option, wanted)}: found no column names in the file. Give a position from 1 "
            f"to {width} or 'last', or {'name each line' if grid.is_turned else where}."
        )
    by_key = {name_key(name): name for name in grid.names if name}
    key = name_key(wanted)
    nearest = get_close_matches(key, by_key, n=1) or [k for k in by_key if key and key in k]
    raise InputError(
        f"{say(option, wanted)} is not a column. "
        + (f"Did you mean {quote(by_key[nearest[0]])}? " if nearest else "")
        + _describe_columns(grid)
    )


def _describe_columns(grid: Grid) -> str:
    """The columns that the user may have meant. Among thousands of genes, that is the others."""
    if grid.annotations:
        names = [quote(grid.name(index)) for index in sorted(grid.annotations)]
        return f"The cases are described by {', '.join(names[:50])}."
    return f"The columns are {quote_all([name for name in grid.names if name] or [grid.name(0)])}."


def _check_distinct(grid: Grid, indices: list[int], say: Say) -> None:
    first_use: dict[str, int] = {}
    for index in indices:
        first = first_use.setdefault(grid.name(index), index)
        if first != index:
            raise InputError(
                f"Columns {first + 1} and {index + 1} are both named {quote(grid.name(index))}. "
                f"Rename one, or leave one out with {say('drop', index + 1)}."
            )


def matching_columns(grid: Grid, wanted: str) -> list[int]:
    names = [grid.name(index) for index in range(len(grid.names))]
    if (exact := tidy(wanted)) in names:
        return [index for index, name in enumerate(names) if name == exact]
    if re.fullmatch(r"-[0-9]+", exact):
        return []  # -1 is the last column, not one named 1.
    key = name_key(wanted)
    return [index for index, name in enumerate(names) if name_key(name) == key] or [
        index for index, aliases in grid.aliases.items() if key in map(name_key, aliases)
    ]

"""Which columns are the target, the groups and the time, and which the user keeps or drops."""

from dataclasses import dataclass
from itertools import combinations

from .grid import Grid
from .messages import InputError, quote
from .names import check_distinct, describe_columns, find_column, find_columns
from .options import ReadOptions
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
    groups = None if options.groups is None else find_column(grid, options.groups, "groups", say)
    time = None if options.time is None else find_column(grid, options.time, "time", say)
    given = {
        option: find_columns(grid, getattr(options, option), option, say)
        for option in ("keep", "drop", "numeric", "categorical")
    }
    for option, index in ("target", target), ("groups", groups), ("time", time):
        given[option] = {} if index is None else {index: True}
    for rivals in _RIVALS:
        _settle(grid, options, {option: given[option] for option in rivals})
    special = {target, *given["groups"], *given["time"]}
    drop = [index for index in given["drop"] if index not in special]
    candidates = sorted(set(range(len(grid.names))).difference(special, drop))
    check_distinct(grid, sorted([*special, *candidates]), say)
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
            return find_column(grid, options.target, "target", say)
        if grid.target is None:
            raise InputError(
                f"Give the column to predict as {say('target')}, or a file with it as "
                f"{say('labels')}. {describe_columns(grid)}"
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

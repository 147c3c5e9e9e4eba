"""Which column is the target, which the groups, and which the user keeps, drops or types."""

from dataclasses import dataclass

from .grid import Grid
from .messages import InputError, quote
from .names import check_distinct, describe_columns, find_column, find_columns
from .options import ReadOptions
from .turning import looks_turned, turning_hint


@dataclass
class Roles:
    """The user's wishes, by column index."""

    target: int
    groups: int | None
    candidates: list[int]
    keep: set[int]
    drop: list[int]
    kinds: dict[int, str]


def assign_roles(grid: Grid, options: ReadOptions) -> Roles:
    say = options.say
    target = _find_target(grid, options)
    groups = None if options.groups is None else find_column(grid, options.groups, "groups", say)
    keep, drop, numeric, categorical = (
        find_columns(grid, getattr(options, name), name, say)
        for name in ("keep", "drop", "numeric", "categorical")
    )
    grouping = [] if groups is None else [groups]
    _check_one_role(grid, options, target=[target], groups=grouping, keep=keep)
    _check_one_role(grid, options, target=[target], keep=keep, drop=drop)
    _check_one_role(grid, options, numeric=numeric, categorical=categorical)
    others = {target, *grouping, *drop}
    candidates = [index for index in range(len(grid.names)) if index not in others]
    check_distinct(grid, sorted([target, *grouping, *candidates]), say)
    kinds = (
        dict.fromkeys(keep, "keep")
        | dict.fromkeys(numeric, "numeric")
        | dict.fromkeys(categorical, "categorical")
    )
    return Roles(target, groups, candidates, set(keep), [i for i in drop if i != groups], kinds)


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


def _check_one_role(grid: Grid, options: ReadOptions, **indices_by_option: list[int]) -> None:
    first: dict[int, str] = {}
    for option, indices in indices_by_option.items():
        for index in indices:
            if first.setdefault(index, option) != option:
                raise InputError(
                    f"Column {quote(grid.name(index))} is given to both "
                    f"{options.say(first[index])} and {options.say(option)}. Take it out of one."
                )

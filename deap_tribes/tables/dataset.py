"""From a file and the user's options to the arrays that the search needs."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from . import limits
from .features import EMPTY, Feature, read_feature
from .formats import read_grid
from .grid import Grid
from .messages import InputError, count, quote
from .names import check_distinct, find_column, find_columns
from .options import ReadOptions
from .target import MIN_ROWS, Target, read_target
from .values import ValueReader

MIN_GROUPS = 3
_CATEGORIES = "Read as categories, each column chosen as a whole: {}."


@dataclass
class Dataset:
    X: np.ndarray  # NaN for gaps; a column of text takes one 0/1 column for each category
    y: np.ndarray
    task: str  # "classification" or "regression"
    target: str
    features: dict[str, list[int]]  # each candidate's columns of X, in the file's order
    notes: list[str]
    texts: dict[str, list[str]] = field(default_factory=dict)  # the labels of columns of text
    keep: list[str] = field(default_factory=list)
    groups: np.ndarray | None = None
    groups_name: str | None = None

    def table(self, names: list[str]) -> pd.DataFrame:
        """These candidates as they were read, then the groups and the target."""
        columns = {name: self.texts.get(name, self.X[:, self.features[name][0]]) for name in names}
        if self.groups_name is not None and self.groups is not None:
            columns[self.groups_name] = self.groups
        return pd.DataFrame(columns | {self.target: self.y})


@dataclass
class _Roles:
    """The user's wishes, by column index."""

    target: int
    groups: int | None
    candidates: list[int]
    keep: set[int]
    kinds: dict[int, str]


def read_dataset(options: ReadOptions) -> Dataset:
    """Read a table, or raise `InputError`. The notes tell of everything that was guessed."""
    notes: list[str] = []
    grid = read_grid(options, notes)
    if len(grid.names) < 2:
        raise InputError(
            f"Found only one column, {quote(grid.name(0))}. A table needs a target and columns to "
            "choose from; if it has them, give the right --separator."
        )
    roles = _assign_roles(grid, options)
    reader = ValueReader(grid, options)
    if not options.all_rows:
        _drop_unlabelled_totals(reader, roles, notes)
    task = options.task or {"numeric": "regression", "categorical": "classification"}.get(
        roles.kinds.get(roles.target, "")
    )
    target = read_target(reader, roles.target, task, notes)
    if len(target.rows) < len(grid.lines):
        grid.take_rows(target.rows)
    features = _read_features(reader, roles)
    groups = None if roles.groups is None else _read_groups(reader, roles.groups)
    X, positions = _encode(features, len(target.y))
    notes = [*_summary(grid, roles, target, X, len(features)), *notes, *reader.notes()]
    return Dataset(
        X=X,
        y=target.y,
        task=target.task,
        target=grid.name(roles.target),
        features=positions,
        texts={name: f.values for name, f in features.items() if isinstance(f.values, list)},
        keep=[grid.name(index) for index in sorted(roles.keep)],
        groups=groups,
        groups_name=None if roles.groups is None else grid.name(roles.groups),
        notes=notes,
    )


def _assign_roles(grid: Grid, options: ReadOptions) -> _Roles:
    target = find_column(grid, options.target, "--target")
    groups = None if options.groups is None else find_column(grid, options.groups, "--groups")
    keep, drop, numeric, categorical = (
        find_columns(grid, getattr(options, name), f"--{name}")
        for name in ("keep", "drop", "numeric", "categorical")
    )
    grouping = [] if groups is None else [groups]
    _check_one_role(grid, {"--target": [target], "--groups": grouping, "--keep": keep})
    _check_one_role(grid, {"--target": [target], "--keep": keep, "--drop": drop})
    _check_one_role(grid, {"--numeric": numeric, "--categorical": categorical})
    others = {target, *grouping, *drop}
    candidates = [index for index in range(len(grid.names)) if index not in others]
    check_distinct(grid, sorted([target, *grouping, *candidates]))
    kinds = (
        dict.fromkeys(keep, "keep")
        | dict.fromkeys(numeric, "numeric")
        | dict.fromkeys(categorical, "categorical")
    )
    return _Roles(target, groups, candidates, set(keep), kinds)


def _check_one_role(grid: Grid, indices_by_flag: dict[str, list[int]]) -> None:
    first_flag: dict[int, str] = {}
    for flag, indices in indices_by_flag.items():
        for index in indices:
            if first_flag.setdefault(index, flag) != flag:
                raise InputError(
                    f"Column {quote(grid.name(index))} is given to both {first_flag[index]} and "
                    f"{flag}. Take it out of one."
                )


def _drop_unlabelled_totals(reader: ValueReader, roles: _Roles, notes: list[str]) -> None:
    """Drop a last row that is the sum of those above it, in the target and in another column."""
    grid = reader.grid
    # A reader of its own, so that columns which end up set aside leave no notes.
    trial = ValueReader(grid, reader.options)

    def ends_in_sum(index: int) -> bool:
        try:
            values = trial.amounts(index)
        except InputError:
            return False  # reported when the column is read for use
        if values is None or np.count_nonzero(np.nan_to_num(values[:-1])) < 3:
            return False
        return bool(values[-1] and np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-3))

    if (
        len(grid.lines) > MIN_ROWS
        and ends_in_sum(roles.target)
        and any(map(ends_in_sum, roles.candidates))
    ):
        notes.append(f"Skipped {grid.place(-1)}, the sum of the others (--all-rows overrules).")
        grid.take_rows(range(len(grid.lines) - 1))


def _read_features(reader: ValueReader, roles: _Roles) -> dict[str, Feature]:
    grid = reader.grid
    features = {}
    for index in roles.candidates:
        name = grid.name(index)
        feature = read_feature(reader, index, roles.kinds.get(index))
        if isinstance(feature, Feature):
            features[name] = feature
            if feature.categories is not None:
                reader.guesses[_CATEGORIES].append(name)
        elif index in roles.keep:
            raise InputError(
                f"Column {quote(name)} is empty or constant, so it predicts nothing. "
                "Take it out of --keep."
            )
        elif grid.names[index] or feature != EMPTY:
            reader.guesses[feature].append(name)
    if not features:
        reasons = reader.notes() or ["Add columns beside the target, or --drop fewer."]
        raise InputError(" ".join(["No column is left to choose from.", *reasons]))
    return features


def _read_groups(reader: ValueReader, index: int) -> np.ndarray:
    name = quote(reader.grid.name(index))
    labels = reader.labels(index, exact=True)
    if "" in labels:
        raise InputError(
            f"The --groups column {name} has no value in {reader.grid.place(labels.index(''))}. "
            "Give every row a group."
        )
    if len(set(labels)) < MIN_GROUPS:
        raise InputError(
            f"The --groups column {name} has {count(len(set(labels)), 'group')}. Holding whole "
            f"groups out takes at least {MIN_GROUPS}: give another column."
        )
    return np.array(labels, dtype=object)


def _encode(features: dict[str, Feature], n_rows: int) -> tuple[np.ndarray, dict[str, list[int]]]:
    width = sum(feature.width for feature in features.values())
    if n_rows * width > limits.MAX_CELLS:
        widest = max(features, key=lambda name: features[name].width)
        raise InputError(
            f"With a column for each category, the table passes the limit of {limits.MAX_CELLS:,} "
            f"cells. Use fewer rows, or --drop columns of text such as {quote(widest)}."
        )
    X = np.zeros((n_rows, width), order="F")
    positions, start = {}, 0
    for name, feature in features.items():
        feature.write_to(X[:, start : start + feature.width])
        positions[name] = list(range(start, start + feature.width))
        start += feature.width
    return X, positions


def _summary(
    grid: Grid, roles: _Roles, target: Target, X: np.ndarray, n_features: int
) -> list[str]:
    lines = [
        f"Read {count(len(X), 'row')} with {count(n_features, 'column')} to choose from.",
        f"The target {quote(grid.name(roles.target))} has {target.summary}.",
    ]
    gaps = np.isnan(X).sum(axis=0)
    if gaps.any():
        lines.append(
            f"Found {count(int(gaps.sum()), 'missing number')} in "
            f"{count(int(np.count_nonzero(gaps)), 'column')}; each is filled with the median of "
            "the training rows."
        )
    return lines

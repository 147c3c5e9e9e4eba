"""From a file and the user's options to the arrays that the search needs."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np
import pandas as pd

from .features import Feature, SetAside, encode, read_feature
from .formats import read_grid
from .identifiers import is_named_as_id, is_named_as_subject, stems
from .labels import add_labels
from .leaks import LeakWarning, Suspect, find_leaks
from .messages import InputError, count, listing, quote
from .neighbours import Target
from .options import ReadOptions
from .roles import Roles, assign_roles
from .schema import CATEGORY, DATE, NUMBER, Column, Schema
from .target import MIN_ROWS, read_target
from .times import read_times
from .turning import looks_turned, turning_hint
from .values import ValueReader

MIN_GROUPS = 3
_MOST_DATES = 3  # that are checked for drift
_LONGEST_NAME = 40  # Text that is usually longer is a remark, not an identifier.
_CATEGORIES = "Read as categories, each column chosen as a whole: {}."

_SECONDS_OF_A_DAY = 86_400


@dataclass
class Dataset:
    X: np.ndarray  # NaN for gaps; a column of text takes one 0/1 column for each category
    y: np.ndarray
    features: dict[str, list[int]]  # each candidate's columns of X, in the file's order
    schema: Schema  # how to read more rows of this table
    notes: list[str]
    texts: dict[str, list[str]] = field(default_factory=dict)  # the labels of columns of text
    keep: list[str] = field(default_factory=list)
    groups: np.ndarray | None = None
    ids: dict[str, list[str]] = field(default_factory=dict)  # the identifiers, as written
    warnings: list[LeakWarning] = field(default_factory=list)
    times: np.ndarray | None = None  # the rank of each row's time, from 0; ties share a rank
    time_name: str | None = None  # `ids` has that column as written

    @property
    def task(self) -> str:
        return self.schema.task

    @property
    def target(self) -> str:
        return self.schema.target

    def table(self, names: Sequence[str]) -> pd.DataFrame:
        """The identifiers, these candidates as they were read, then the groups and the target."""
        columns: dict[str, list[str] | np.ndarray] = dict(self.ids)
        columns |= {name: self._as_read(name) for name in names}
        if self.schema.groups is not None and self.groups is not None:
            columns.setdefault(self.schema.groups, self.groups)
        return pd.DataFrame(columns | {self.target: self.y})

    def _as_read(self, name: str) -> list[str] | np.ndarray:
        if name in self.texts:
            return self.texts[name]
        values = self.X[:, self.features[name][0]]
        if self.schema.columns[name].kind != DATE:
            return values
        seconds = np.round(values * _SECONDS_OF_A_DAY)
        unit = "s" if np.nan_to_num(seconds % _SECONDS_OF_A_DAY).any() else "D"
        dates = np.datetime_as_string(seconds.astype("M8[s]").astype(f"M8[{unit}]"))
        return [date.replace("NaT", "") for date in dates.tolist()]


def read_dataset(options: ReadOptions) -> Dataset:
    """Read a table, or raise `InputError`. The notes tell of everything that was guessed."""
    notes: list[str] = []
    grid = read_grid(options, notes)
    add_labels(grid, options, notes)
    if len(grid.names) < 2:
        raise InputError(
            f"Found only one column, {quote(grid.name(0))}. A table needs a target and columns to "
            f"choose from; if it has them, give the right {options.say('separator')}."
        )
    roles = assign_roles(grid, options)
    reader = ValueReader(grid, options)
    if not options.all_rows:
        _drop_unlabelled_totals(reader, roles, notes)
    y, target_column = read_target(reader, roles.target, roles.kinds.get(roles.target), notes)
    features, set_aside = _read_features(reader, roles)
    groups, cut = _read_groups(reader, roles.groups, y, notes)
    times = None if roles.time is None else read_times(reader, roles.time)
    X, positions = encode(features, len(y), options)
    ids = _read_ids(reader, roles, set_aside)
    if cut and roles.groups is not None:
        ids[grid.name(roles.groups)] = grid.cells(roles.groups)
    warnings = list(find_leaks(_suspects(reader, roles, features, set_aside), y, groups, options))
    if target_column.kind == NUMBER and looks_turned(grid, roles.target):
        warnings.insert(0, LeakWarning("looks_transposed", [grid.name(0)], turning_hint(options)))
    schema = Schema(
        columns=_with_usual_mark(reader, features),
        target=grid.name(roles.target),
        task="regression" if target_column.kind == NUMBER else "classification",
        target_column=target_column,
        ids=list(ids),
        groups=None if roles.groups is None else grid.name(roles.groups),
        missing=list(options.missing),
        not_missing=list(options.not_missing),
        exact_text=options.exact_text,
        separator=grid.separator,
        transpose=grid.is_turned and (options.transpose or not grid.has_header),
        n_unnamed=0 if grid.has_header else grid.names.count(""),
        text_as_missing=options.text_as_missing,
        group_cut=cut,
    )
    return Dataset(
        X=X,
        y=y,
        schema=schema,
        features=positions,
        texts={name: f.values for name, f in features.items() if isinstance(f.values, list)},
        keep=[grid.name(index) for index in sorted(roles.keep) if index not in set_aside],
        groups=groups,
        notes=[*_summary(schema, X, y, options), *notes, *reader.notes()],
        ids=ids,
        warnings=warnings,
        times=times,
        time_name=None if roles.time is None else grid.name(roles.time),
    )


def _drop_unlabelled_totals(reader: ValueReader, roles: Roles, notes: list[str]) -> None:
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
        ending = reader.options.overrules("all_rows")
        notes.append(f"Skipped {grid.place(-1)}, the sum of the others {ending}")
        grid.take_rows(range(len(grid.lines) - 1))


def _read_features(
    reader: ValueReader, roles: Roles
) -> tuple[dict[str, Feature], dict[int, SetAside]]:
    grid, say = reader.grid, reader.options.say
    features, set_aside = {}, {}
    for index in roles.candidates:
        name = grid.name(index)
        feature = read_feature(reader, index, roles.kinds.get(index))
        if isinstance(feature, Feature):
            features[name] = feature
            if feature.column.kind == CATEGORY:
                reader.guesses[_CATEGORIES].append(name)
        elif roles.keep.get(index):
            raise InputError(
                f"Column {quote(name)} is empty or constant, so it predicts nothing. "
                f"Take it out of {say('keep')}."
            )
        elif grid.names[index] or feature != SetAside.EMPTY or index in roles.keep:
            set_aside[index] = feature
            reader.guesses[feature.note(reader.options)].append(name)
    if not features:
        reasons = reader.notes() or [f"Add columns beside the target, or {say('drop')} fewer."]
        raise InputError(" ".join(["No column is left to choose from.", *reasons]))
    return features, set_aside


def _read_ids(
    reader: ValueReader, roles: Roles, set_aside: dict[int, SetAside]
) -> dict[str, list[str]]:
    """The columns by which a row can be found again, whether set aside or dropped."""
    grid = reader.grid
    indices = [
        index
        for index, why in set_aside.items()
        if why == SetAside.IDENTIFIER
        or (why == SetAside.FREE_TEXT and 0 < median(map(len, grid.cells(index))) <= _LONGEST_NAME)
    ]
    indices += [] if roles.time is None else [roles.time]
    trial = ValueReader(grid, reader.options)  # so that dropped columns leave no notes
    for index in roles.drop:
        with suppress(InputError):
            is_unique = grid.names.count(grid.names[index]) == 1 or not grid.names[index]
            if is_unique and read_feature(trial, index, None) is SetAside.IDENTIFIER:
                indices.append(index)
    return {grid.name(index): grid.cells(index) for index in sorted(indices)}


def _suspects(
    reader: ValueReader, roles: Roles, features: dict[str, Feature], set_aside: dict[int, SetAside]
) -> list[Suspect]:
    """The candidates, and the columns that cannot be chosen but may name a subject or a time."""
    grid = reader.grid
    names_rows = SetAside.IDENTIFIER, SetAside.ANNOTATION, SetAside.FREE_TEXT
    others = [index for index, why in set_aside.items() if why in names_rows]
    # A column that the user drops as a leak agrees with the target without being a subject.
    others += [
        index
        for index in roles.drop
        if is_named_as_subject(name := grid.names[index]) or is_named_as_id(name)
    ]
    suspects = [Suspect(name, feature.values, True) for name, feature in features.items()]
    suspects += [Suspect(grid.name(i), reader.labels(i, exact=True), False) for i in others]
    trial = ValueReader(grid, reader.options)  # so that these columns leave no notes
    dates = [i for i, why in set_aside.items() if why == SetAside.DATES or trial.holds_dates(i)]
    for index in dates[:_MOST_DATES]:
        with suppress(InputError):  # which is no use as the time either
            suspects.append(Suspect(grid.name(index), read_times(trial, index), False, True))
    return suspects


def _with_usual_mark(reader: ValueReader, features: dict[str, Feature]) -> dict[str, Column]:
    """A column of whole numbers has the decimal mark of the rest of the file."""
    marks = set(reader.marks.values())
    usual = marks.pop() if len(marks) == 1 else ""
    return {
        name: replace(c, decimal=usual) if c.kind == NUMBER and not c.decimal else c
        for name, (_, c) in features.items()
    }


def _read_groups(
    reader: ValueReader, index: int | None, y: np.ndarray, notes: list[str]
) -> tuple[np.ndarray | None, int]:
    """Each row's group, and the cut of `stems` that gave it."""
    if index is None:
        return None, 0
    column = f"The {reader.options.say('groups')} column {quote(reader.grid.name(index))}"
    labels = reader.labels(index, exact=True)
    if "" in labels:
        raise InputError(
            f"{column} has no value in {reader.grid.place(labels.index(''))}. "
            "Give every row a group."
        )
    if len(set(labels)) < MIN_GROUPS:
        raise InputError(
            f"{column} has {count(len(set(labels)), 'group')}. Holding whole "
            f"groups out takes at least {MIN_GROUPS}: give another column."
        )
    # Identifiers that never repeat would keep no rows together.
    cut = Target(y, 1).replicate_cut(labels) if reader.options.rules.keeps_text else 0
    groups = stems(labels, cut)
    if cut:
        notes.append(
            f"{column} names replicates, so {quote(labels[0])} is in the group "
            f"{quote(groups[0])}, one of {len(set(groups)):,}."
        )
    return np.array(groups, dtype=object), cut


def _summary(schema: Schema, X: np.ndarray, y: np.ndarray, options: ReadOptions) -> list[str]:
    if schema.task == "regression":
        values = f"amounts from {y.min():g} to {y.max():g}"
    else:
        classes = [f"{quote(label)} ({size:,})" for label, size in Counter(y).most_common()]
        values = f"{count(len(classes), 'class')}: {listing(classes)}"
    lines = [
        f"Read {count(len(X), 'row')} with {count(len(schema.columns), 'column')} to choose from.",
        f"The target {quote(schema.target)} has {values}.",
    ]
    gaps = np.isnan(X).sum(axis=0)
    if gaps.any():
        fate = "filled with the median of the training rows" if options.fills_gaps else "NaN"
        lines.append(
            f"Found {count(int(gaps.sum()), 'missing number')} in "
            f"{count(int(np.count_nonzero(gaps)), 'column')}; each is {fate}."
        )
    return lines

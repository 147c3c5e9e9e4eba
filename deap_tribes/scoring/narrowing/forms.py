"""The forms in which a value can refer to columns, and what each becomes in a subset."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from ..data import Table, is_frame, is_polars, take_columns

#: Whatever another library takes for a setting: text, a list, a dict, an array, a table.
Value: TypeAlias = Any
Reference = str | int


class CannotFollow(Exception):
    """A value refers to columns in a way that says nothing of where they are in a subset."""


@dataclass
class Cut:
    """Some columns of a table, as one estimator sees them."""

    columns: np.ndarray
    n_columns: int
    names: Collection[str] | None
    #: False behind a step that adds, drops or reorders columns. Then only names can be followed.
    positions_hold: bool = True

    @cached_property
    def new_position(self) -> dict[int, int]:
        return {column: place for place, column in enumerate(self.columns.tolist())}

    @cached_property
    def position_of(self) -> dict[str, int]:
        names = () if self.names is None else self.names
        return {str(name): position for position, name in enumerate(names)}

    def require_positions(self) -> None:
        if not self.positions_hold:
            raise CannotFollow(
                "it goes by the order of the columns, which an earlier step of the pipeline "
                'changes. Name the columns instead, with set_output(transform="pandas").'
            )

    def keep(self, references: Iterable[Reference]) -> list[Reference]:
        """Those that are in the subset: a name as it is, a position as it is there."""
        moved = (self._move(reference) for reference in references)
        return [reference for reference in moved if reference is not None]

    def _move(self, reference: Reference) -> Reference | None:
        if isinstance(reference, str):
            return reference if self._holds_name(reference) else None
        self.require_positions()
        if not (isinstance(reference, Integral) and 0 <= reference < self.n_columns):
            raise ValueError(
                f"it refers to column {reference!r}. Give names, or positions from 0 to "
                f"{self.n_columns - 1}."
            )
        return self.new_position.get(int(reference))

    def _holds_name(self, name: str) -> bool:
        if name in self.position_of:
            return self.position_of[name] in self.new_position
        if self.positions_hold:
            hint = "Pass a DataFrame, or give positions." if self.names is None else "Correct it."
            raise ValueError(f"it names the column {name!r}, which X does not have. {hint}")
        # A ColumnTransformer calls its output "step__column". Other names are a step's own.
        source = self.position_of.get(name.partition("__")[2])
        return source is None or source in self.new_position


Rule = Callable[[Value, Cut], Value]


def one_for_each(values: Value, cut: Cut) -> Value:
    """A value for each column: in order, by name, or as text such as "1,0,-1"."""
    if isinstance(values, Mapping):
        return {name: values[name] for name in cut.keep(values)}
    if isinstance(values, str):
        return ",".join(one_for_each(_items(values), cut)) if values else values
    cut.require_positions()
    if np.shape(values) != (cut.n_columns,):
        raise ValueError(
            f"it holds {np.size(values)} value(s). Give one for each of the {cut.n_columns} "
            "columns; each subset then gets those of its own."
        )
    if isinstance(values, list | tuple):
        return type(values)(values[column] for column in cut.columns)
    return np.asarray(values)[cut.columns]


def some_columns(references: Value, cut: Cut) -> Value:
    """Names, positions, or a boolean for each column."""
    if len(references) and np.asarray(references).dtype == bool:
        return one_for_each(references, cut)
    return cut.keep(references)


def tables(value: Value, cut: Cut) -> Value:
    """Further rows with the columns of X: a table, or a tuple of tables."""
    if isinstance(value, tuple):
        return tuple(tables(table, cut) for table in value)
    if not cut.positions_hold:
        raise CannotFollow(
            "a pipeline does not send it through the earlier steps, which change the columns. "
            "Transform the tables before the selection."
        )
    table: Table = value.tocsr() if sparse.issparse(value) else value
    has_names = is_frame(table) or is_polars(table)
    if not (has_names or sparse.issparse(table)):
        table = np.asarray(table)
    if table.shape[1:] != (cut.n_columns,):
        raise ValueError(
            f"it has the shape {table.shape}. Give it all {cut.n_columns} columns; each subset "
            "then gets its own."
        )
    if has_names and len(cut.position_of) == cut.n_columns:
        sources = [cut.position_of.get(str(name), -1) for name in table.columns]
        if sorted(sources) == list(range(cut.n_columns)):  # the same names, maybe in another order
            return take_columns(table, np.argsort(sources)[cut.columns])
    return take_columns(table, cut.columns)


def table_and_target_pairs(pairs: Value, cut: Cut) -> Value:
    """A list of ``(X, y)``, or one such pair."""
    if isinstance(pairs, tuple) and pairs and not isinstance(pairs[0], tuple):
        return tables(pairs[0], cut), pairs[1]
    return [(tables(X, cut), y) for X, y in pairs]


def of_other_rows(value: Value, cut: Cut) -> Value:
    """Has no columns, but must not be cut to a fold if it happens to be as long as X."""
    return value


def stored_for_all_columns(value: Value, cut: Cut) -> Value:
    """A file or a fitted model."""
    if isinstance(value, str) and not value:
        return value
    raise CannotFollow("it is a file or a model, made for the whole table. Leave it out.")


def column_groups(groups: Value, cut: Cut) -> list[list[Reference]]:
    """Lists of columns, without those that end up empty. Text is read as JSON."""
    groups = json.loads(groups) if isinstance(groups, str) else groups
    return [kept for group in groups if (kept := cut.keep(group))]


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def listed_in_text(text: str) -> list[Reference]:
    """The columns in "0,2" or in "name:a,c"."""
    if text.startswith("name:"):
        return list(_items(text.removeprefix("name:")))
    return [int(item) for item in _items(text)]

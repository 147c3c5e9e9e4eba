"""Another file with the same columns, read as the first one was."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from .cells import name_key
from .dataset import Dataset
from .features import Feature, encode
from .formats import read_grid
from .grid import Grid
from .identifiers import is_named_as_id, stems
from .labelling import match_labels
from .labels import add_labels
from .messages import InputError, count, listing, places, quote, quote_all
from .options import ReadOptions
from .schema import CATEGORY, DATE, NUMBER, Column, Schema
from .values import ValueReader

# In fewer rows, a column may well have only gaps or new values by chance.
_ROWS_TO_JUDGE = 5


@dataclass
class Rows:
    """Every row of a file, in its order."""

    X: np.ndarray  # the schema's columns, as in `Dataset`
    features: dict[str, list[int]]
    ids: dict[str, list[str]]  # with the groups, as written
    cells: dict[str, np.ndarray | list[str]]  # the schema's columns, and the target if it is there
    notes: list[str]

    def table(self) -> pd.DataFrame:
        """The identifiers, the columns and any target: numbers as read, the rest as written."""
        return pd.DataFrame(self.ids | self.cells)


def read_rows(options: ReadOptions, schema: Schema, *, for_model: bool = True) -> Rows:
    """The schema's columns of every row, whether or not the file has the target."""
    notes: list[str] = []
    reader, found = _open(options, schema, notes)
    grid = reader.grid
    _skip_empty_end(grid, found, schema, notes)
    features = _read_features(reader, found, schema)
    if for_model and (fault := _without_known_values(features)):
        raise InputError(
            f"{fault} Correct the file, or run select again with {options.say('drop')} for it."
        )
    X, positions = encode(features, len(grid.lines), reader.options)
    cells = {
        name: values if column.kind == NUMBER else grid.cells(found[name])
        for name, (values, column) in features.items()
    }
    if (target := found.get(schema.target)) is not None:
        cells[schema.target] = grid.cells(target)
        with suppress(InputError):  # Nothing depends on it here, so it may hold anything.
            if schema.target_column.kind == NUMBER:
                cells[schema.target] = _read_like(reader, target, schema.target_column)
    notes = [f"Read {count(len(X), 'row')}.", *notes, *reader.notes()]
    return Rows(X, positions, _read_ids(grid, found, schema), cells, notes)


def read_labelled(options: ReadOptions, schema: Schema) -> Dataset:
    """The schema's columns and the target, of the rows that have one."""
    notes: list[str] = []
    reader, found = _open(options, schema, notes)
    grid = reader.grid
    if schema.target not in found:
        raise InputError(
            f"The file lacks the target {quote(schema.target)}. Add that column, or give "
            f"{options.say('labels')}."
        )
    values = _read_like(reader, found[schema.target], schema.target_column, is_target=True)
    y = np.array(values, dtype=object) if isinstance(values, list) else values
    has_target = y != "" if isinstance(values, list) else ~np.isnan(y)
    if not has_target.any():
        raise InputError(f"The target {quote(schema.target)} has no values in the file. Add them.")
    if not has_target.all():
        lines = [grid.lines[row] for row in np.flatnonzero(~has_target).tolist()]
        notes.append(
            f"Left out {count(len(lines), 'row')} with no {quote(schema.target)}: "
            f"{places(grid.unit, lines)}."
        )
        grid.take_rows(np.flatnonzero(has_target).tolist())
    features = _read_features(reader, found, schema)
    if fault := _without_known_values(features):  # No column is chosen yet.
        notes.append(f"Warning: {fault} If it is chosen, the test is not fair to it.")
    X, positions = encode(features, len(grid.lines), reader.options)
    ids, groups = _read_ids(grid, found, schema), None
    if schema.groups in found:
        labels = reader.labels(found[schema.groups], exact=True)
        groups = np.array(stems(labels, schema.group_cut), dtype=object)
    return Dataset(
        X=X,
        y=y[has_target],
        schema=schema,
        features=positions,
        notes=[f"Read {count(len(X), 'row')}.", *notes, *reader.notes()],
        texts={name: f.values for name, f in features.items() if isinstance(f.values, list)},
        groups=groups,
        ids={name: cells for name, cells in ids.items() if name != schema.groups},
    )


def _open(
    options: ReadOptions, schema: Schema, notes: list[str]
) -> tuple[ValueReader, dict[str, int]]:
    """The file's reader, and where the file has the columns that the schema names."""
    options = replace(
        options,
        target=schema.target,
        expected=list(schema.columns),
        transpose=options.transpose or schema.transpose,
        no_header=options.no_header or schema.n_unnamed > 0,
        missing=[*schema.missing, *options.missing],
        not_missing=[*schema.not_missing, *options.not_missing],
        text_as_missing=options.text_as_missing or schema.text_as_missing,
        exact_text=schema.exact_text,
    )
    grid = read_grid(options, notes)
    found = _by_position(grid, schema) if schema.n_unnamed and not grid.has_header else {}
    add_labels(grid, options, notes)
    found |= _by_name(grid, schema, skip_unnamed=not grid.has_header)
    if grid.target is not None and (options.labels or schema.target not in found):
        found[schema.target] = grid.target
    for name in schema.columns:
        if name not in found and grid.is_sparse and re.fullmatch(r"feature \d+", name):
            found[name] = grid.annotate(name, np.broadcast_to(0.0, len(grid.lines)))
    if lacking := [name for name in schema.columns if name not in found]:
        has = (
            f"Its columns are {quote_all([*filter(None, grid.names)])}."
            if grid.has_header
            else f"Found no column names in it; give their line with {options.say('header_row')}."
        )
        raise InputError(
            f"The file lacks {count(len(lacking), 'column')} that the choice needs: "
            f"{', '.join(map(quote, lacking[:50]))}{' and more' * (len(lacking) > 50)}. {has}"
        )
    numbered = set(grid.names if grid.is_turned else ())  # as `turn` does with a repeated name
    if repeated := [n for n in schema.columns if re.sub(r" \(\d+\)$", "", n) + " (2)" in numbered]:
        notes.append(
            f"Warning: several lines share the name of {quote_all(repeated)}, and only their order "
            "tells them apart. Check that it is the same as in the first table."
        )
    return ValueReader(grid, options, same_layout=grid.separator == schema.separator), found


def _by_name(grid: Grid, schema: Schema, skip_unnamed: bool) -> dict[str, int]:
    """Each name as it is, or else in another case or spacing if no other column has that name."""
    wanted = [*schema.columns, *schema.ids, schema.target, *filter(None, [schema.groups])]
    taken = set(wanted)
    exact, similar, aliased = (defaultdict[str, list[int]](list) for _ in range(3))
    for index, name in enumerate(grid.names):
        if name or not skip_unnamed:
            exact[grid.name(index)].append(index)
            if name not in taken:
                similar[name_key(name)].append(index)
    for index, aliases in grid.aliases.items():
        for key in set(map(name_key, aliases)):
            aliased[key].append(index)
    found = {}
    for name in wanted:
        key = name_key(name)
        if matches := exact[name] or similar[key] or aliased[key]:
            if len(matches) > 1 and name not in schema.ids:
                raise InputError(
                    f"Columns {matches[0] + 1} and {matches[1] + 1} are both named {quote(name)}. "
                    "Rename or remove one."
                )
            found[name] = matches[0]
    return found


def _by_position(grid: Grid, schema: Schema) -> dict[str, int]:
    names = [f"column {index + 1}" for index in range(schema.n_unnamed)]
    width = grid.names.count("")
    while width > len(names) and not any(map(str.strip, grid.cells(width - 1))):
        width -= 1
    if width == len(names) - 1 and schema.target in names:
        names.remove(schema.target)
    if width != len(names):
        raise InputError(
            f"The file has {count(width, 'column')} without names, where the first table had "
            f"{schema.n_unnamed:,}. Give the same columns in the same order; only the target may "
            "be left out."
        )
    return {name: index for index, name in enumerate(names)}


def _skip_empty_end(grid: Grid, found: dict[str, int], schema: Schema, notes: list[str]) -> None:
    """Spreadsheets leave empty rows below a table. Where cases have identifiers, those are none."""
    ids = _read_ids(grid, found, schema)
    end = 0
    for cells in chain(ids.values(), map(grid.cells, found.values())) if ids else []:
        end = max(end, next((n for n in range(len(cells), end, -1) if cells[n - 1].strip()), 0))
        if end == len(grid.lines):
            return
    if end:
        notes.append(f"Skipped the empty {places(grid.unit, grid.lines[end:])} below the table.")
        grid.take_rows(range(end))


def _read_ids(grid: Grid, found: dict[str, int], schema: Schema) -> dict[str, list[str]]:
    """The identifiers and groups of the first table, and any that only this one has."""
    names = {found[name]: name for name in (*schema.ids, schema.groups) if name in found}
    used = {found.get(name) for name in (*schema.columns, schema.target)}
    for index, name in enumerate(grid.names):
        is_index = grid.has_header and index == 0 and not name
        if index in grid.ids or is_index or is_named_as_id(name):
            names.setdefault(index, grid.name(index))
    return {names[index]: grid.cells(index) for index in sorted(names) if index not in used}


def _read_features(
    reader: ValueReader, found: dict[str, int], schema: Schema
) -> dict[str, Feature]:
    return {
        name: Feature(_read_like(reader, found[name], column), column)
        for name, column in schema.columns.items()
    }


def _without_known_values(features: dict[str, Feature]) -> str:
    """What is wrong with the columns that a model could make nothing of, or "" if there is none."""
    for name, (values, column) in features.items():
        if len(values) < _ROWS_TO_JUDGE:
            break
        if isinstance(values, list):
            known, found = {*column.categories, *column.other_labels}, set(values)
            if len(known) == 2 and found - known:  # Blanks say nothing of ticks spelled anew.
                known.discard("")
            if known.isdisjoint(found):
                has = quote_all(sorted(found - {""})) or "only gaps"
                return (
                    f"Column {quote(name)} has no known value: it has {has}, where the first "
                    f"table had {quote_all(sorted(known - {''}))}."
                )
        elif np.isnan(values).all():
            return f"Column {quote(name)} has no known value, only gaps."
    return ""


def _read_like(
    reader: ValueReader, index: int, column: Column, is_target: bool = False
) -> np.ndarray | list[str]:
    if column.kind == DATE:
        return reader.days(index)
    if column.kind != CATEGORY:
        values = reader.amounts(index, insist=True, like=column)
        assert values is not None
        return values
    labels = reader.labels(index, exact=True)
    known = {*column.categories, *column.other_labels}
    name = reader.grid.name(index)
    matches = match_labels(set(labels), known, reader.options.exact_text)
    usual = matches | {label: label for label in known} | column.spellings
    if respelled := sorted(matches.keys() - column.spellings.keys()):
        pairs = listing([f"{quote(label)} for {quote(matches[label])}" for label in respelled])
        reader.guesses[f"In {{}}, took {pairs}, as the first table spells it."].append(name)
    if unseen := sorted(set(labels).difference(usual, [""] * is_target)):
        if is_target:
            fate = "no prediction can be right for them"
        elif len(known) == 2:
            fate = f"they count as {quote(column.other_labels[0])}"
        else:
            fate = "they count as none of the known ones"
        values_seen = listing([quote(label) if label else "gaps" for label in unseen])
        note = f"Column {{}} has values that the first table lacked, {values_seen}: {fate}."
        reader.guesses[note].append(name)
    return [usual.get(label, label) for label in labels]

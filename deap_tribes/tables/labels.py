"""Labels from a file of their own, joined to the table by sample name, or else by order."""

import re
from dataclasses import replace

from .cells import fold, is_position, kind_of, name_key, tidy
from .decoding import decode, plain_text
from .formats import read_grid
from .formats.cls import is_cls, read_cls
from .grid import BREAK, Grid, pack
from .identifiers import is_named_as_id, is_named_as_subject
from .messages import InputError, count, quote, quote_all
from .options import ReadOptions
from .roles import matching_columns
from .source import expand, read_bytes
from .turning import turning_hint

_EDGE_COLUMNS = 5  # how far from either side of a table the samples' names are looked for


def add_labels(grid: Grid, options: ReadOptions, notes: list[str]) -> None:
    """Add the columns of the labels file, as annotations. A single one is the target."""
    if options.labels is None:
        return
    if options.labels == options.file == "-":
        raise InputError(f"Standard input holds the table. Give {options.say('labels')} a file.")
    try:
        labels, keys = _read_labels(grid, options, notes)
    except InputError as error:
        raise InputError(f"{options.say('labels', options.labels)}: {error}") from None
    if keys is None:
        rows = _rows_by_order(grid, labels, options, notes)
    else:
        rows = _rows_by_name(grid, labels, *keys, notes)
    names = _name_labels(labels, None if keys is None else keys[1], grid, options.target)
    for index, name in names.items():
        cells = labels.cells(index)
        column = pack("" if row is None else cells[row] for row in rows)
        if name not in grid.names:
            position = grid.annotate(name, column)
        elif len(names) == 1 or name_key(name) == name_key(options.target or ""):
            notes.append(f"Took {quote(name)} from the labels, not from the table.")
            position = grid.names.index(name)
            grid.columns[position] = column
        else:
            continue
        if index in labels.categorical:
            grid.categorical.add(position)
        grid.target = position if len(names) == 1 else None


def _name_labels(labels: Grid, key: int | None, grid: Grid, target: str | None) -> dict[int, str]:
    """The names of the columns that hold labels, not the samples' names or a pandas index."""
    if key is None and name_key(labels.name(0)) != name_key(target or ""):
        key = _name_column(labels)
    indices = [index for index in range(len(labels.names)) if index != key]
    if named := {index: labels.names[index] for index in indices if labels.names[index]}:
        return named
    if len(indices) > 1:
        return {index: f"labels {index + 1}" for index in indices}
    if target and not is_position(target) and not matching_columns(grid, target):
        return {indices[0]: target}
    return {indices[0]: "class" if labels.categorical else "target"}


def _read_labels(
    grid: Grid, options: ReadOptions, notes: list[str]
) -> tuple[Grid, tuple[int, int] | None]:
    """The labels, and the columns of the table and of the labels that name the same samples."""
    # The options that describe the table's file say nothing about this one.
    own = ReadOptions(str(options.labels), options.target, all_rows=True, say=options.say)
    data = expand(read_bytes(own.file))
    if is_cls(data):
        return read_cls(plain_text(decode(data, own, [])), notes), None
    if b"\0" not in data and not re.search(rb"[\r\n]", data.strip()):  # all on one line
        data = re.sub(rb"[,;\t]" if re.search(rb"[,;\t]", data) else rb" +", b"\n", data.strip())
    labels = read_grid(own, [], data)
    keys = _find_keys(grid, labels)
    if keys is None and labels.separator == " " and _name_column(labels) is None:
        labels = read_grid(replace(own, separator="\t"), [], data)  # The spaces are in the labels.
    _set_header(labels, _starts_with_heading(labels, grid, keys))
    return labels, keys


def _starts_with_heading(labels: Grid, grid: Grid, keys: tuple[int, int] | None) -> bool:
    """Labels come again and samples are in the table, which a heading does not and is not."""

    def with_first_line(index: int) -> list[str]:
        return [labels.names[index]] * labels.has_header + labels.cells(index)

    last = len(labels.names) - 1
    if keys is not None:
        if _sample_key(with_first_line(keys[1])[0]) in map(_sample_key, grid.cells(keys[0])):
            return False
        last -= keys[1] == last
    first, *rest = with_first_line(last)
    is_heading = kind_of(first) == "word" and first not in rest
    return is_heading or (labels.has_header and len(labels.names) > 1)


def _set_header(labels: Grid, has_header: bool) -> None:
    if has_header == labels.has_header:
        return
    for index, name in enumerate(labels.names):
        cells = labels.cells(index)
        labels.names[index] = tidy(cells[0]) if has_header else ""
        labels.columns[index] = pack(cells[1:] if has_header else [name, *cells])
    labels.lines = labels.lines[1:] if has_header else [1, *labels.lines]
    labels.has_header = has_header


def _sample_key(name: str) -> str:
    """R makes ``TCGA.01`` of ``TCGA-01`` and ``X7a`` of ``7a``; pandas, ``7.0`` of ``007``."""
    bare = re.sub(r"^x(?=\d)|^(\d+)\.0$", r"\1", fold(name))
    return re.sub(r"[^\w+]|_", ".", re.sub(r"^0+(?=\d+$)", "", bare))


def _edges(grid: Grid) -> list[int]:
    indices = range(len(grid.names))
    return sorted({*indices[:_EDGE_COLUMNS], *indices[-_EDGE_COLUMNS:], *grid.annotations})


def _holds_names(grid: Grid, index: int) -> bool:
    cells = grid.cells(index)
    return index in grid.ids or (
        len(set(cells)) > 0.9 * len(cells) and kind_of(cells[-1]) == "word"
    )


def _is_called_id(grid: Grid, index: int) -> bool:
    return is_named_as_id(grid.names[index]) or is_named_as_subject(grid.names[index])


def _name_column(labels: Grid) -> int | None:
    """The first column, if it names or numbers the rows of the others."""
    cells = labels.cells(0)
    is_distinct = len(set(cells)) == len(cells) and not all("." in cell for cell in cells)
    return 0 if len(labels.names) > 1 and (is_distinct or _holds_names(labels, 0)) else None


def _find_keys(grid: Grid, labels: Grid) -> tuple[int, int] | None:
    if len(labels.names) < 2:
        return None
    theirs = {index: {*map(_sample_key, labels.cells(index))} - {""} for index in _edges(labels)}
    theirs = {index: keys for index, keys in theirs.items() if len(keys) > len(labels.lines) / 2}
    their_names = {name_key(labels.names[index]): index for index in theirs if labels.names[index]}
    same_name = {i: their_names.get(name_key(name)) for i, name in enumerate(grid.names) if name}
    n_shared = {}
    for ours in {*_edges(grid), *(i for i, other in same_name.items() if other is not None)}:
        cells = set(grid.cells(ours))
        keys, are_words = set(map(_sample_key, cells)), "word" in map(kind_of, cells)
        for index in theirs:
            shared = len(keys & theirs[index])
            # Whole numbers also meet by chance, as a count does with a row number.
            enough = 0.5 if _is_called_id(grid, ours) else 0.9
            is_numbering = ours in grid.ids or shared > enough * len(grid.lines)
            if labels.cells(index, 3) == ["0", "1", "2"] and not labels.names[index]:
                is_numbering = is_numbering and shared == len(keys)  # A pandas index starts at 0.
            if shared and (are_words or is_numbering or same_name.get(ours) == index):
                n_shared[ours, index] = (are_words, shared)
    return max(sorted(n_shared), key=n_shared.__getitem__, default=None)


def _rows_by_name(
    grid: Grid, labels: Grid, ours: int, theirs: int, notes: list[str]
) -> list[int | None]:
    names = labels.cells(theirs)
    others = [labels.cells(index) for index in range(len(labels.names)) if index != theirs]
    row_of: dict[str, int] = {}
    for row, name in enumerate(names):
        first = row_of.setdefault(_sample_key(name) or BREAK + str(row), row)
        if any(cells[first] != cells[row] for cells in others):
            raise InputError(
                f"The labels differ for {quote(names[first])} in {labels.place(first)} and "
                f"{quote(name)} in {labels.place(row)}. Give each sample one line."
            )
    samples = grid.cells(ours)
    rows = [row_of.get(_sample_key(sample)) for sample in samples]
    lacking = [sample for sample, row in zip(samples, rows, strict=True) if row is None]
    n_unused = len(row_of) - len(set(rows) - {None})
    notes.append(
        f"Matched the labels by the names in {quote(grid.name(ours))}."
        + (f" There is none for {quote_all(lacking)}." if lacking else "")
        + (f" They also name {count(n_unused, 'other sample')}." if n_unused else "")
    )
    if len(set(samples)) == len(samples):
        grid.ids.add(ours)
    return rows


def _rows_by_order(
    grid: Grid, labels: Grid, options: ReadOptions, notes: list[str]
) -> list[int | None]:
    n_labels, n_rows = len(labels.lines), len(grid.lines)
    in_header = {*map(_sample_key, grid.names)} & {*map(_sample_key, labels.cells(0))} - {""}
    is_named = _name_column(labels) is not None
    fits_columns = 0 <= len(grid.names) - n_labels <= 2 and n_labels != n_rows
    if not grid.is_turned and (fits_columns or (is_named and len(in_header) > n_labels / 2)):
        raise InputError(
            f"The {count(n_labels, 'label')} fit the table's columns, not its "
            f"{count(n_rows, 'row')}. {turning_hint(options)}"
        )
    _refuse_other_names(grid, labels)
    if n_labels != n_rows:
        raise InputError(
            f"Found {count(n_labels, 'label')} for {count(n_rows, 'case')}. Give one for each "
            "case, in the table's order, or put the cases' names beside them."
        )
    notes.append("Matched the labels to the cases by their order.")
    return [*range(n_rows)]


def _refuse_other_names(grid: Grid, labels: Grid) -> None:
    """Two files that name their cases differently need not list them in the same order."""
    for theirs in _edges(labels) if len(labels.names) > 1 else []:
        cells, heading = labels.cells(theirs), name_key(labels.names[theirs])
        is_first = theirs == _name_column(labels)
        is_distinct = len(set(cells)) == len(cells)
        counts_rows = any(cells == [str(at + row) for row in range(len(cells))] for at in (0, 1))
        are_names = _holds_names(labels, theirs) or (
            is_distinct and not counts_rows and (is_first or _is_called_id(labels, theirs))
        )
        for ours in _edges(grid):
            is_namesake = is_first and heading and name_key(grid.names[ours]) == heading
            if is_namesake or (
                are_names and (_holds_names(grid, ours) or _is_called_id(grid, ours))
            ):
                raise InputError(
                    f"The labels are for {quote_all(cells[:2])} and so on, but the table has "
                    f"{quote_all(grid.cells(ours, 2))}. Use the same names in both, or give the "
                    "labels alone, in the table's order."
                )

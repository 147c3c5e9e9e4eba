"""Tables with a case in each column, as gene matrices are published: reading and spotting them."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .cells import is_position, kind_of, name_key, read_numeral, tidy
from .grid import BREAK, Grid, Row, pack, to_columns
from .identifiers import is_named_as_subject
from .limits import check_size
from .messages import InputError, count, places, quote, quote_all
from .options import ReadOptions

SAMPLE = "sample"
_UNIT = "file column"
_SAMPLE_ROWS = 30
_EDGE_COLUMNS = 12  # how far from either side a column may describe the rows
# In the corner, such a word is the heading of the names below it, not of the samples beside it.
_FEATURE_HEADING = re.compile(r"gene(?!r)|probe|feature|variable|symbol|transcript|idref|protein")


def turn_rows(rows: list[Row], unit: str, options: ReadOptions, notes: list[str]) -> Grid:
    """The table whose columns are these rows."""
    rows = _without_remarks(rows, unit, options, notes)
    is_short = len(rows) > 1 and rows[0].width == rows[1].width - 1
    if is_short and not all(row.packed.endswith(BREAK) for row in rows[1:]):
        rows[0] = Row(rows[0].line, BREAK + rows[0].packed)  # R writes no corner.
    if _are_names([row.cells[-1] for row in rows[1:_SAMPLE_ROWS]]) and not _starts_with_words(
        rows[1:]
    ):
        # The names come last, as a pandas index does in Parquet.
        rows = [Row(row.line, pack([row.cells[-1], *row.cells[:-1]])) for row in rows]
    top = rows[0].cells
    has_names = not options.no_header and _starts_with_names(rows)
    end = len(top)
    while not any(cell.strip() for row in rows for cell in row.cells[end - 1 : end]):
        end -= 1
    cases: Sequence[int] = range(int(has_names), end)
    if described := [] if options.all_rows else _descriptions(rows, cases):
        notes.append(
            f"Skipped {places(_UNIT, [index + 1 for index in described])}, text beside the "
            f"numbers: {quote(top[described[0]])} {options.overrules('all_rows')}"
        )
        cases = [index for index in cases if index not in described]
    grid = turn(rows, cases, has_names, notes)
    if has_names and SAMPLE not in grid.names and _starts_with_samples(grid, options.target):
        grid.names[0] = SAMPLE
        grid.ids = {0} if len(set(grid.cells(0))) == len(cases) else set()
    return grid


def turn(rows: list[Row], cases: Sequence[int], has_names: bool, notes: list[str]) -> Grid:
    """A column for each row, of its cells at the positions `cases`."""
    if not cases:
        raise InputError("The file has names, but no values beside them. Export the table again.")
    check_size(rows=len(cases), columns=len(rows))
    width = rows[0].width
    columns: list[str | np.ndarray] = []
    for row in rows:
        cells = row.cells
        if len(cells) != width and (len(cells) <= cases[-1] or pack(cells[width:]).strip("\0 ")):
            raise InputError(
                f"Line {row.line} has {count(len(cells), 'cell')}, but line {rows[0].line} has "
                f"{width:,}. Give every line a cell for each sample, empty if unknown."
            )
        columns.append(pack(map(cells.__getitem__, cases)))
    names = _numbered([tidy(row.first) if has_names else "" for row in rows], notes)
    lines = [index + 1 for index in cases]
    return Grid(names, columns, lines, _UNIT, has_header=has_names, is_turned=True)


def turn_grid(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    """The same for a format that stores columns."""
    top = pack(name.replace("__index_level_0__", "") for name in grid.names)
    columns = [Row(0, pack(grid.cells(index))) for index in range(len(grid.names))]
    rows = [Row(0, top), *map(Row, grid.lines, map(str, to_columns(columns, len(grid.lines))))]
    turned = turn_rows(rows, grid.unit, options, notes)
    turned.decimal = grid.decimal
    return turned


def refuse_target_in_a_row(rows: list[Row], unit: str, options: ReadOptions) -> None:
    """Raise if the target's name heads a row of values, in a column of other names."""
    if options.target is None or is_position(options.target) or options.header_row is not None:
        return
    if not _are_names([row.first for row in rows[:100]]):
        return
    key = name_key(options.target)
    for row in rows[:100] + rows[100:][-100:]:
        values = row.filled[1:] if name_key(row.first) == key else []
        n_numbers = sum(kind_of(value) == "number" for value in values)
        if len(values) > 2 and max(n_numbers, len(values) - len(set(values))) >= len(values) / 2:
            raise InputError(
                f"The target {quote(options.target)} starts {unit} {row.line}, so the table seems "
                f"to hold a case in each column. If it does, give {options.say('transpose')}."
            )


def looks_turned(grid: Grid, target: int | None = None) -> bool:
    """Whether the rows seem to be named measurements, and the columns samples."""
    if grid.is_turned or len(grid.names) < 5 or target == 0 or not _are_names(grid.cells(0, 100)):
        return False
    samples = range(2, len(grid.names))  # The second column may describe the first.
    if target is not None and target not in samples:
        return False
    if any(kind_of(grid.cells(i, 2)[-1]) == "word" for i in samples[:_SAMPLE_ROWS]):
        return False
    name = grid.names[-1 if target is None else target]
    shapes = Counter(re.sub(r"\d+", "#", grid.names[index]) for index in samples)
    is_one_of_a_series = "#" in (shape := re.sub(r"\d+", "#", name)) and shapes[shape] > 2
    if _FEATURE_HEADING.search(name_key(grid.names[0])):
        return is_one_of_a_series or _are_of_one_scale(grid, samples[-_SAMPLE_ROWS:])
    names_cases = is_named_as_subject(grid.names[0])
    return is_one_of_a_series and len(grid.lines) > len(grid.names) and not names_cases


def turning_hint(options: ReadOptions) -> str:
    return f"The table seems to hold a case in each column: if so, give {options.say('transpose')}."


def _are_of_one_scale(grid: Grid, indices: Sequence[int]) -> bool:
    """Samples measured in one way have like values; a gene's length and its mass have not."""
    sizes = []
    for index in indices:
        numerals = filter(None, map(read_numeral, grid.cells(index, 100)))
        sizes.append(np.mean([abs(n.point or n.comma or 0) for n in numerals] or [0]))
    return bool(np.percentile(sizes, 90) < 4 * np.percentile(sizes, 10))


def _are_names(cells: list[str]) -> bool:
    words = {cell for cell in cells if kind_of(cell) == "word"}
    return len(cells) > 2 and len(words) >= 0.8 * len(cells)


def _without_remarks(
    rows: list[Row], unit: str, options: ReadOptions, notes: list[str]
) -> list[Row]:
    """The rows below any titles and above any footnotes."""
    width = Counter(row.width for row in rows).most_common(1)[0][0]
    start, end = 0, len(rows)
    if options.header_row is not None:
        start = min(sum(row.line < options.header_row for row in rows), end - 1)
    else:
        while start < end - 1 and (
            rows[start].width < width - 1 or len(rows[start].filled) <= 2 < width - 2
        ):
            start += 1
    while not options.all_rows and end > start + 1 and rows[end - 1].width == 1 < width:
        end -= 1
    for skipped, option in (rows[:start], "header_row"), (rows[end:], "all_rows"):
        if skipped:
            where = places(unit, [row.line for row in skipped])
            notes.append(f"Skipped {where}, outside the table {options.overrules(option)}")
    return rows[start:end]


def _starts_with_words(rows: list[Row]) -> bool:
    kinds = Counter(kind_of(row.first) for row in rows[:_SAMPLE_ROWS])
    return kinds["word"] > kinds["number"]


def _starts_with_names(rows: list[Row]) -> bool:
    corner, *rest = rows[0].cells
    is_heading = not corner.strip() or (kind_of(corner) == "word" and corner not in rest)
    has_fractions = any("." in row.first for row in rows[1:_SAMPLE_ROWS])
    # Above a bare matrix, the first sample's name looks like the others.
    is_sample = has_fractions and re.sub(r"\d+", "#", corner) in [
        re.sub(r"\d+", "#", cell) for cell in rest[:1]
    ]
    return _starts_with_words(rows) or (is_heading and not is_sample)


def _starts_with_samples(grid: Grid, target: str | None) -> bool:
    """Whether the first line names the samples, so that its first cell heads the names below."""
    corner = name_key(grid.names[0])
    if target is not None and corner == name_key(target):
        return False
    # Beside numbers, "gene1" or "protein" is a measurement itself.
    if kind_of(grid.cells(0, 1)[0]) == "word" and _FEATURE_HEADING.search(corner):
        return True
    return corner in ("", "gene", "geneid", "probe", "probeid", "idref")


def _descriptions(rows: list[Row], cases: Sequence[int]) -> list[int]:
    """The positions that hold text, such as a gene's description, where the cases hold numbers."""
    edges = sorted({*cases[:_EDGE_COLUMNS], *cases[-_EDGE_COLUMNS:]})
    kinds: dict[int, Counter[str]] = {index: Counter() for index in edges}
    sample = rows[1 :: len(rows) // _SAMPLE_ROWS + 1]
    for cells in (row.cells for row in sample):
        for index in edges:
            kinds[index][kind_of(cells[index]) if index < len(cells) else "gap"] += 1
    if not any(kind["number"] > len(sample) / 2 for kind in kinds.values()):
        return []
    top = rows[0].cells
    return [
        index
        for index, kind in kinds.items()
        if name_key(top[index]) == "description"
        or (kind["word"] > len(sample) / 2 and kind["number"] < len(sample) / 10)
    ]


def _numbered(names: list[str], notes: list[str]) -> list[str]:
    """Several probes often measure one gene, so a name that comes again gets a number."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += bool(name)
        distinct.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    if repeated := [f"{name} (2)" for name, times in seen.items() if times > 1]:
        notes.append(f"Numbered the names that come again: {quote_all(repeated)}.")
    return distinct

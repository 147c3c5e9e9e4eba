"""Finding the table among a file's rows: below titles and units, above totals and footnotes."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

from .cells import fold, is_position, kind_of, name_key, tidy
from .grid import Grid, Row, pack, to_columns
from .headings import complete_names, joined_names
from .limits import check_size
from .messages import InputError, count, places, quote
from .options import ReadOptions
from .turning import refuse_target_in_a_row, turn_rows

TOP_ROWS = 100  # how far down the header may be
_PROFILE_ROWS = 30
_PROFILE_COLUMNS = 200
_FEW_ROWS = 12
_MOST_UNIT_ROWS = 2
_MOST_FOOTER_ROWS = 10
_SUMMARY = re.compile(
    r"(?:grand |overall )?(?:totals?|sum|summe|gesamt\w*|totaal|totale|average|avg|mean|median"
    r"|mittelwert|std|stdev|sd|min|max|count|итого|合計|合计)(?:[ :(].*)?"
)
_SUBTOTAL = re.compile(r"sub-?total.*|.+ total:?")
_FIRST_TEXT = re.compile(r"[^\s\0][^\0]*")


def find_table(rows: list[Row], unit: str, options: ReadOptions, notes: list[str]) -> Grid:
    every_row, rows = rows, [row for row in rows if _FIRST_TEXT.search(row.packed)]
    if not rows:
        raise InputError("The file is empty. Export the table again.")
    if options.expected:
        options = _follow_expected_names(rows, options)
    if options.transpose:
        return turn_rows(rows, unit, options, notes)
    if not options.expected:
        refuse_target_in_a_row(rows, unit, options)
    profile = _Profile(rows, options)
    start, has_header = _find_start(rows, profile, unit, options)
    if options.expected:  # Among new rows, one of empty cells is a case too.
        line, width = rows[start].line, rows[start].width
        rows = rows[:start] + [
            row
            for row in every_row
            if row.line >= line and (row.width == width or _FIRST_TEXT.search(row.packed))
        ]
    header, body = (rows[start], rows[start + 1 :]) if has_header else (None, rows[start:])

    def skip(skipped: list[Row], what: str, option: str) -> None:
        if skipped:
            where = places(unit, [row.line for row in skipped])
            ending = options.overrules(option)
            notes.append(f"Skipped {where}, {what}: {_preview(skipped[0])} {ending}")

    if header is None and not options.no_header:
        notes.append(
            f"Found no column names, so columns go by position {options.overrules('header_row')}"
        )
    if header is not None:
        repeats = [row for row in body if row.packed == header.packed]
        if repeats and not options.all_rows:
            skip(repeats, "the column names again", "all_rows")
            body = [row for row in body if row.packed != header.packed]
    above = rows[:start]
    below: list[Row] = []
    summaries: list[Row] = []
    if not options.all_rows:
        n_below = _count_subheadings(header, body, profile, options) if header else 0
        below = body[:n_below]
        body, summaries = _split_off_summaries(body[n_below:], profile, bool(options.expected))
    if not body:
        raise InputError(
            f"The file has no rows below {unit} {rows[start].line}, {_preview(rows[start])}. "
            "Export the table with its data, one row for each case."
        )
    grid = _to_grid(header, body, unit, notes)
    if header and options.rules.keeps_text and (second := _add_names(grid, header, above, below)):
        where = places(unit, sorted([header.line, second.line]))
        notes.append(f"Took the column names from {where}.")
    skip(above, "above the table", "header_row")
    skip(below, "units or remarks below the names", "all_rows")
    skip(summaries, "totals or footnotes", "all_rows")
    while has_header or not options.expected:  # By position, an empty column has its place.
        if grid.names[-1] or any(map(str.strip, grid.cells(-1))):
            break
        del grid.names[-1], grid.columns[-1]
    return grid


def _add_names(grid: Grid, header: Row, above: list[Row], below: list[Row]) -> Row | None:
    """Complete the names from the row below or above them, and take that row from its list."""
    for rows, index in (below, 0), (above, -1):
        if rows and len(rows[index].filled) > 1 and header.width == len(grid.names):
            upper, lower = sorted([header, rows[index]])
            if found := complete_names(grid.names, upper, lower, from_upper=upper is header):
                grid.names, grid.aliases = found
                return rows.pop(index)
    return None


def holds_name(row: Row, name: str) -> bool:
    key = name_key(name)
    return any(name_key(cell) == key for cell in row.cells)


def _follow_expected_names(rows: list[Row], options: ReadOptions) -> ReadOptions:
    """The options for the line, or the first column, that holds most of the expected names."""
    keys = set(map(name_key, options.expected))
    across, line = 0, None
    for row, following in zip_longest(rows[:TOP_ROWS], rows[1:TOP_ROWS]):
        if following and _have_joined_names(row, following, options):
            return replace(options, transpose=False, header_row=row.line)
        if (n_names := len(keys.intersection(map(name_key, row.cells)))) > across:
            across, line = n_names, row.line
        if across > len(keys) / 2:
            break
    down = 0 if across == len(keys) > 1 else len(keys & {name_key(row.first) for row in rows})
    if down > across or (down == across > 0 and options.transpose):
        return replace(options, transpose=True, no_header=False)
    if across:
        return replace(options, transpose=False, header_row=options.header_row or line)
    return options


def _have_joined_names(upper: Row, lower: Row, options: ReadOptions) -> bool:
    """Whether an expected name is made of these two rows."""
    keys = {name_key(name) for name in options.expected if ": " in name}
    return bool(keys) and not keys.isdisjoint(map(name_key, joined_names(upper, lower)))


def _preview(row: Row) -> str:
    return quote(tidy(", ".join(row.filled[:20])))


class _Profile:
    """What the rows of data look like, judged by a sample from the middle of the file."""

    def __init__(self, rows: list[Row], options: ReadOptions) -> None:
        first = min(len(rows) // 2, TOP_ROWS)
        if options.expected:  # A file of few new rows may be half headings.
            n_top = sum(row.line <= (options.header_row or 0) for row in rows) + _MOST_UNIT_ROWS
            first = max(first, min(n_top, len(rows) - 1))
        sample = rows[first :: max(1, (len(rows) - first) // _PROFILE_ROWS)]
        self.width = max(1, sorted(len(row.filled) for row in sample)[len(sample) * 3 // 4])
        self.numeric: dict[int, set[str]] = {}  # with the cells seen there
        self.shows_categories = len(rows) > _FEW_ROWS
        columns = list(enumerate(zip_longest(*(row.cells for row in sample), fillvalue="")))
        if len(columns) > 2 * _PROFILE_COLUMNS:
            columns = columns[:_PROFILE_COLUMNS] + columns[-_PROFILE_COLUMNS:]
        categorical = []
        for index, cells in columns:
            kinds = Counter(map(kind_of, cells))
            if kinds["number"] > kinds["word"]:
                self.numeric[index] = set(cells)
            elif kinds["word"] and len(set(cells)) <= len(cells) / 2:
                categorical.append(index)
        # All rows count here: a file sorted by class shows its first class only at the top.
        seen: dict[int, Counter[str]] = {index: Counter() for index in categorical}
        for row_cells in (row.cells for row in rows[: 1000 if seen else 0]):
            for index, times in seen.items():
                times.update(row_cells[index : index + 1])
        self.categories = {
            index: {cell for cell, n_rows in times.items() if n_rows > 1 and cell.strip()}
            for index, times in seen.items()
        }

    def is_full(self, row: Row) -> bool:
        return len(row.filled) > self.width * 2 / 3

    def kinds(self, row: Row) -> Counter[str]:
        """What the row holds in the numeric columns."""
        cells = row.cells
        return Counter(kind_of(cells[i]) for i in self.numeric if i < len(cells))

    def has_category(self, row: Row) -> bool:
        cells = row.cells
        return any(i < len(cells) and cells[i] in values for i, values in self.categories.items())

    def is_data(self, row: Row) -> bool:
        kinds = self.kinds(row)
        if kinds["word"] > kinds["number"]:
            return False
        return self.has_category(row) or not (kinds["word"] or self.categories or not self.numeric)


def _find_start(
    rows: list[Row], profile: _Profile, unit: str, options: ReadOptions
) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row holds the names."""
    if options.header_row is not None:
        for index, row in enumerate(rows):
            if row.line == options.header_row:
                return index, True
        raise InputError(
            f"{options.say('header_row')}: {unit} {options.header_row} is empty or past the end."
        )
    top = rows[:TOP_ROWS]
    full = [index for index, row in enumerate(top) if profile.is_full(row)] or [0]
    first = full[0]
    if not options.no_header:
        first_data = next((index for index in full if profile.is_data(top[index])), len(top))
        above_data = range(min(first_data + 1, len(top)))
        if options.target is not None and not is_position(options.target):
            naming = [index for index in above_data if holds_name(top[index], options.target)]
            if naming:
                return max(naming, key=lambda index: len(set(top[index].filled))), True
        if first < first_data:
            # Of group names, column names and units, the column names differ most.
            candidates = [index for index in full if index < first_data][: _MOST_UNIT_ROWS + 1]
            if not profile.numeric and first_data == len(top):
                candidates = [first]
            return max(candidates, key=lambda index: _count_words(top[index])), True
        if _counts_columns(top[first]):
            return first, True
    # A row of data with many gaps is still data.
    while first and top[first - 1].width == top[first].width:
        if profile.kinds(top[first - 1])["word"] or len(top[first - 1].filled) < 2:
            break
        first -= 1
    return first, False


def _count_words(row: Row) -> int:
    return sum(kind_of(cell) == "word" for cell in set(row.cells))


def _counts_columns(row: Row) -> bool:
    """Whether the row is 0, 1, 2, ..., the names that pandas gives to an array's columns."""
    cells = row.filled
    return len(cells) > 2 and cells == [str(number) for number in range(len(cells))]


def _count_subheadings(
    header: Row, body: list[Row], profile: _Profile, options: ReadOptions
) -> int:
    """The rows of units, remarks or more names between the header and the data."""
    for index, row in enumerate(body[:_MOST_UNIT_ROWS]):
        if index == 0 and _have_joined_names(header, row, options):
            continue
        may_be_errors = options.text_as_missing and options.expected and _has_sentence(row, profile)
        is_unlike = options.rules.keeps_text and _is_unlike_the_data(row, header, profile)
        if may_be_errors or not (is_unlike or _has_words_for_numbers(row, profile)):
            return index
    return min(_MOST_UNIT_ROWS, len(body))


def _has_words_for_numbers(row: Row, profile: _Profile) -> bool:
    kinds = profile.kinds(row)
    if kinds["number"] or not kinds["word"] or profile.has_category(row):
        return False
    # A lone word where the only number belongs is a fault to report, unless it is bracketed.
    is_bracketed = any(cell.startswith(("(", "[")) for cell in row.cells)
    n_filled = sum(kind_of(cell) != "gap" for cell in row.cells)
    return kinds["word"] > 1 or is_bracketed or n_filled < profile.width


def _has_sentence(row: Row, profile: _Profile) -> bool:
    return any(cell.count(" ") > 1 for i, cell in enumerate(row.cells) if i in profile.numeric)


def _is_unlike_the_data(row: Row, header: Row, profile: _Profile) -> bool:
    """Whether far more of the row's cells are strange to their column than are usual there.

    A heading may have some usual cells: a unit such as 1000/ml passes for a number, and a ticked
    box repeats its name. An error message in place of a number comes again, so it is not strange.
    """
    if {cell.strip() for cell in row.filled} == {"-"}:  # the units of pure numbers
        return not any("-" in seen for seen in profile.numeric.values())
    unnamed = {i for i, name in enumerate(header.cells[: _used_width(row)]) if i and not name}
    judged = {*profile.numeric, *profile.categories, *unnamed}
    words = {i: cell for i, cell in enumerate(row.cells) if i in judged and kind_of(cell) == "word"}
    n_strange = sum(i in words and words[i] not in seen for i, seen in profile.numeric.items())
    if unnamed and unnamed <= words.keys():
        n_strange += 1 + bool(profile.numeric)
    n_usual = profile.kinds(row)["number"]
    for index, categories in profile.categories.items():
        if index in words and words[index] in categories:
            n_usual += len(categories) > 1
        elif index in words and n_strange and profile.shows_categories:
            n_strange += 1
    return n_strange >= max(2, 3 * n_usual)


def _label(row: Row) -> str:
    match = _FIRST_TEXT.search(row.packed)
    return fold(match[0]) if match else ""


def _split_off_summaries(
    body: list[Row], profile: _Profile, only_if_sure: bool
) -> tuple[list[Row], list[Row]]:
    end = len(body)
    has_totals = False
    while end > max(1, len(body) - _MOST_FOOTER_ROWS):
        row = body[end - 1]
        label = _label(row)
        # "average" may as well be a rating, and "Max" a name: then the row has a class too.
        is_total = (
            _SUMMARY.fullmatch(label)
            and not profile.has_category(row)
            and sum(_label(other) == label for other in body) == 1
        )
        is_footnote = (
            profile.width > 2
            and len(row.filled) == 1
            and re.search(r"[^\W\d_]{2}", label)
            and not profile.has_category(row)
        )
        if only_if_sure:  # A new row may be Max's, or have nothing but its identifier.
            is_total = (is_total and len(label) > 3) or label == "sum"
            is_footnote = is_footnote and (row.width == 1 or label.count(" ") > 1)
        if not (is_total or is_footnote or _SUBTOTAL.fullmatch(label)):
            break
        has_totals = has_totals or not is_footnote
        end -= 1
    if not has_totals:
        return body[:end], body[end:]
    subtotals = {row.line: row for row in body[:end] if _SUBTOTAL.fullmatch(_label(row))}
    kept = [row for row in body[:end] if row.line not in subtotals]
    return kept, [*subtotals.values(), *body[end:]]


def _used_width(row: Row) -> int:
    cells = row.cells
    while cells and not cells[-1].strip():
        cells.pop()
    return len(cells)


def _to_grid(header: Row | None, body: list[Row], unit: str, notes: list[str]) -> Grid:
    usual = Counter(row.width for row in body).most_common(1)[0][0]
    names = [tidy(cell) for cell in header.cells] if header else [""] * usual
    if header and _has_row_names(names, body):
        notes.append("The names are one short, so the first column holds row names, as R writes.")
        names.insert(0, "")
    least = _used_width(Row(0, pack(names))) if header else usual
    for row in body:
        width = row.width
        # An empty cell too many is harmless where all rows have it; in one row it may be a shift.
        is_long = width > len(names) and (width > usual or _used_width(row) > len(names))
        if is_long or width < least:
            raise InputError(
                f"{unit.capitalize()} {row.line} has {count(width, 'cell')}, but the table has "
                f"{count(len(names), 'column')}. "
                + (
                    "Remove the extra cell, or put quotes around text that holds the separator."
                    if is_long
                    else "Add the missing cells, empty if unknown, or delete the line."
                )
            )
    check_size(rows=len(body), columns=len(names))
    columns = to_columns(body, len(names))
    return Grid(names, columns, [row.line for row in body], unit, has_header=bool(header))


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    if any(row.width != len(names) + 1 for row in body):
        return False
    labels = [row.first for row in body]
    return (
        any(row.cells[-1].strip() for row in body)
        and len(set(labels)) == len(labels)
        and (labels[0] in ("0", "1") or all(kind_of(label) == "word" for label in labels))
        and not re.search(r"(?:\b|_)(?:id|name)\b", names[0], re.IGNORECASE)
    )

"""Finding the table among a file's rows: below titles and units, above totals and footnotes."""

import re
from collections import Counter
from itertools import zip_longest

from .cells import GAPS, GAPS_AMONG_NUMBERS, fold, tidy
from .grid import Grid, Row
from .limits import check_size
from .messages import InputError, count, places, quote
from .names import is_position, name_key
from .numerals import read_numeral
from .options import ReadOptions

TOP_ROWS = 100  # how far down the header may be
_PROFILE_ROWS = 30
_PROFILE_COLUMNS = 200
_MOST_UNIT_ROWS = 2
_MOST_FOOTER_ROWS = 10
_SUMMARY = re.compile(
    r"(?:grand |overall )?(?:totals?|sum|summe|gesamt\w*|totaal|totale|average|avg|mean|median"
    r"|mittelwert|std|stdev|sd|min|max|count|итого|合計|合计)(?:[ :(].*)?"
)
_SUBTOTAL = re.compile(r"sub-?total.*|.+ total:?")


def find_table(rows: list[Row], unit: str, options: ReadOptions, notes: list[str]) -> Grid:
    rows = [row for row in rows if any(map(str.strip, row.cells))]
    if not rows:
        raise InputError("The file is empty. Export the table again.")
    profile = _Profile(rows)
    start, has_header = _find_start(rows, profile, unit, options)
    header, body = (rows[start], rows[start + 1 :]) if has_header else (None, rows[start:])

    def skip(skipped: list[Row], what: str, flag: str) -> None:
        if skipped:
            where = places(unit, [row.line for row in skipped])
            notes.append(f"Skipped {where}, {what}: {_preview(skipped[0])} ({flag} overrules).")

    skip(rows[:start], "above the table", "--header-row")
    if header is None and not options.no_header:
        notes.append("Found no column names, so columns go by position (--header-row overrules).")
    if header is not None:
        repeats = [row for row in body if row.cells == header.cells]
        if repeats and not options.all_rows:
            skip(repeats, "the column names again", "--all-rows")
            body = [row for row in body if row.cells != header.cells]
    if not options.all_rows:
        n_units = _count_unit_rows(body, profile) if header else 0
        skip(body[:n_units], "units or remarks below the names", "--all-rows")
        body, summaries = _split_off_summaries(body[n_units:], profile)
        skip(summaries, "totals or footnotes", "--all-rows")
    if not body:
        raise InputError(
            f"The file has no rows below {unit} {rows[start].line}, {_preview(rows[start])}. "
            "Export the table with its data, one row for each case."
        )
    return _to_grid(header, body, unit, notes)


def holds_name(row: Row, name: str) -> bool:
    key = name_key(name)
    return any(name_key(cell) == key for cell in row.cells)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell.strip()]


def _preview(row: Row) -> str:
    return quote(tidy(", ".join(_filled(row)[:20])))


def _kind(cell: str) -> str:
    if fold(cell) in GAPS or fold(cell) in GAPS_AMONG_NUMBERS:
        return "gap"
    return "word" if read_numeral(cell) is None else "number"


class _Profile:
    """What the rows of data look like, judged by a sample from the middle of the file."""

    def __init__(self, rows: list[Row]) -> None:
        first = min(len(rows) // 2, TOP_ROWS)
        sample = rows[first :: max(1, (len(rows) - first) // _PROFILE_ROWS)]
        self.width = max(1, sorted(len(_filled(row)) for row in sample)[len(sample) * 3 // 4])
        self.numeric: list[int] = []
        self.categories: dict[int, set[str]] = {}
        columns = list(enumerate(zip_longest(*(row.cells for row in sample), fillvalue="")))
        if len(columns) > 2 * _PROFILE_COLUMNS:
            columns = columns[:_PROFILE_COLUMNS] + columns[-_PROFILE_COLUMNS:]
        for index, cells in columns:
            kinds = Counter(map(_kind, cells))
            if kinds["number"] > kinds["word"]:
                self.numeric.append(index)
            elif kinds["word"] and len(set(cells)) <= len(cells) / 2:
                # All rows count here: a file sorted by class shows its first class only at the top.
                seen = Counter(row.cells[index] for row in rows[:1000] if index < len(row.cells))
                self.categories[index] = {
                    cell for cell, times in seen.items() if times > 1 and cell.strip()
                }

    def is_full(self, row: Row) -> bool:
        return len(_filled(row)) > self.width * 2 / 3

    def kinds(self, row: Row) -> Counter[str]:
        """What the row holds in the numeric columns."""
        return Counter(_kind(row.cells[i]) for i in self.numeric if i < len(row.cells))

    def has_category(self, row: Row) -> bool:
        return any(
            row.cells[index] in values
            for index, values in self.categories.items()
            if index < len(row.cells)
        )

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
        raise InputError(f"--header-row: {unit} {options.header_row} is empty or past the end.")
    top = rows[:TOP_ROWS]
    full = [index for index, row in enumerate(top) if profile.is_full(row)] or [0]
    first = full[0]
    if not options.no_header:
        first_data = next((index for index in full if profile.is_data(top[index])), len(top))
        above_data = range(min(first_data + 1, len(top)))
        if not is_position(options.target):
            naming = [index for index in above_data if holds_name(top[index], options.target)]
            if naming:
                return max(naming, key=lambda index: len(set(_filled(top[index])))), True
        if first < first_data:
            # Of group names, column names and units, the column names differ most.
            candidates = [index for index in full if index < first_data][: _MOST_UNIT_ROWS + 1]
            if not profile.numeric and first_data == len(top):
                candidates = [first]
            return max(candidates, key=lambda index: _count_words(top[index])), True
        if _counts_columns(top[first]):
            return first, True
    # A row of data with many gaps is still data.
    while first and len(top[first - 1].cells) == len(top[first].cells):
        if profile.kinds(top[first - 1])["word"] or len(_filled(top[first - 1])) < 2:
            break
        first -= 1
    return first, False


def _count_words(row: Row) -> int:
    return sum(_kind(cell) == "word" for cell in set(row.cells))


def _counts_columns(row: Row) -> bool:
    """Whether the row is 0, 1, 2, ..., the names that pandas gives to an array's columns."""
    cells = _filled(row)
    return len(cells) > 2 and cells == [str(number) for number in range(len(cells))]


def _count_unit_rows(body: list[Row], profile: _Profile) -> int:
    for index, row in enumerate(body[:_MOST_UNIT_ROWS]):
        kinds = profile.kinds(row)
        # A lone word where the only number belongs is a fault to report, unless it is bracketed.
        enough = kinds["word"] > 1 or any(cell.startswith(("(", "[")) for cell in row.cells)
        is_sparse = len(_filled(row)) < profile.width
        if kinds["number"] or profile.has_category(row):
            return index
        if not (kinds["word"] and (enough or is_sparse)):
            return index
    return min(_MOST_UNIT_ROWS, len(body))


def _label(row: Row) -> str:
    return fold(next(cell for cell in row.cells if cell.strip()))


def _split_off_summaries(body: list[Row], profile: _Profile) -> tuple[list[Row], list[Row]]:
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
            and len(_filled(row)) == 1
            and re.search(r"[^\W\d_]{2}", label)
            and not profile.has_category(row)
        )
        if not (is_total or is_footnote or _SUBTOTAL.fullmatch(label)):
            break
        has_totals = has_totals or not is_footnote
        end -= 1
    if not has_totals:
        return body[:end], body[end:]
    subtotals = {row.line: row for row in body[:end] if _SUBTOTAL.fullmatch(_label(row))}
    kept = [row for row in body[:end] if row.line not in subtotals]
    return kept, [*subtotals.values(), *body[end:]]


def _used_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _to_grid(header: Row | None, body: list[Row], unit: str, notes: list[str]) -> Grid:
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    names = [tidy(cell) for cell in header.cells] if header else [""] * usual
    if header and _has_row_names(names, body):
        notes.append("The names are one short, so the first column holds row names, as R writes.")
        names.insert(0, "")
    least = _used_width(names) if header else usual
    for line, cells in body:
        # An empty cell too many is harmless where all rows have it; in one row it may be a shift.
        is_long = len(cells) > max(len(names), usual) or _used_width(cells) > len(names)
        if is_long or len(cells) < least:
            raise InputError(
                f"{unit.capitalize()} {line} has {count(len(cells), 'cell')}, but the table has "
                f"{count(len(names), 'column')}. "
                + (
                    "Remove the extra cell, or put quotes around text that holds the separator."
                    if is_long
                    else "Add the missing cells, empty if unknown, or delete the line."
                )
            )
    check_size(rows=len(body), columns=len(names))
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))[: len(names)]
    del names[len(columns) :]
    while not names[-1] and not any(map(str.strip, columns[-1])):
        del names[-1], columns[-1]
    return Grid(names, [*columns], [row.line for row in body], unit, has_header=bool(header))


def _has_row_names(names: list[str], body: list[Row]) -> bool:
    if any(len(row.cells) != len(names) + 1 for row in body):
        return False
    labels = [row.cells[0] for row in body]
    return (
        any(row.cells[-1].strip() for row in body)
        and len(set(labels)) == len(labels)
        and (labels[0] in ("0", "1") or all(_kind(label) == "word" for label in labels))
        and not re.search(r"(?:\b|_)(?:id|name)\b", names[0], re.IGNORECASE)
    )

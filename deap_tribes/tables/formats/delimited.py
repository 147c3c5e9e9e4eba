"""CSV and its relatives: finding the separator and splitting the rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ..cells import name_key
from ..grid import Grid, Row, pack
from ..layout import TOP_ROWS, find_table
from ..limits import check_size
from ..messages import InputError
from ..options import SEPARATORS, ReadOptions
from ..writing import unguard

_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 20_000_000
# Markdown's code fences and table rules, and Excel's line that names the separator.
_DECORATION = re.compile(r'```\w*|[+|: ]*[-=]{3}[-=+|: ]*|"?sep=(?P<separator>.)"?')


def read_delimited(
    lines: list[str], options: ReadOptions, notes: list[str], *, guarded: bool
) -> Grid:
    """The table in the lines, which are used up. `guarded` cells are as `to_csv` writes them."""
    is_one_column = len(options.expected) == 1 and name_key(options.expected[0]) in (
        name_key(line.strip('"')) for line in lines[:TOP_ROWS] if len(line) < 1000
    )
    if not is_one_column and all(map(_is_one_quoted_cell, filter(None, lines))):
        # A spreadsheet that opened the file with the wrong separator saves it like this.
        lines[:] = [line[1:-1].replace('""', '"') for line in lines]
    declared = _DECORATION.fullmatch(lines[0])
    separator = options.separator or (declared and declared["separator"])
    separator = separator or ("\t" if is_one_column else _guess_separator(lines))
    if separator == " ":
        lines[:] = [re.sub(r"[ \t]+", " ", line).strip() for line in lines]
        lines[0] = lines[0].removeprefix("# ")  # as numpy.savetxt marks the names
    _check_cells(lines, separator)
    if separator != "," and not (options.separator or is_one_column):
        name = {mark: name for name, mark in SEPARATORS.items()}.get(separator, repr(separator))
        notes.append(f"The separator is {name} {options.overrules('separator')}")
    if is_one_column:  # There, an empty line between two values is a row with a gap.
        end = max(index for index, line in enumerate(lines) if line)
        lines[:end] = [line or '""' for line in lines[:end]]
    rows = [
        Row(line, pack(map(unguard, cells) if guarded and "'" in pack(cells) else cells))
        for line, cells in _split(lines, separator)
    ]
    lines.clear()
    grid = find_table(rows, "line", options, notes)
    grid.separator = separator
    return grid


def tab_rows(lines: list[str], start: int = 0) -> list[Row]:
    """The rows of a format whose cells never hold a line break. The lines are used up."""
    _check_cells(lines, "\t")
    rows = []
    for number, line in enumerate(lines[start:], start + 1):
        try:
            if line.strip():
                rows.append(Row(number, pack(next(csv.reader([line], delimiter="\t")))))
        except csv.Error:
            raise _open_quote(number) from None
    lines.clear()
    return rows


def _check_cells(lines: list[str], separator: str) -> None:
    separators = [line.count(separator) for line in lines]
    check_size(columns=max(separators), cells=sum(separators))


def _is_one_quoted_cell(line: str) -> bool:
    return line[0] == line[-1] == '"' and '"' not in line[1:-1].replace('""', "")


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _guess_separator(lines: list[str]) -> str:
    """The separator that splits most lines into the same number of cells."""
    sample, size = [], 0
    for line in islice(filter(str.strip, lines), _SAMPLE_LINES):
        if size < _SAMPLE_CHARACTERS and not line.startswith("# "):
            sample.append(line[:_SAMPLE_CHARACTERS])
            size += len(line)

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        stripped = map(str.strip, sample) if separator == " " else sample
        try:
            for cells in _reader(stripped, separator):
                widths[len(cells)] += len(cells) > 1
        except csv.Error:
            pass  # The rows so far decide; a real fault is reported when the file is split.
        return max(widths.values(), default=0)

    # A tie goes against the comma, which also turns up inside numbers and text.
    scores = {separator: agreement(separator) for separator in "\t;|,"}
    best = max(scores, key=scores.__getitem__)
    if scores[best] < len(sample) / 2 and agreement(" ") > len(sample) * 3 / 4:
        return " "
    return best if scores[best] else ","


def _split(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    read = 0

    def content() -> Iterator[str]:
        nonlocal read
        for line in lines:
            read += 1
            is_comment = line.startswith("# ") and separator not in line
            yield "" if is_comment or _DECORATION.fullmatch(line) else line

    start = 1
    try:
        for cells in _reader(content(), separator):
            if read > start and _swallowed_rows(cells, separator, read == len(lines)):
                raise _open_quote(start)
            if cells:
                yield start, cells
            start = read + 1
    except csv.Error:
        raise _open_quote(start) from None


def _swallowed_rows(cells: list[str], separator: str, at_end: bool) -> bool:
    """Whether a cell of several lines is really rows, caught between two stray quotes."""
    for cell in cells:
        later_lines = cell.rstrip("\n").split("\n")[1:]
        if not later_lines:
            continue
        never_closed = at_end and cell.endswith("\n")
        # With a quote in the same column of two rows, each line break takes one row's separators.
        whole_rows = cell.count(separator) == len(later_lines) * (len(cells) - 1)
        if never_closed or (whole_rows and cell.count(separator) > 1):
            return True
    return False


def _open_quote(line: int) -> InputError:
    return InputError(
        f'Line {line} opens a quotation mark (") that its cell does not close, or has a cell of '
        f"over {csv.field_size_limit():,} characters. Close or remove the mark."
    )

"""CSV and its relatives: finding the separator and splitting the rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from .grid import Grid, Row
from .layout import find_table
from .limits import check_size
from .messages import InputError
from .options import SEPARATORS, ReadOptions

_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 20_000_000
# Markdown's code fences and table rules, and Excel's line that names the separator.
_DECORATION = re.compile(r'```\w*|[+|: ]*[-=]{3}[-=+|: ]*|"?sep=(?P<separator>.)"?')


def read_delimited(text: str, options: ReadOptions, notes: list[str]) -> Grid:
    check_size(rows=text.count("\n"))
    lines = text.split("\n")
    if all(map(_is_one_quoted_cell, filter(None, lines))):
        # A spreadsheet that opened the file with the wrong separator saves it like this.
        lines = [line[1:-1].replace('""', '"') for line in lines]
    declared = _DECORATION.fullmatch(lines[0])
    separator = options.separator or (declared and declared["separator"]) or _guess_separator(lines)
    if separator == " ":
        lines = [re.sub(r"[ \t]+", " ", line).strip() for line in lines]
        lines[0] = lines[0].removeprefix("# ")  # as numpy.savetxt marks the names
    separators = [line.count(separator) for line in lines]
    check_size(columns=max(separators), cells=sum(separators))
    if separator != "," and not options.separator:
        name = {mark: name for name, mark in SEPARATORS.items()}.get(separator, repr(separator))
        notes.append(f"The separator is {name} (--separator overrules).")
    grid = find_table(list(_split(lines, separator)), "line", options, notes)
    grid.separator = separator
    return grid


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


def _split(lines: list[str], separator: str) -> Iterator[Row]:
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
                yield Row(start, cells)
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

"""The report for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

from ...tables.messages import count
from ..result import Result
from . import sentences
from .figures import Comparison, comparisons, scale_of
from .verdict import verdict

_WIDTH = 80
_WIDEST_CELL = 40
_MOST_LINES = 25
_SIZES = {1, 2, 3, 5, 10, 20, 50, 100}  # the page has them all


def format_report(result: Result) -> str:
    """The figure to trust first, with its warnings right below it."""
    conclusions = [line for paragraph in verdict(result) for line in _wrap(*paragraph)]
    is_tested = bool(result["validation"] or result["test"])
    sections = [
        *map(_comparison, comparisons(result)),
        *(_wrap("Warning:", warning["message"]) for warning in result["warnings"]),
        conclusions if is_tested else [],
        [*_wrap(sentences.contest(result)), *_aligned(sentences.model_lines(result))],
        _columns(result),
        _wrap(*sentences.agreement(result)),
        _sizes(result),
        _wrap(sentences.folds(result), sentences.search(result)),
        [] if is_tested else conclusions,
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _comparison(comparison: Comparison) -> list[str]:
    rows = [(label, value, remark and f"({remark})") for label, value, remark in comparison.figures]
    return [*_wrap(f"{comparison.heading}:"), *_aligned(rows)]


def _columns(result: Result) -> list[str]:
    columns = sentences.column_lines(result, chosen=True)
    order = ", the most important first" if len(columns) > 1 else ""
    lines = _wrap(f"{sentences.choice(result)}{order}:")
    shown = columns[:_MOST_LINES]
    rows = _aligned([(column.name, column.stability, column.direction) for column in shown])
    for row, column in zip(rows, shown, strict=True):
        lines.append(row)
        if column.stand_ins:
            lines += _wrap("nearly as good:", ", ".join(column.stand_ins), indent=" " * 6)
    if rest := [line.name for line in columns[_MOST_LINES:]]:
        lines += _wrap(f"and {len(rest):,} more:", ", ".join(rest), indent="  ")
    return lines


def _sizes(result: Result) -> list[str]:
    lines = sentences.size_lines(result)
    if not (lines and result["validation"]):
        return []
    rows = [
        (count(line.size, "column"), line.score, line.std_error and f"({line.std_error})")
        for line in lines
        if line.size in _SIZES or line in (lines[0], lines[-1])
    ]
    name = scale_of(result["validation"]["scoring"]).name
    return [
        *_wrap(f"By number of columns, {name} on unseen rows (and its standard error):"),
        *_aligned(rows),
    ]


def _wrap(*parts: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        " ".join(filter(None, parts)),
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [min(_WIDEST_CELL, max(map(_width, cells))) for cells in zip(*rows, strict=True)]
    return [
        "".join(
            f"  {cell}{' ' * (width - _width(cell))}"
            for cell, width in zip(row, widths, strict=True)
            if width
        ).rstrip()
        for row in rows
    ]


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)

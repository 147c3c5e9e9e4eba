"""The report for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

from ..result import Result
from . import sentences
from .figures import Comparison, comparisons

_WIDTH = 80
_WIDEST_CELL = 40
_MOST_LINES = 25


def format_report(result: Result) -> str:
    """The figure to trust first, with its warnings right below it."""
    sections = [
        *map(_comparison, comparisons(result)),
        *(_wrap("Warning:", warning["message"]) for warning in result.get("warnings", [])),
        _wrap(*sentences.verdict(result)),
        _models(result),
        _columns(result),
        _wrap(*sentences.agreement(result)),
        [*_wrap(sentences.search_score(result)), *_wrap(*sentences.search(result))],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _comparison(comparison: Comparison) -> list[str]:
    rows = [(label, value, remark and f"({remark})") for label, value, remark in comparison.figures]
    return [*_wrap(f"{comparison.heading}:"), *_aligned(rows)]


def _models(result: Result) -> list[str]:
    lines = sentences.model_lines(result)
    return [*_wrap(*sentences.contest(result)), *_aligned(lines)] if lines else []


def _columns(result: Result) -> list[str]:
    columns = sentences.column_lines(result, chosen=True)
    order = ", the most important first" if "ranking" in result and len(columns) > 1 else ""
    lines = [
        *_wrap(f"{sentences.choice(result)}{order}:"),
        *_aligned([(line.name, line.stability, line.direction) for line in columns[:_MOST_LINES]]),
    ]
    if rest := [line.name for line in columns[_MOST_LINES:]]:
        lines += _wrap(f"and {len(rest):,} more:", ", ".join(rest), indent="  ")
    return lines


def _wrap(*parts: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        " ".join(parts),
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

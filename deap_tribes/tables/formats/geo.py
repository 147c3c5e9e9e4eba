"""A series matrix of NCBI's Gene Expression Omnibus: lines about the samples, then their values."""

import re
from collections import defaultdict

from ..cells import tidy
from ..grid import Grid, Row, pack
from ..messages import InputError, count
from ..options import ReadOptions
from ..turning import SAMPLE, turn
from .delimited import tab_rows

_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"
_ABOUT_SAMPLES = re.compile(
    r"!Sample_(?P<field>title|description|source_name_ch\d|characteristics_(?P<channel>ch\d))"
)
_TAGGED = re.compile(r"([^:]+):(.*)")


def is_series_matrix(lines: list[str]) -> bool:
    return lines[0].lstrip('"').startswith(("!Series_", "!Sample_", _BEGIN))


def read_series_matrix(lines: list[str], options: ReadOptions, notes: list[str]) -> Grid:
    rows = tab_rows(lines)
    firsts = [row.first.strip() for row in rows]
    if _BEGIN not in firsts or _END not in firsts:
        raise InputError(
            f"The GEO series matrix lacks its line {_END if _BEGIN in firsts else _BEGIN}. It may "
            "be cut short: download it again."
        )
    begin, end = firsts.index(_BEGIN), firsts.index(_END)
    if end - begin < 3:
        raise InputError(
            "The GEO series matrix holds no measurements, as is usual for sequencing. Give the "
            f"table among the series' supplementary files, with {options.say('transpose')} and "
            f"{options.say('labels')}."
        )
    n_samples = len(rows[begin + 1].filled) - 1
    grid = turn(rows[begin + 1 : end], range(1, n_samples + 1), True, notes)
    grid.names[0], grid.ids, grid.decimal = SAMPLE, {0}, "."
    for name, cells in _annotations(rows[:begin], n_samples).items():
        grid.annotate(f"{name} (annotation)" if name in grid.names else name, pack(cells))
    return grid


def _annotations(rows: list[Row], n_samples: int) -> dict[str, list[str]]:
    """Each sample lists its own "tag: value" pairs, so one line may mix several tags."""
    found: dict[str, list[str]] = defaultdict(lambda: [""] * n_samples)
    for row in rows:
        if not (about := _ABOUT_SAMPLES.fullmatch(row.first)):
            continue
        cells = row.cells[1:]
        if len(cells) < n_samples or any(cells[n_samples:]):
            raise InputError(
                f"Line {row.line} describes {count(len(cells), 'sample')}, but the GEO series "
                f"matrix has {n_samples:,}. Download it again."
            )
        suffix = "" if about["channel"] == "ch1" else f" ({about['channel']})"
        for sample, cell in enumerate(cells[:n_samples]):
            pairs = _tagged_values(cell, suffix) if about["channel"] else []
            for name, value in pairs or [(about["field"], cell)]:
                if value:
                    earlier = found[name][sample]
                    found[name][sample] = f"{earlier}; {value}" if earlier else value
    return found


def _tagged_values(cell: str, suffix: str) -> list[tuple[str, str]]:
    # Older series put all of a sample's pairs in one cell.
    parts = cell.split(";") if all(": " in part for part in cell.split(";")) else [cell]
    matches = filter(None, map(_TAGGED.fullmatch, parts))
    return [(tidy(match[1]) + suffix, match[2].strip()) for match in matches]

"""The Broad Institute's GCT 1.2 and 1.3: a line for each gene, and a column for each sample."""

import re

from ..grid import BREAK, Grid, pack
from ..limits import check_size
from ..messages import InputError, count, quote
from ..turning import SAMPLE, turn
from .delimited import tab_rows

_NO_VALUE = "-666"  # the Connectivity Map's gap among the annotations of version 1.3


def is_gct(lines: list[str]) -> bool:
    return len(lines) > 1 and re.fullmatch(r'"?#1\.[23]"?\s*', lines[0]) is not None


def read_gct(lines: list[str], notes: list[str]) -> Grid:
    sizes = lines[1].split()
    is_annotated = "1.3" in lines[0]
    if len(sizes) != (4 if is_annotated else 2) or not re.fullmatch(r"[\s0-9]{1,99}", lines[1]):
        raise InputError(
            f"Line 2 of the GCT file is {quote(lines[1])}. It must count the genes and the samples"
            + (", then the annotations of each." if is_annotated else ".")
        )
    # Version 1.2 has one annotation of each gene, its description.
    n_genes, n_samples, n_about_genes, n_about_samples = [*map(int, sizes), 1, 0][:4]
    check_size(rows=n_samples, columns=n_genes + n_about_samples)
    rows = tab_rows(lines, start=2)
    cases = range(1 + n_about_genes, 1 + n_about_genes + n_samples)
    n_lines = len(rows) - 1 - n_about_samples
    width = len(rows[0].packed.rstrip(BREAK).split(BREAK)) if rows else 0
    if (n_lines, width) != (n_genes, cases.stop):
        raise InputError(
            f"Line 2 of the GCT file promises {count(n_genes, 'gene')} and "
            f"{count(n_samples, 'sample')}, but the file has {max(n_lines, 0):,} and "
            f"{max(width - cases.start, 0):,}. Copy it again if it was cut short, or correct "
            "that line."
        )
    grid = turn(rows, cases, True, notes)
    grid.names[0], grid.ids, grid.decimal = SAMPLE, {0}, "."
    grid.annotations = set(range(1, 1 + n_about_samples))
    for index in grid.annotations:
        grid.columns[index] = pack("" if cell == _NO_VALUE else cell for cell in grid.cells(index))
        if grid.names[index] == SAMPLE:
            grid.names[0] = "id"
    return grid

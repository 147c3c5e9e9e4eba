"""Telling the formats apart by their content, since names mislead and a pipe has none."""

import codecs
import re

from ..decoding import decode, plain_text
from ..grid import Grid
from ..limits import check_size
from ..messages import InputError
from ..options import ReadOptions
from ..source import expand, read_bytes
from ..turning import turn_grid
from .arff_files import is_arff, read_arff
from .delimited import read_delimited
from .excel import read_excel
from .gct import is_gct, read_gct
from .geo import is_series_matrix, read_series_matrix
from .libsvm import is_libsvm, read_libsvm
from .matlab import is_matlab, read_matlab
from .parquet import read_parquet
from .refusals import refuse_other_binary, refuse_other_text


def read_grid(options: ReadOptions, notes: list[str], data: bytes | None = None) -> Grid:
    """The table in the file, or in `data` if the caller has read that already."""
    data = expand(read_bytes(options.file)) if data is None else data
    if data.startswith(b"PK\x03\x04"):
        # This looks at the size of a workbook that came inside another archive.
        return read_excel(expand(data), options, notes)
    if options.sheet is not None:
        raise InputError(
            f"{options.say('sheet')} is for Excel workbooks, and this is not one. Leave it out."
        )
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        return _turn_if_asked(read_parquet(data, options, notes), options, notes)
    refuse_other_binary(data)
    if is_matlab(data):
        return read_matlab(data, options, notes)

    # Each form of the content is let go as soon as the next one exists.
    may_be_ours = data.startswith(codecs.BOM_UTF8) and options.rules.unguards_formulas
    text = decode(data, options, notes)
    del data
    text = plain_text(_without_stray_returns(text))
    refuse_other_text(text[:1000], options)
    check_size(rows=text.count("\n"))
    lines = text.split("\n")
    del text
    if is_arff(lines):
        return _turn_if_asked(read_arff(lines), options, notes)
    if is_gct(lines):
        return read_gct(lines, notes)
    if is_series_matrix(lines):
        return read_series_matrix(lines, options, notes)
    if is_libsvm(lines):
        return read_libsvm(lines, options)
    return read_delimited(lines, options, notes, guarded=may_be_ours)


def _without_stray_returns(text: str) -> str:
    """Where lines end in a line feed, a carriage return was pasted in with a cell's text."""
    if "\r" not in text or text.count("\n") < 2:
        return text
    start = plain_text(text[:1000]).split("\n")
    # Files that were joined may mix line ends, unless a program wrote the whole.
    is_whole = is_series_matrix(start) or is_gct(start)
    if is_whole or not re.search(r"\r(?![\r\n\t,;]|$)", text):
        return re.sub(r"\r+(?![\r\n])", " ", text)
    return text


def _turn_if_asked(grid: Grid, options: ReadOptions, notes: list[str]) -> Grid:
    is_upright = not options.transpose or set(options.expected).intersection(grid.names)
    return grid if is_upright else turn_grid(grid, options, notes)

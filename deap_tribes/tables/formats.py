"""Telling the formats apart by their content, since names mislead and a pipe has none."""

import re

from .arff_files import is_arff, read_arff
from .decoding import decode
from .delimited import read_delimited
from .excel import read_excel
from .grid import Grid
from .messages import InputError
from .options import ReadOptions
from .parquet import read_parquet
from .source import expand, read_bytes

_OTHER_BINARY = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"%PDF-": "a PDF file",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"ARROW1": "a Feather file",
    b"\x93NUMPY": "a NumPy file",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
    b"SQLite format 3": "a database",
}
_OTHER_TEXT = {
    r'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[': "JSON",
    r"[-+.\d]+(?: \d+:[-+.\de]+){2}": "in LIBSVM's format",
    r"\s*<(?:!doctype|html|table|\?xml)": "a web page or XML",
}


def read_grid(options: ReadOptions, notes: list[str]) -> Grid:
    data = expand(read_bytes(options.file))
    if data.startswith(b"PK\x03\x04"):
        # This looks at the size of a workbook that came inside another archive.
        return read_excel(expand(data), options, notes)
    if options.sheet is not None:
        raise InputError("--sheet is for Excel workbooks, and this file is not one. Leave it out.")
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:200]):
        return read_parquet(data, notes)
    for signature, what in _OTHER_BINARY.items():
        if data.startswith(signature):
            raise _unsupported(what)
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        raise InputError("The file is a tar archive. Unpack it and give one table.")
    text = decode(data, options.encoding, options.target, notes)
    del data
    for pattern, what in _OTHER_TEXT.items():
        if re.match(pattern, text[:1000], re.IGNORECASE):
            raise _unsupported(what)
    return read_arff(text) if is_arff(text) else read_delimited(text, options, notes)


def _unsupported(what: str) -> InputError:
    return InputError(f"The file is {what}. Save the table as CSV, .xlsx or Parquet.")

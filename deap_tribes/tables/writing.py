"""Tables as CSV that is harmless in a spreadsheet, and that our reader gets back as it was."""

import re

import pandas as pd

_FORMULA = r"(?='*[\s\"]*[-+=@\uff0d\uff0b\uff1d\uff20])"
# Where the list separator is the semicolon, a spreadsheet starts a new cell after each one.
_START = re.compile(rf"(^|;){_FORMULA}")
_GUARDED_START = re.compile(rf"(^|;)'{_FORMULA}")
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def guard(cell: str) -> str:
    """The cell, with an apostrophe before whatever a spreadsheet would run as a formula.

    Text that looks guarded already gets another one, so that `unguard` is exact.
    """
    return cell if _PLAIN_NUMBER.fullmatch(cell) else _START.sub(r"\1'", cell)


def unguard(cell: str) -> str:
    return _GUARDED_START.sub(r"\1", cell) if "'" in cell else cell


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, which Excel needs for accents and our reader to unguard."""
    safe = pd.DataFrame(
        {
            index: column if pd.api.types.is_numeric_dtype(column) else column.map(_as_text)
            for index, (_, column) in enumerate(table.items())
        }
    )
    text = safe.to_csv(
        index=False,
        header=[_as_text(name) for name in table.columns],
        float_format=lambda value: repr(float(value)).removesuffix(".0"),
        lineterminator="\n",
    )
    return text.encode("utf-8-sig")


def _as_text(cell: object) -> object:
    return guard(cell) if isinstance(cell, str) else cell

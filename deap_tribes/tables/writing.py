"""Tables as CSV that is harmless in a spreadsheet, and that our reader gets back as it was."""

import pandas as pd

from .formulas import guard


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

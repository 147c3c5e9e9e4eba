"""The largest table that is read. Each limit is checked before the memory is spent."""

from .messages import InputError

MAX_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 200_000
MAX_CELLS = 50_000_000

_FIX = "Use a sample of the rows or fewer columns, or TribeSelector from Python."


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file holds more than the limit of {MAX_BYTES / 1e6:,g} MB, "
            f"counted without compression. {_FIX}"
        )


def check_size(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for size, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(f"The table has more than the limit of {limit:,} {noun}. {_FIX}")

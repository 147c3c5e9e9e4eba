"""Excel workbooks: choosing the sheet and reading its cells."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import Any

from .cells import fold
from .extras import import_extra
from .grid import Grid, Row
from .layout import TOP_ROWS, find_table, holds_name
from .limits import check_size
from .messages import InputError, quote, quote_all
from .options import ReadOptions


def read_excel(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    openpyxl = import_extra("openpyxl", "Excel files")
    try:
        # openpyxl warns of styles and extensions that it drops, which no value depends on.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_rows(_choose_sheet(book.worksheets, options, notes)))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage shows as an error of any of its zip and XML parsers.
        raise InputError(
            f"The file is not a readable Excel workbook ({quote(str(error))}). "
            "Save it again as .xlsx or CSV."
        ) from None
    width = max((len(row.cells) for row in rows), default=0)
    check_size(rows=len(rows), columns=width)
    for row in rows:
        row.cells.extend([""] * (width - len(row.cells)))
    return find_table(rows, "row", options, notes)


def _choose_sheet(sheets: list[Any], options: ReadOptions, notes: list[str]) -> Any:
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        by_position = {str(position): sheet for position, sheet in enumerate(sheets, 1)}
        choices = by_position | {fold(sheet.title): sheet for sheet in sheets}
        if fold(options.sheet) not in choices:
            raise InputError(f"--sheet {quote(options.sheet)} is not one of {quote_all(titles)}.")
        return choices[fold(options.sheet)]
    if len(sheets) == 1:
        return sheets[0]

    def promise(sheet: Any) -> tuple[bool, bool, int]:
        top = list(islice(_rows(sheet), TOP_ROWS))
        # A sheet that describes the columns names the target too, but beside few other cells.
        widest = max((len(row.cells) for row in top if holds_name(row, options.target)), default=0)
        size = widest or sum(len(row.cells) for row in top)
        return widest > 0, sheet.sheet_state == "visible", size

    chosen = max(sheets, key=promise)
    titles.remove(chosen.title)
    notes.append(
        f"Read the sheet {quote(chosen.title)}, not {quote_all(titles)} (--sheet overrules)."
    )
    return chosen


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs declare a size that would cut the table off.
    sheet.reset_dimensions()
    n_cells = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        n_cells += len(values)
        check_size(rows=number, cells=n_cells)
        cells = [_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _text(value: object) -> str:
    text = "" if value is None else str(value)
    # A stored 1.234 is no thousand, and one more decimal place leaves no doubt of that.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text

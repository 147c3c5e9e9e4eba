"""Excel workbooks: choosing the sheet and reading its cells."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ..cells import fold
from ..grid import BREAK, Grid, Row, pack
from ..layout import TOP_ROWS, find_table, holds_name
from ..limits import check_bytes, check_size
from ..messages import InputError, quote, quote_all
from ..options import ReadOptions
from .refusals import import_extra

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet


def read_excel(data: bytes, options: ReadOptions, notes: list[str]) -> Grid:
    openpyxl = import_extra("openpyxl", "Excel files")
    try:
        # openpyxl warns of styles and extensions that it drops, which no value depends on.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            rows = list(_rows(_choose_sheet(book.worksheets, options, notes), options))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Damage shows as an error of any of its zip and XML parsers.
        raise InputError(
            f"The file is not a readable Excel workbook ({quote(str(error))}). "
            "Save it again as .xlsx or CSV."
        ) from None
    width = max((row.width for row in rows), default=0)
    check_size(rows=len(rows), columns=width)
    rows = [Row(row.line, row.fitted(width)) for row in rows]
    grid = find_table(rows, "row", options, notes)
    grid.pads_decimals = True
    return grid


def _choose_sheet(sheets: list["Sheet"], options: ReadOptions, notes: list[str]) -> "Sheet":
    titles = [sheet.title for sheet in sheets]
    if options.sheet is not None:
        by_position = {str(position): sheet for position, sheet in enumerate(sheets, 1)}
        choices = by_position | {fold(sheet.title): sheet for sheet in sheets}
        if fold(options.sheet) not in choices:
            raise InputError(
                f"{options.say('sheet', options.sheet)} is not one of {quote_all(titles)}."
            )
        return choices[fold(options.sheet)]
    if len(sheets) == 1:
        return sheets[0]

    name = options.expected[0] if options.expected else options.target

    def promise(sheet: "Sheet") -> tuple[bool, bool, int]:
        top = list(islice(_rows(sheet, options), TOP_ROWS))
        # A sheet that describes the columns names the target too, but beside few other cells.
        widest = max((row.width for row in top if name and holds_name(row, name)), default=0)
        size = widest or sum(row.width for row in top)
        return widest > 0, sheet.sheet_state == "visible", size

    chosen = max(sheets, key=promise)
    titles.remove(chosen.title)
    notes.append(
        f"Read the sheet {quote(chosen.title)}, not {quote_all(titles)} "
        + options.overrules("sheet")
    )
    return chosen


def _rows(sheet: "Sheet", options: ReadOptions) -> Iterator[Row]:
    # Some programs declare a size that would cut the table off.
    sheet.reset_dimensions()
    n_cells = size = 0
    for number, stored in enumerate(sheet.iter_rows(), 1):
        n_cells += len(stored)
        check_size(rows=number, cells=n_cells)
        cells = [_text(cell.value) for cell in stored]
        for index, cell in enumerate(stored if options.rules.keeps_text else ()):
            # A postcode is stored as 1234, and shown as 01234 by the format 00000.
            if type(cell.value) is int and not cell.number_format.strip("0"):
                cells[index] = cells[index].zfill(len(cell.number_format))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            # A workbook stores a text once, however many cells show it.
            check_bytes(size := size + sum(map(len, cells)))
            yield Row(number, pack(cells))


def _text(value: object) -> str:
    text = "" if value is None else str(value).replace(BREAK, "")
    # A stored 1.234 is no thousand, and one more decimal place leaves no doubt of that.
    return text + "0" if isinstance(value, float) and re.search(r"\.\d{3}$", text) else text

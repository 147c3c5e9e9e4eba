"""What the readers of the formats hand on: rows of text, or named columns.

A row or column is held as one string, since a string for each cell takes seven times the memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

BREAK = "\0"  # between the cells of a packed row or column; no cell holds it
pack = BREAK.join


class Row(NamedTuple):
    line: int
    packed: str

    @property
    def cells(self) -> list[str]:
        return self.packed.split(BREAK)

    @property
    def first(self) -> str:
        return self.packed.partition(BREAK)[0]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell.strip()]

    @property
    def width(self) -> int:
        return self.packed.count(BREAK) + 1

    def fitted(self, width: int) -> str:
        """The packed cells, cut or padded to this many."""
        short = width - self.width
        return self.packed + BREAK * short if short >= 0 else pack(self.cells[:width])


@dataclass
class Grid:
    """Columns of equal length, in the file's order."""

    names: list[str]  # "" where the file gives none
    columns: list[str | np.ndarray]  # packed text, or numbers where the format stores them so
    lines: Sequence[int]  # where each row is in the file
    unit: str  # what the format calls such a place, as "line" or "row"
    has_header: bool = True
    separator: str | None = None
    decimal: str | None = None  # the decimal mark, where the format fixes it
    pads_decimals: bool = False  # whether a stored 1.234 is held as 1.2340, which is no thousand
    is_turned: bool = False  # whether the file holds a case in each column
    is_sparse: bool = False  # whether a column that the file never mentions holds zeros

    # What the file declares, by column index.
    categorical: set[int] = field(default_factory=set)
    ids: set[int] = field(default_factory=set)
    annotations: set[int] = field(default_factory=set)  # about the cases, but not to be chosen
    target: int | None = None
    aliases: dict[int, list[str]] = field(default_factory=dict)  # where names take two rows

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def cells(self, index: int, limit: int | None = None) -> list[str]:
        """A column's cells, or only the first `limit` of them."""
        column = self.columns[index]
        if isinstance(column, str):
            return column.split(BREAK, -1 if limit is None else limit)[:limit]
        return [write_number(value) for value in column[:limit].tolist()]

    def annotate(self, name: str, column: str | np.ndarray) -> int:
        """Add a column that may serve as the target or the groups, and return its index."""
        self.annotations.add(len(self.names))
        self.names.append(name)
        self.columns.append(column)
        return len(self.names) - 1

    def take_rows(self, rows: Sequence[int]) -> None:
        """Keep only these rows, which are in rising order."""
        if len(rows) == len(self.lines):
            return
        indices = np.array(rows)
        for index, column in enumerate(self.columns):
            self.columns[index] = (
                pack(map(column.split(BREAK).__getitem__, rows))
                if isinstance(column, str)
                else column[indices]
            )
        self.lines = [self.lines[row] for row in rows]


def write_number(value: float) -> str:
    """The shortest text that reads back as the number; a gap is empty."""
    return "" if value != value else repr(float(value) + 0.0).removesuffix(".0")


def to_columns(rows: Sequence[Row], width: int) -> list[str | np.ndarray]:
    """The first `width` packed columns. Only a part of the rows is unpacked at a time."""
    step = max(len(rows) // 16, 100_000 // width) + 1
    pieces: list[list[str]] = [[] for _ in range(width)]
    for start in range(0, len(rows), step):
        cells = pack(row.fitted(width) for row in rows[start : start + step]).split(BREAK)
        for index, column in enumerate(pieces):
            column.append(pack(cells[index::width]))
        del cells
    pieces.reverse()
    return [pack(pieces.pop()) for _ in range(width)]

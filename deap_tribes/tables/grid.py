"""What the readers of the formats hand on: rows of text, or named columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Grid:
    """Columns of equal length, in the file's order."""

    names: list[str]  # "" where the file gives none
    columns: list[Sequence[str]]
    lines: Sequence[int]  # where each row is in the file
    unit: str  # what the format calls such a place: "line" or "row"
    has_header: bool = True
    separator: str | None = None
    decimal: str | None = None  # the decimal mark, where the format fixes it
    categorical: set[int] = field(default_factory=set)  # columns that the file declares so

    def name(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def take_rows(self, rows: Sequence[int]) -> None:
        self.columns = [[column[row] for row in rows] for column in self.columns]
        self.lines = [self.lines[row] for row in rows]

"""The options that say which table to read, and overrule the reader's guesses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from .messages import InputError, quote

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
_SWITCHES = {"transpose", "exact_text", "no_header", "all_rows"}


class Say(Protocol):
    """Writes an option, with or without a value, as the user would give it."""

    def __call__(self, option: str, value: str | int | None = None) -> str: ...


def as_argument(option: str, value: str | int | None = None) -> str:
    """An option as an argument of `read_table`."""
    if value is None:
        return f"{option}=True" if option in _SWITCHES else f"`{option}`"
    return f"{option}={quote(value) if isinstance(value, str) else value}"


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_table`, which describes them, and what its caller settles."""

    file: str
    target: str | None = None
    labels: str | None = None
    transpose: bool = False
    keep: Sequence[str] = ()
    drop: Sequence[str] = ()
    groups: str | None = None
    time: str | None = None
    task: str | None = None
    numeric: Sequence[str] = ()
    categorical: Sequence[str] = ()
    missing: Sequence[str] = ()
    not_missing: Sequence[str] = ()
    exact_text: bool = False
    header_row: int | None = None
    no_header: bool = False
    all_rows: bool = False
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    say: Say = as_argument
    fills_gaps: bool = False  # whether the caller puts medians in place of missing numbers
    as_released: bool = False  # read as version 0.1.0 did, to go on with one of its checkpoints
    # In a file of new rows: the names of the columns that it should have.
    expected: Sequence[str] = ()

    def overrules(self, *options: str) -> str:
        """The end of a note on a guess."""
        return f"({' or '.join(map(self.say, options))} overrules)."


def separator_mark(text: str) -> str:
    """The separator that is given by name or as itself."""
    separator = "\t" if text == r"\t" else SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"give {', '.join(SEPARATORS)} or one character as the separator")
    return separator


def decimal_mark(text: str) -> str:
    """The decimal mark that is given by name or as itself."""
    mark = DECIMAL_MARKS.get(text.lower(), text)
    if mark not in DECIMAL_MARKS.values():
        raise InputError("give point or comma as the decimal mark")
    return mark

"""The options that say which table to read, and overrule the reader's guesses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from .messages import InputError, quote

if TYPE_CHECKING:
    from numpy import ndarray

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
_SWITCHES = {"transpose", "exact_text", "no_header", "all_rows", "text_as_missing"}


class Say(Protocol):
    """Writes an option, with or without a value, as the user would give it."""

    def __call__(self, option: str, value: str | int | None = None) -> str: ...


def as_argument(option: str, value: str | int | None = None) -> str:
    """An option as an argument of `read_table`."""
    if value is None:
        return f"{option}=True" if option in _SWITCHES else f"`{option}`"
    return f"{option}={quote(value) if isinstance(value, str) else value}"


class Rules(NamedTuple):
    """Guesses that an earlier release made otherwise, and that its checkpoints go on with."""

    keeps_text: bool = True  # of class labels, codes, a saved index and a second row of names
    tells_classes_from_amounts: bool = True  # in codes such as 1Fam, and in numbered classes
    unguards_formulas: bool = True
    is_named_as_id: Callable[[str], bool] | None = None
    numbers_the_rows: Callable[["ndarray", str], bool] | None = None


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
    text_as_missing: bool = False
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
    rules: Rules = Rules()  # noqa: RUF009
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

"""The error for bad input, and the wording that notes and errors share."""

from collections.abc import Sequence

LONGEST_QUOTE = 60
LONGEST_LIST = 8


class InputError(ValueError):
    """The user's file or options cannot be used. The message names the cause and the fix."""


def quote(text: str) -> str:
    """Text from the user's file, short and safe to print."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "...")


def count(number: int, noun: str) -> str:
    """A number with its noun, such as ``1 row`` or ``1,200 rows``."""
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("s") else "s")


def listing(items: Sequence[object]) -> str:
    """The first few items, and how many more there are."""
    more = len(items) - LONGEST_LIST
    return ", ".join(map(str, items[:LONGEST_LIST])) + (f" and {more:,} more" if more > 0 else "")


def quote_all(texts: Sequence[str]) -> str:
    return listing([quote(text) for text in texts])


def places(unit: str, numbers: Sequence[int]) -> str:
    """Where in the file, such as ``line 3`` or ``rows 4, 9``."""
    return f"{unit}{'' if len(numbers) == 1 else 's'} {listing(numbers)}"

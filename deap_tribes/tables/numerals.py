"""Numbers as people write them: either decimal mark, thousands, signs, currencies and units."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from .cells import GAPS, GAPS_AMONG_NUMBERS, fold

_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪]|(?:USD|EUR|GBP|CHF) ?)"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<currency>{_CURRENCY}?) ?(?P<late_sign>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>(?:[eE][-+]?\d+)?)"
    r"(?P<last_sign>-?) ?(?P<unit>(?:[%‰$€£¥₹₽]|°?[^\W\d_]{1,6}(?:/[^\W\d_]{1,4})?|°)?)"
)
_INFINITY = re.compile(r"[-+]?(?:inf|infinity|∞)", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
_LONGEST = 400
_DIGITS = {
    # Groups of two before the last group of three are the Indian style, 12,34,567.
    ".": re.compile(r"(?:[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}|\d*)(?:\.\d*)?"),
    ",": re.compile(r"(?:[1-9]\d{0,2}(?:[.' ]\d{3})+|\d*)(?:,\d*)?"),
}
_TO_PYTHON = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Numeral(NamedTuple):
    """A cell's value under each decimal mark, or None where that mark cannot be meant."""

    point: float | None
    comma: float | None
    unit: str

    def value(self, decimal: str) -> float | None:
        return self.point if decimal == "." else self.comma


def read_numeral(text: str) -> Numeral | None:
    """The number in a cell, or None if it holds something else.

    >>> read_numeral("1.234,5 €")
    Numeral(point=None, comma=1234.5, unit='€')
    >>> read_numeral("(1.234)")
    Numeral(point=-1.234, comma=-1234.0, unit='')
    """
    if len(text) > _LONGEST:
        return None
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    # Spreadsheets guard numbers as '12 or ="12".
    text = text.strip().lstrip("=").strip("'\"")
    if _INFINITY.fullmatch(text):
        infinity = float("-inf" if text.startswith("-") else "inf")
        return Numeral(infinity, infinity, "")
    if text.endswith(")") and text.count("(") == 1 and not text.partition("(")[0].strip("$€£ "):
        text = "-" + text[:-1].replace("(", "")
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    sign = match["sign"] + match["late_sign"] + match["last_sign"]
    if len(sign) > 1:
        return None
    digits = match["digits"]
    point, comma = (
        float(sign + digits.translate(_TO_PYTHON[mark]) + match["exponent"])
        if _DIGITS[mark].fullmatch(digits)
        else None
        for mark in ".,"
    )
    if point is None and comma is None:
        return None
    return Numeral(point, comma, match["currency"].strip() + match["unit"])


def kind_of(cell: str) -> str:
    """Whether a cell is a "gap", a "number" or a "word"."""
    if (folded := fold(cell)) in GAPS or folded in GAPS_AMONG_NUMBERS:
        return "gap"
    return "word" if read_numeral(cell) is None else "number"


def proven_marks(numerals: Iterable[Numeral | None]) -> Iterable[str]:
    """The decimal mark of each number that can be read in one way only."""
    for numeral in numerals:
        if numeral is not None and (numeral.point is None or numeral.comma is None):
            yield "," if numeral.point is None else "."

"""One cell's text: its tidy form, and whether it is a gap, a date or a number.

Numbers are taken as people write them: either decimal mark, thousands, signs, currencies and units.
"""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

GAPS = frozenset(
    [
        *("", "?", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "<na>", r"\n"),
        *("#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"),
        *("#nv", "#wert!"),
    ]
)
# Among words these may be real categories, as "none" is for a treatment.
GAPS_AMONG_NUMBERS = frozenset(["-", "--", "---", "\u2013", "\u2014", ".", "..", "none", "missing"])

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069]"
)
_MONTH = (
    r"(?:jan(?:uary?)?|feb(?:ruary?)?|mar(?:ch)?|märz?|apr(?:il)?|ma[yi]|jun[ei]?|jul[yi]?"
    r"|aug(?:ust)?|sep(?:t|tember)?|o[ck]t(?:ober)?|nov(?:ember)?|de[cz](?:ember)?)\.?"
)
_TIME = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d:?(?:\d\d)?)?"
_DAY = "|".join(
    [
        r"\d{4}[-/.]\d\d?[-/.]\d\d?",
        r"\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}",
        r"(?:19|20)\d\d[-/](?:0\d|1[0-2])",
        r"\d\d?/(?:19|20)\d\d",
        r"\d{4}年\d\d?月\d\d?日",
        rf"\d\d?(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[-, ]*(?:\d\d){{1,2}}",
        rf"{_MONTH}[- ]\d\d?(?:st|nd|rd|th)?,? \d{{4}}",
        rf"{_MONTH}[- ](?:\d\d){{1,2}}",
    ]
)
_DATE = re.compile(rf"(?:[a-z]{{3,9}},? )?(?:{_DAY})(?:(?:t|,? ){_TIME})?|{_TIME}", re.IGNORECASE)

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


def tidy(text: str) -> str:
    """The text as it looks: no padding, no invisible characters, accents in one piece."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def fold(text: str) -> str:
    """A form that is the same for any letter case and character width."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def name_key(name: str) -> str:
    """A form in which ``Blood Pressure`` and ``blood_pressure`` are the same."""
    return re.sub(r"[\s_.'-]+", "", fold(name)) or name.strip()


def is_position(text: str) -> bool:
    return re.fullmatch(r"-?[0-9]{1,9}|first|last", text.strip().lower()) is not None


def is_date(text: str) -> bool:
    """Whether tidy text is a date or a time of day, in whichever order of day and month."""
    return _DATE.fullmatch(text) is not None


class Numeral(NamedTuple):
    """A cell's value under each decimal mark, or None where that mark cannot be meant."""

    point: float | None
    comma: float | None
    unit: str

    def value(self, decimal: str) -> float | None:
        return self.point if decimal == "." else self.comma

    @property
    def likeliest(self) -> float | None:
        return self.comma if self.point is None else self.point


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

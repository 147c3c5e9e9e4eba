"""One cell's text: its tidy form, and whether it marks a gap or is a date."""

import re
import unicodedata
from collections.abc import Iterable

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


def tidy(text: str) -> str:
    """The text as it looks: no padding, no invisible characters, accents in one piece."""
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def fold(text: str) -> str:
    """A form that is the same for any letter case and character width."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def is_date(text: str) -> bool:
    """Whether tidy text is a date or a time of day, in whichever order of day and month."""
    return _DATE.fullmatch(text) is not None


def gap_markers(usual: frozenset[str], more: Iterable[str], less: Iterable[str]) -> frozenset[str]:
    """The folded texts that mark a gap. An empty cell always does."""
    return usual.union(map(fold, more)).difference(map(fold, less)) | {""}

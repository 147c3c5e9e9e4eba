"""Columns that name or number the rows, told by their names and by their values."""

import re

import numpy as np

from ..scoring.targets import name_words

# What several rows may belong to, and what else gets a number of its own. After any other word,
# as in "platelet number" or "exhaled NO", such an ending belongs to a measurement.
_SUBJECT = (
    "patient|pat|pt|subject|subj|participant|person|individual|donor|mouse|customer|client|user"
    "|student|respondent|employee|speaker|sample|specimen"
)
_RECORD = (
    "case|record|order|serial|account|invoice|ticket|row|line|seq|sequence|passenger|lab|study"
    "|accession|registration|reference|ref|item|obs|observation|entry|phone|member|animal|product"
    "|transaction|policy|chart|file|sl|sr|s|roll"
)
_ALSO_MEASURES = "pt|s|sl|sr|roll|ref|reference"  # as a whole name
_NUMBERING = "no|nr|num|number|code|key|#"
_ID = "id|uid|uuid|guid"

_NAMED_ID = re.compile(
    rf"(?:{_ID})(?: .*)?|.* (?:{_ID})|(?:.* )?(?:(?:{_SUBJECT}|{_RECORD})id|pid|mrn)"
    rf"|(?:.* )?(?:{_SUBJECT}) ?(?:{_NUMBERING})"
)
_NAMED_NUMBERING = re.compile(
    rf"index|idx|rownames|(?:index )?level 0|{_NUMBERING}|.* (?:code|key|#)"
    rf"|(?!(?:{_ALSO_MEASURES})$)(?:{_SUBJECT}|{_RECORD})|(?:.* )?(?:{_RECORD}) ?(?:{_NUMBERING})"
)
_NAMED_SUBJECT = re.compile(rf"(?!pt$)(?:{_SUBJECT})(?: ?(?:{_ID}|{_NUMBERING}|name))?")
_ENDS_WITH_LENGTH = re.compile(r"[\W_](?:[mcnuµ]?m|inch(?:es)?)\W*$")
_TIMES = {"year", "month", "week", "day", "hour", "minute", "second", "time"}
_STEPPED_MEASURES = {*_TIMES, "age", "temperature", "dose", "depth", "wavelength"}
_PARTS, _RUNS = re.compile(r"[^\W_]+"), re.compile(r"\d+|[^\W\d_]+")


def is_named_as_id(name: str) -> bool:
    if _ENDS_WITH_LENGTH.search(name):  # an inner diameter
        return False
    return _NAMED_ID.fullmatch(" ".join(name_words(name))) is not None


def is_named_as_subject(name: str) -> bool:
    return _NAMED_SUBJECT.fullmatch(" ".join(name_words(name))) is not None


def is_named_as_time(name: str) -> bool:
    return not _TIMES.isdisjoint(word.removesuffix("s") for word in name_words(name))


def stems(ids: list[str], cut: int) -> list[str]:
    """The identifiers without their last `cut` parts, or their first if `cut` is negative.

    >>> stems(["309_1", "J17_left_2", "P12b"], 1)
    ['309', 'J17_left', 'P12']
    """

    def stem(text: str) -> str:
        parts = list(_PARTS.finditer(text))
        parts = parts if len(parts) > 1 else list(_RUNS.finditer(text))
        kept = parts[:-cut] if cut > 0 else parts[-cut:]
        return text[kept[0].start() : kept[-1].end()] if kept else text

    return [*map(stem, ids)] if cut else ids


def numbers_the_rows(known: np.ndarray, name: str) -> bool:
    """Whether the values are a numbering. Being distinct is not enough, as prices are that too."""
    if (known != known.round()).any():
        return False
    words = name_words(name)
    if words[:2] == ["unnamed", "0"]:  # a pandas index, which repeats after a concatenation
        return True
    levels = np.unique(known)
    if levels.size <= 0.9 * known.size:
        return False
    if name != "NO" and levels[0] >= 0 and _NAMED_NUMBERING.fullmatch(" ".join(words)):
        return True
    if known.size > 4 and known[0] in (0, 1) and (np.diff(known) == 1).all():
        return True
    if known.size < 10 or _STEPPED_MEASURES.intersection(word.removesuffix("s") for word in words):
        return False
    # Measurements that lie this close together would have met: n²/2 pairs, each once in a range.
    n_meetings = known.size**2 / 2 / (levels[-1] - levels[0] + 1)
    has_runs = np.mean(np.diff(levels) == 1) >= 0.8
    return bool(has_runs or (levels.size == known.size and n_meetings > 15))

"""Labels: which numerals are really codes, and which texts are spellings of the same label."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Hashable

from .cells import fold, read_numeral

# With the words that a spreadsheet writes for a boolean in the commonest languages.
_TRUTH = {
    **dict.fromkeys(["1", "y", "t", "yes", "true", "ja", "wahr", "oui", "vrai"], True),
    **dict.fromkeys(["si", "sí", "sì", "verdadero", "vero"], True),
    **dict.fromkeys(["0", "n", "f", "no", "false", "nein", "falsch"], False),
    **dict.fromkeys(["non", "faux", "falso"], False),
}
_WHOLE = re.compile(r"\+?(-?\d+)(?:[.,]00?)?")
_DIGITS = re.compile(r"[-+]?(\d+)[A-Z]?")
_FILE_NAME = re.compile(r".+\.(?![eE][-+]?\d)[^\W\d_]\w*")
_EXACT_DIGITS = 15  # what a float holds
_BARCODE_DIGITS = 12


def are_codes(times: Counter[str]) -> bool:
    """Whether these texts, which look like numbers, would lose something by being read so."""
    if all(map(_FILE_NAME.fullmatch, times)):
        return any(map(read_numeral, times))
    n_padded, widths = 0, set()
    for text, n_rows in times.items():
        if not (match := _DIGITS.fullmatch(text)):
            return False
        widths.add(len(match[1]))
        n_padded += n_rows * (len(match[1]) > 1 and text.startswith("0"))
    if len(widths) == 1:
        return n_padded > 0 or min(widths) >= _BARCODE_DIGITS
    return n_padded > 1 or min(widths) > _EXACT_DIGITS  # One 07 among ages is a slip.


def truth_of(label: str) -> bool | None:
    """What a spelling of yes or no means; None for any other text."""
    return _TRUTH.get(_without_zero_fraction(_spelling_key(label)))


def usual_spellings(times: Counter[str], *, of_numbers: bool) -> dict[str, str]:
    """For each label that is another spelling of a more common one, that one.

    Spellings differ in case or a full stop. With `of_numbers`, so do 1 and 1.0 where all labels
    are whole numbers, and 1, True and yes where all say yes or no.
    """
    labels = [label for label in times if label]
    # Single letters may stand for anything, as n and f do for "none" and "free".
    are_answers = all(truth_of(a) is not None and (len(a) > 1 or a.isdigit()) for a in labels)
    are_values = of_numbers and (are_answers or all(map(_WHOLE.fullmatch, labels)))
    value_of = truth_of if are_answers else _without_zero_fraction
    usual: dict[Hashable, str] = {}
    replacements = {}
    for label, n_rows in times.most_common():
        key = _spelling_key(label)
        first = usual.setdefault(value_of(label) if are_values else key, label)
        # In short codes the case often matters, as in the genotypes AA, Aa and aa.
        is_same = are_values or len(key) > 2 or key == "no" or n_rows <= times[first] / 10
        if first != label and is_same:
            replacements[label] = first
    return replacements


def match_labels(new: Collection[str], known: Collection[str], exact_text: bool) -> dict[str, str]:
    """For each new label that spells one known label in another way, that one."""
    matches: dict[str, str] = {}

    def match_by(key: Callable[[str], Hashable], among: Collection[str]) -> None:
        alike: dict[Hashable, list[str]] = {}
        for label in among:
            alike.setdefault(key(label), []).append(label)
        alike.pop(None, None)
        for label in new:
            if label not in known and len(found := alike.get(key(label), [])) == 1:
                matches.setdefault(label, found[0])

    match_by(
        lambda text: _without_zero_fraction(text if exact_text else _spelling_key(text)), known
    )
    # A spreadsheet makes 1234 of 01234. But a file that has both 1.1 and 1.10 means two labels.
    by_value = Counter(map(_value, known))
    match_by(_value, [k for k in known if k not in new and by_value[_value(k)] == 1])
    answers = [truth_of(label) for label in known if len(label) == 1 or truth_of(label) is not None]
    if len(answers) == 2 and set(answers) == {True, False}:
        match_by(truth_of, known)
    elif answers == [True] and len(known) == 2 and "" in known:  # ticks and blanks
        match_by(lambda text: truth_of(text or "no"), known)
    return matches


def _spelling_key(label: str) -> str:
    return fold(label).rstrip(".") or label


def _without_zero_fraction(label: str) -> str:
    """pandas writes 1.0 for 1 in a column with gaps."""
    return match[1] if (match := _WHOLE.fullmatch(label)) else label


def _value(label: str) -> float | None:
    numeral = read_numeral(label)
    if numeral is None or numeral.unit or sum(map(str.isdigit, label)) > _EXACT_DIGITS:
        return None
    return numeral.likeliest

"""Version 0.1.0's rules for identifiers. Its checkpoints go on with the columns that it read."""

import numpy as np

from ..scoring.targets import name_words

_ID_WORDS = {"id", "uid", "uuid", "guid"}
_NUMBERING_WORDS = {"no", "nr", "num", "number", "code", "key", "#"}
_INDEX_NAMES = {"index", "idx", "row", "rowid", "rownames", "level 0", "index level 0"}


def is_named_as_id(name: str) -> bool:
    words = name_words(name)
    return bool(_ID_WORDS.intersection(words[:1] + words[-1:]))


def numbers_the_rows(known: np.ndarray, name: str) -> bool:
    if (known != known.round()).any():
        return False
    words = name_words(name)
    is_count = known[0] in (0, 1) and known.size > 4 and (np.diff(known) == 1).all()
    if is_count or words[:2] == ["unnamed", "0"]:
        return True
    is_named_so = " ".join(words) in _INDEX_NAMES or _NUMBERING_WORDS.intersection(words[-1:])
    return bool(is_named_so) and np.unique(known).size > 0.9 * known.size

"""How earlier releases read tables: their checkpoints and folders go on with those columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

import numpy as np

from ..scoring.targets import name_words
from ..tables.cells import GAPS, fold
from ..tables.dataset import Dataset, read_dataset
from ..tables.messages import quote
from ..tables.options import ReadOptions, Rules

_POSITION = re.compile(r"column (\d+)")
_ID_WORDS = {"id", "uid", "uuid", "guid"}
_NUMBERING_WORDS = {"no", "nr", "num", "number", "code", "key", "#"}
_INDEX_NAMES = {"index", "idx", "row", "rowid", "rownames", "level 0", "index level 0"}


def _is_named_as_id(name: str) -> bool:
    words = name_words(name)
    return bool(_ID_WORDS.intersection(words[:1] + words[-1:]))


def _numbers_the_rows(known: np.ndarray, name: str) -> bool:
    if (known != known.round()).any():
        return False
    words = name_words(name)
    is_count = known[0] in (0, 1) and known.size > 4 and (np.diff(known) == 1).all()
    if is_count or words[:2] == ["unnamed", "0"]:
        return True
    is_named_so = " ".join(words) in _INDEX_NAMES or _NUMBERING_WORDS.intersection(words[-1:])
    return bool(is_named_so) and np.unique(known).size > 0.9 * known.size


RULES_OF_RELEASE = {
    "0.1.0": Rules(False, False, False, _is_named_as_id, _numbers_the_rows),
    "0.2.0": Rules(keeps_text=False),
}


class ReleasedSummary(TypedDict):
    """What every release has put under ``data`` in its result, as far as reading needs it."""

    target: str
    task: str
    candidates: list[str]
    groups: str | None
    notes: list[str]


def read_reduced(file: str, about: ReleasedSummary, selected: Sequence[str]) -> Dataset:
    """The ``reduced.csv`` of a run that stored no schema. `about` is its result's ``data``."""
    # Only the notes tell which columns of digits were categories.
    listed = [note for note in about["notes"] if note.startswith("Read as categories")]
    options = ReadOptions(
        str(file),
        about["target"],
        keep=selected,
        groups=about["groups"],
        task=about["task"],
        categorical=[name for name in selected if any(quote(name) in note for note in listed)],
        not_missing=sorted(GAPS),  # Gaps were written as empty cells.
        exact_text=True,
        header_row=1,
        all_rows=True,
        separator=",",
        decimal=".",
        rules=RULES_OF_RELEASE["0.2.0"],  # which was the first to open such a folder
    )
    dataset = read_dataset(options)
    labels = {
        fold(label)
        for cells in (*dataset.texts.values(), dataset.y.tolist())
        for label in map(str, set(cells))
    }
    positions = [_POSITION.fullmatch(name) for name in (*about["candidates"], about["target"])]
    dataset.schema = replace(
        dataset.schema,
        # That file's decimal mark says nothing about the user's.
        columns={name: replace(c, decimal="") for name, c in dataset.schema.columns.items()},
        target_column=replace(dataset.schema.target_column, decimal=""),
        not_missing=sorted(labels.intersection(GAPS) - {""}),
        exact_text=False,
        separator=None,
        n_unnamed=max(int(match[1]) for match in positions if match) if all(positions) else 0,
    )
    return dataset

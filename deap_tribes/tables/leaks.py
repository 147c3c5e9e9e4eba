"""Signs that a score on unseen rows will be too good: what a table gives away about its target."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .identifiers import is_named_as_id, is_named_as_subject, is_named_as_time, stems
from .messages import count, quote, quote_all
from .neighbours import MANY_GROUPS, Target, as_numbers
from .options import ReadOptions

_MANY_COPIES, _MANY_COPIES_IF_COARSE = 0.1, 0.4
_COARSE_VALUES = 20


@dataclass(frozen=True)
class LeakWarning:
    """A reason to distrust a score on this table. The message says what to do."""

    kind: str
    columns: list[str]
    message: str


class Suspect(NamedTuple):
    """A column to check: numbers, or labels with "" for a gap."""

    name: str
    values: np.ndarray | list[str]
    is_candidate: bool
    is_time: bool = False  # whether the values are the ranks of dates


def find_leaks(
    suspects: list[Suspect], y: np.ndarray, groups: np.ndarray | None, options: ReadOptions
) -> Iterator[LeakWarning]:
    """The warnings for a table whose target `y` holds amounts, or labels as objects."""
    say = options.say
    n_copies = _count_copies([s.values for s in suspects if s.is_candidate], y, groups)
    target = Target(y, len(suspects))
    found: dict[str, list[Suspect]] = defaultdict(list)
    for suspect in suspects:
        for kind in () if suspect.is_time else _faults(suspect, target, has_copies=n_copies > 0):
            found[kind].append(suspect)
    if names := [suspect.name for suspect in found["orders_rows"]]:
        yield LeakWarning(
            "orders_rows",
            names,
            f"The values of {quote_all(names)} only rise, fall or step evenly through the rows, as "
            "a serial number or a time stamp does. Such a column can predict the target from the "
            f"order of collection. Unless it is a measurement, give {say('drop', names[0])}"
            + ("." if options.time else f", or {say('time', names[0])} to test on the future."),
        )
    if names := [suspect.name for suspect in found["predicts_alone"]]:
        yield LeakWarning(
            "predicts_alone",
            names,
            f"The target is predicted almost perfectly by {quote_all(names)}"
            f"{', each' if len(names) > 1 else ''} alone. If such a column is derived from the "
            "target, or known only after it, the score means nothing: give "
            f"{say('drop', names[0])}.",
        )
    subjects = [] if groups is not None else _subjects(found["repeated_subject"], suspects, target)
    if subjects:
        name, sharing = subjects[0]
        yield LeakWarning(
            "repeated_subject",
            [name for name, _ in subjects],
            f"Several rows share {sharing}. If they come from one subject, a model can recognise "
            f"the subject in the test rows, and the score is too high: give {say('groups', name)}.",
        )
    if options.time is None and (names := _drifts_along(suspects, target, groups, bool(subjects))):
        along = f"in the order of {quote(names[0])}" if names[0] else "from row to row"
        yield LeakWarning(
            "rows_drift",
            [*filter(None, names)],
            f"The target and other columns change slowly {along}, as in a time series. A test row "
            "then has near copies among the training rows, and even unrelated columns seem to "
            f"predict it. To test on the future, give {say('time', names[0] or None)}"
            + ("." if names[0] else f" a column that numbers the rows; or give {say('groups')}."),
        )
    if n_copies:
        yield LeakWarning(
            "duplicate_rows",
            [],
            f"{n_copies:,} of the {count(len(y), 'row')} are duplicates of an earlier row, so test "
            "rows have copies among the training rows and the score may be too high. Unless they "
            f"are different cases, remove the copies, or keep them together with {say('groups')}.",
        )


def _subjects(
    repeated: list[Suspect], suspects: list[Suspect], target: Target
) -> list[tuple[str, str]]:
    """The columns that may name a subject, the likeliest first, and what their rows share."""
    options = [(s.name, as_numbers(s.values), f"each value of {quote(s.name)}") for s in repeated]
    for name, ids, is_candidate, _ in suspects:
        if isinstance(ids, list) and not is_candidate and (cut := target.replicate_cut(ids)):
            stem = stems(ids, cut)
            sharing = f"a part of {quote(name)}, such as {quote(stem[0])} in {quote(ids[0])}"
            options.append((name, as_numbers(stem), sharing))

    def likelihood(option: tuple[str, np.ndarray, str]) -> tuple[bool, bool, int]:
        name, values, _ = option
        # Of nested columns, such as patient and visit, the coarser also keeps the finer together.
        return is_named_as_subject(name), target.goes_with(values), -len(np.unique(values))

    ranked = sorted(options, key=likelihood, reverse=True)
    return [(name, text) for name, values, text in ranked if not target.is_named_by(values)]


def _drifts_along(
    suspects: list[Suspect], target: Target, groups: np.ndarray | None, has_subjects: bool
) -> list[str]:
    """The column along which the rows drift, "" for the file's order, or nothing."""
    numeric = [(s, s.values) for s in suspects if isinstance(s.values, np.ndarray)]
    columns = [values for s, values in numeric if s.is_candidate]
    for suspect, values in numeric:
        if suspect.is_time and target.drifts(columns, groups, values):
            return [suspect.name]
    # A subject's rows stand together, which is no drift.
    if has_subjects or not target.drifts(columns, groups):
        return []
    is_sorted_by_measurement = False  # in which case neighbours are alike for a good reason
    for suspect in suspects:
        numbers = pd.Series(pd.to_numeric(suspect.values, errors="coerce"))
        is_in_order = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
        if is_in_order and numbers.nunique() >= MANY_GROUPS:
            if is_named_as_time(suspect.name) or not suspect.is_candidate:
                return [suspect.name]
            is_sorted_by_measurement = True
    return [] if is_sorted_by_measurement else [""]


def _faults(suspect: Suspect, target: Target, has_copies: bool) -> Iterator[str]:
    is_text = isinstance(suspect.values, list)
    values = as_numbers(suspect.values)
    known = values[~np.isnan(values)]
    order = np.argsort(values[target.order])
    ordered = values[target.order][order]
    steps, changes = np.diff(ordered), target.changes(target.values[order])
    shared = steps == 0
    n_values = known.size - np.count_nonzero(shared)

    rises = np.diff(known)
    is_in_order = (
        max(np.count_nonzero(rises >= 0), np.count_nonzero(rises <= 0)) >= 0.95 * rises.size
    )
    if suspect.is_candidate and not is_text and n_values >= max(0.9 * len(values), 10):
        spacing = steps[steps > 0]
        if is_in_order or spacing.max() < 1.001 * spacing.min():
            yield "orders_rows"

    may_be_subject = shared.sum() >= len(values) / 20 and (known == known.round()).all()
    if may_be_subject and _is_named_subject(suspect, n_values) and not target.is_named_by(values):
        yield "repeated_subject"
        return

    # Labels have no order, so only the rows that share one count. A gap is one more label.
    if is_text and n_values < MANY_GROUPS:
        shared |= np.isnan(ordered[:-1])
    # Copies of a row agree with each other in any column.
    are_comparable = shared.sum() >= len(values) / 4 and not (
        has_copies and n_values >= MANY_GROUPS
    )
    groups_agree = are_comparable and target.is_steady(changes[shared])
    predicts = groups_agree if is_text else target.is_steady(changes, target.unavoidable)
    if suspect.is_candidate and predicts:
        yield "predicts_alone"

    if may_be_subject and groups_agree and n_values >= MANY_GROUPS:
        # Along a measurement the target has a trend; along subjects' numbers it jumps about.
        jumps = not predicts and changes.mean() > 3 * changes[shared].mean()
        if is_text or is_in_order or jumps:
            yield "repeated_subject"


def _is_named_subject(suspect: Suspect, n_values: int) -> bool:
    if is_named_as_subject(suspect.name):
        return n_values >= 5
    return n_values >= MANY_GROUPS and not suspect.is_candidate and is_named_as_id(suspect.name)


def _count_copies(
    columns: list[np.ndarray | list[str]], y: np.ndarray, groups: np.ndarray | None
) -> int:
    """The rows that repeat one of another group, or 0 if chance may explain most of them."""
    rng = np.random.default_rng(0)
    rows = pd.util.hash_array(y)
    shuffled = rows.copy()
    is_coarse = True
    for position, column in enumerate(columns):
        hashes = pd.util.hash_array(as_numbers(column) + 0.0)  # -0.0 is 0.0
        rows = rows * np.uint64(1_000_003) + hashes
        shuffled = shuffled * np.uint64(1_000_003) + rng.permutation(hashes)
        is_coarse = is_coarse and len(pd.unique(hashes)) <= _COARSE_VALUES
        if position % 8 == 0 and len(pd.unique(rows)) > (1 - _MANY_COPIES) * len(y):
            return 0  # More columns can only tell more rows apart.
    n_distinct = len(pd.unique(rows))
    n_apart = len(y) if groups is None else len(pd.unique(rows + pd.util.hash_array(groups)))
    n_copies, n_by_chance = n_apart - n_distinct, len(y) - len(pd.unique(shuffled))
    # Where all columns have few values, different cases coincide more often than by chance.
    many = _MANY_COPIES_IF_COARSE if is_coarse else _MANY_COPIES
    return n_copies if n_copies - n_by_chance >= max(many * len(y), 5) else 0

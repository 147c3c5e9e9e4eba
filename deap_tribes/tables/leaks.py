"""Signs that a score on unseen rows will be too good: what a table gives away about its target."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr
from scipy.stats import rankdata

from .drift import drifts
from .identifiers import is_named_as_id, is_named_as_subject, is_named_as_time, stems
from .messages import count, quote, quote_all
from .options import ReadOptions

# The share of the target's variation that "almost perfect" leaves unexplained: for two classes
# that is an accuracy of 96%, and for amounts an R² of 0.98.
_LEFT_OF_CLASSES, _LEFT_OF_AMOUNTS = 0.15, 0.02
_FALSE_ALARMS = 0.02  # expected by chance, in a table of any width
_MANY_GROUPS = 10
_MANY_COPIES, _MANY_COPIES_IF_COARSE = 0.1, 0.4
_COARSE_VALUES = 20
_CUTS = (3, 2, 1, -1)  # of an identifier's parts, the one that leaves the largest groups first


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
) -> list[LeakWarning]:
    """The warnings for a table whose target `y` holds amounts, or labels as objects."""
    say = options.say
    n_copies = _count_copies([s.values for s in suspects if s.is_candidate], y, groups)
    target = _Target(y, len(suspects))
    found: dict[str, list[Suspect]] = defaultdict(list)
    for suspect in suspects:
        for kind in () if suspect.is_time else _faults(suspect, target, has_copies=n_copies > 0):
            found[kind].append(suspect)
    warnings = []

    def warn(kind: str, names: list[str], message: str) -> None:
        warnings.append(LeakWarning(kind, names, message))

    if names := [suspect.name for suspect in found["orders_rows"]]:
        warn(
            "orders_rows",
            names,
            f"The values of {quote_all(names)} only rise, fall or step evenly through the rows, as "
            "a serial number or a time stamp does. Such a column can predict the target from the "
            f"order of collection. Unless it is a measurement, give {say('drop', names[0])}"
            + ("." if options.time else f", or {say('time', names[0])} to test on the future."),
        )
    if names := [suspect.name for suspect in found["predicts_alone"]]:
        warn(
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
        warn(
            "repeated_subject",
            [name for name, _ in subjects],
            f"Several rows share {sharing}. If they come from one subject, a model can recognise "
            f"the subject in the test rows, and the score is too high: give {say('groups', name)}.",
        )
    if options.time is None and (names := _drifts_along(suspects, y, groups, bool(subjects))):
        along = f"in the order of {quote(names[0])}" if names[0] else "from row to row"
        warn(
            "rows_drift",
            [*filter(None, names)],
            f"The target and other columns change slowly {along}, as in a time series. A test row "
            "then has near copies among the training rows, and even unrelated columns seem to "
            f"predict it. To test on the future, give {say('time', names[0] or None)}"
            + ("." if names[0] else f" a column that numbers the rows; or give {say('groups')}."),
        )
    if n_copies:
        warn(
            "duplicate_rows",
            [],
            f"{n_copies:,} of the {count(len(y), 'row')} are duplicates of an earlier row, so test "
            "rows have copies among the training rows and the score may be too high. Unless they "
            f"are different cases, remove the copies, or keep them together with {say('groups')}.",
        )
    return warnings


def replicate_cut(ids: list[str], y: np.ndarray) -> int:
    """The cut of `stems` that finds the subjects in identifiers such as 309_1; else 0."""
    return _replicate_cut(ids, _Target(y, 1))


class _Target:
    """How much the target changes between rows that are neighbours in a column's sorted order.

    One measure serves thresholds, curves, recodings and groups, for classes and for amounts.
    """

    def __init__(self, y: np.ndarray, n_columns: int) -> None:
        # Shuffled, so that rows with equal values do not meet in the file's order.
        self.order = np.random.default_rng(0).permutation(len(y))
        self.is_classes = y.dtype == object
        codes = pd.factorize(y)[0]
        self.values = (codes if self.is_classes else rankdata(y))[self.order]
        self.n_levels = codes.max() + 1
        self.chance_to_differ = 1 - ((np.bincount(codes) / len(y)) ** 2).sum()
        self.usual_change = self.chance_to_differ if self.is_classes else 2 * self.values.var()
        self.unavoidable = self.changes(np.sort(self.values)).sum()
        self.n_columns = n_columns

    def changes(self, values: np.ndarray) -> np.ndarray:
        steps = np.diff(values)
        return steps != 0 if self.is_classes else steps**2

    def is_steady(self, changes: np.ndarray, unavoidable: float = 0) -> bool:
        """Whether the target hardly changes, and no column of this table would do so by chance."""
        total, usual = changes.sum(), changes.size * self.usual_change
        limit = _LEFT_OF_CLASSES if self.is_classes else _LEFT_OF_AMOUNTS
        if total - unavoidable > limit * usual:
            return False
        n_differing = min(round(total / self.usual_change * self.chance_to_differ), changes.size)
        chance = bdtr(n_differing, changes.size, self.chance_to_differ)
        return bool(chance * self.n_columns < _FALSE_ALARMS)

    def goes_with(self, groups: np.ndarray) -> bool:
        """Whether the rows of a group nearly always have one target."""
        order = np.argsort(groups[self.order], kind="stable")
        shared = np.diff(groups[self.order][order]) == 0
        return self.is_steady(self.changes(self.values[order])[shared])

    def is_named_by(self, groups: np.ndarray) -> bool:
        """Whether most classes lie in one group each, so that they cannot be learned and tested."""
        if not self.is_classes:
            return False
        sizes = pd.Series(groups[self.order]).groupby(self.values).value_counts(normalize=True)
        return bool((sizes > 0.9).sum() > self.n_levels / 2)


def _subjects(
    repeated: list[Suspect], suspects: list[Suspect], target: _Target
) -> list[tuple[str, str]]:
    """The columns that may name a subject, the likeliest first, and what their rows share."""
    options = [(s.name, _as_numbers(s.values), f"each value of {quote(s.name)}") for s in repeated]
    for name, ids, is_candidate, _ in suspects:
        if isinstance(ids, list) and not is_candidate and (cut := _replicate_cut(ids, target)):
            stem = stems(ids, cut)
            sharing = f"a part of {quote(name)}, such as {quote(stem[0])} in {quote(ids[0])}"
            options.append((name, _as_numbers(stem), sharing))

    def likelihood(option: tuple[str, np.ndarray, str]) -> tuple[bool, bool, int]:
        name, values, _ = option
        # Of nested columns, such as patient and visit, the coarser also keeps the finer together.
        return is_named_as_subject(name), target.goes_with(values), -len(np.unique(values))

    ranked = sorted(options, key=likelihood, reverse=True)
    return [(name, text) for name, values, text in ranked if not target.is_named_by(values)]


def _replicate_cut(ids: list[str], target: _Target) -> int:
    if "" in ids or len(set(ids)) < len(ids):
        return 0
    for cut in _CUTS:
        values = _as_numbers(stems(ids, cut))
        has_groups = _MANY_GROUPS <= values.max() + 1 <= 0.75 * len(ids)
        if has_groups and target.goes_with(values) and not target.is_named_by(values):
            return cut
    return 0


def _drifts_along(
    suspects: list[Suspect], y: np.ndarray, groups: np.ndarray | None, has_subjects: bool
) -> list[str]:
    """The column along which the rows drift, "" for the file's order, or nothing."""
    numeric = [(s, s.values) for s in suspects if isinstance(s.values, np.ndarray)]
    columns = [values for s, values in numeric if s.is_candidate]
    for suspect, values in numeric:
        order = np.argsort(values, kind="stable") if suspect.is_time else None
        if order is not None and drifts(columns, y, order, groups, is_time=True):
            return [suspect.name]
    # A subject's rows stand together, which is no drift.
    if has_subjects or not drifts(columns, y, np.arange(len(y)), groups, is_time=False):
        return []
    is_sorted_by_measurement = False  # in which case neighbours are alike for a good reason
    for suspect in suspects:
        numbers = pd.Series(pd.to_numeric(suspect.values, errors="coerce"))
        is_in_order = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
        if is_in_order and numbers.nunique() >= _MANY_GROUPS:
            if is_named_as_time(suspect.name) or not suspect.is_candidate:
                return [suspect.name]
            is_sorted_by_measurement = True
    return [] if is_sorted_by_measurement else [""]


def _faults(suspect: Suspect, target: _Target, has_copies: bool) -> Iterator[str]:
    is_text = isinstance(suspect.values, list)
    values = _as_numbers(suspect.values)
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
    if is_text and n_values < _MANY_GROUPS:
        shared |= np.isnan(ordered[:-1])
    # Copies of a row agree with each other in any column.
    are_comparable = shared.sum() >= len(values) / 4 and not (
        has_copies and n_values >= _MANY_GROUPS
    )
    groups_agree = are_comparable and target.is_steady(changes[shared])
    predicts = groups_agree if is_text else target.is_steady(changes, target.unavoidable)
    if suspect.is_candidate and predicts:
        yield "predicts_alone"

    if may_be_subject and groups_agree and n_values >= _MANY_GROUPS:
        # Along a measurement the target has a trend; along subjects' numbers it jumps about.
        jumps = not predicts and changes.mean() > 3 * changes[shared].mean()
        if is_text or is_in_order or jumps:
            yield "repeated_subject"


def _is_named_subject(suspect: Suspect, n_values: int) -> bool:
    if is_named_as_subject(suspect.name):
        return n_values >= 5
    return n_values >= _MANY_GROUPS and not suspect.is_candidate and is_named_as_id(suspect.name)


def _as_numbers(values: np.ndarray | list[str]) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return values
    labels = np.array(values, dtype=object)
    return np.where(labels == "", np.nan, pd.factorize(labels)[0])


def _count_copies(
    columns: list[np.ndarray | list[str]], y: np.ndarray, groups: np.ndarray | None
) -> int:
    """The rows that repeat one of another group, or 0 if chance may explain most of them."""
    rng = np.random.default_rng(0)
    rows = pd.util.hash_array(y)
    shuffled = rows.copy()
    is_coarse = True
    for position, column in enumerate(columns):
        hashes = pd.util.hash_array(_as_numbers(column) + 0.0)  # -0.0 is 0.0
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

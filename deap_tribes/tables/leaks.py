"""Signs that a score on unseen rows will be too good: what a table gives away about its target."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr
from scipy.stats import rankdata

from .identifiers import is_named_as_id, is_named_as_subject
from .messages import count, quote_all
from .options import ReadOptions

# The share of the target's variation that "almost perfect" leaves unexplained: for two classes
# that is an accuracy of 96%, and for amounts an R² of 0.98.
_LEFT_OF_CLASSES, _LEFT_OF_AMOUNTS = 0.15, 0.02
_FALSE_ALARMS = 0.02  # expected by chance, in a table of any width
_MANY_GROUPS = 10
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


def find_leaks(
    suspects: list[Suspect], y: np.ndarray, groups: np.ndarray | None, options: ReadOptions
) -> list[LeakWarning]:
    """The warnings for a table whose target `y` holds amounts, or labels as objects."""
    say = options.say
    n_copies = _count_copies([s.values for s in suspects if s.is_candidate], y, groups)
    target = _Target(y, len(suspects))
    found: dict[str, list[str]] = {"orders_rows": [], "predicts_alone": [], "repeated_subject": []}
    for suspect in suspects:
        for kind in _faults(suspect, target, has_copies=n_copies > 0):
            found[kind].append(suspect.name)
    if groups is not None:
        found["repeated_subject"] = []

    def message(kind: str, names: list[str]) -> str:
        listed, drop = quote_all(names), say("drop", names[0])
        return {
            "orders_rows": f"The values of {listed} only rise, fall or step evenly through the "
            "rows, as a serial number or a time stamp does. Such a column can predict the target "
            f"from the order of collection. Unless it is a measurement, give {drop}.",
            "predicts_alone": f"The target is predicted almost perfectly by {listed}"
            f"{', each' if len(names) > 1 else ''} alone. If such a column is derived from the "
            f"target, or known only after it, the score means nothing: give {drop}.",
            "repeated_subject": f"Several rows share each value of {listed}. If they come from "
            "one subject, a model can recognise the subject in the test rows, and the score is "
            f"too high: give {say('groups', names[0])}.",
        }[kind]

    warnings = [LeakWarning(k, names, message(k, names)) for k, names in found.items() if names]
    if n_copies:
        text = (
            f"{n_copies:,} of the {count(len(y), 'row')} are duplicates of an earlier row, so test "
            "rows have copies among the training rows and the score may be too high. Unless they "
            f"are different cases, remove the copies, or keep them together with {say('groups')}."
        )
        warnings.append(LeakWarning("duplicate_rows", [], text))
    return warnings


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
    if may_be_subject and _is_named_subject(suspect, n_values):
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

    is_recoding = target.is_classes and n_values <= target.n_levels
    if may_be_subject and groups_agree and n_values >= _MANY_GROUPS and not is_recoding:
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

"""How alike the targets of neighbouring rows are: along a column, within groups, or in time."""

import numpy as np
import pandas as pd
from scipy.special import bdtr
from scipy.stats import rankdata

from .identifiers import stems

# The share of the target's variation that "almost perfect" leaves unexplained: for two classes
# that is an accuracy of 96%, and for amounts an R² of 0.98.
_LEFT_OF_CLASSES, _LEFT_OF_AMOUNTS = 0.15, 0.02
_FALSE_ALARMS = 0.02  # expected by chance, in a table of any width
MANY_GROUPS = 10
_CUTS = (3, 2, 1, -1)  # of an identifier's parts, the one that leaves the largest groups first

_MIN_PAIRS = 30  # With fewer, chance reaches an autocorrelation of 0.5 in over 1 of 300 tables.
_MOST_COLUMNS, _FEW_COLUMNS = 200, 20  # to find any that drift, and to judge the majority
# Von Neumann's ratio, halved: one minus the autocorrelation of successive rows.
_SMOOTH, _VERY_SMOOTH = 0.5, 0.25
# Tables are often put together from a few parts, each sorted by its target.
_MOST_SORTED_PARTS = 10


class Target:
    """How much the target changes between rows that are neighbours in a column's sorted order.

    One measure serves thresholds, curves, recodings and groups, for classes and for amounts.
    """

    def __init__(self, y: np.ndarray, n_columns: int) -> None:
        # Shuffled, so that rows with equal values do not meet in the file's order.
        self.order = np.random.default_rng(0).permutation(len(y))
        self.is_classes = y.dtype == object
        codes = pd.factorize(y, sort=True)[0]
        self.by_row = codes if self.is_classes else rankdata(y)
        self.values = self.by_row[self.order]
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

    def replicate_cut(self, ids: list[str]) -> int:
        """The cut of `stems` that finds the subjects in identifiers such as 309_1; else 0."""
        if "" in ids or len(set(ids)) < len(ids):
            return 0
        for cut in _CUTS:
            values = as_numbers(stems(ids, cut))
            has_groups = MANY_GROUPS <= values.max() + 1 <= 0.75 * len(ids)
            if has_groups and self.goes_with(values) and not self.is_named_by(values):
                return cut
        return 0

    def drifts(
        self, columns: list[np.ndarray], groups: np.ndarray | None, times: np.ndarray | None = None
    ) -> bool:
        """Whether the target and some features change slowly in time, or else from row to row.

        A feature counts only if it is smoother there than along the target: that much is signal.
        """
        order = np.arange(len(self.order)) if times is None else np.argsort(times, kind="stable")
        # The folds never part the rows of one group.
        apart = slice(None) if groups is None else groups[order[:-1]] != groups[order[1:]]
        changes = self.changes(self.by_row[order])[apart]
        if len(changes) < _MIN_PAIRS or not columns or changes.mean() > _SMOOTH * self.usual_change:
            return False
        least = self.unavoidable / (len(order) - 1)
        is_sorted = times is None and changes.mean() <= _MOST_SORTED_PARTS * least
        by_target = self.order[np.argsort(self.values, kind="stable")]
        ratios = []
        step = len(columns) // (_FEW_COLUMNS if is_sorted else _MOST_COLUMNS) + 1
        for column in columns[::step]:
            ranks = rankdata(np.where(np.isnan(column), np.nanmedian(column), column))
            along_target = np.mean(np.diff(ranks[by_target]) ** 2)
            ratios.append(np.mean(np.diff(ranks[order])[apart] ** 2) / (along_target or np.nan))
        if is_sorted:  # The target's smoothness then proves nothing, so most features must show it.
            return bool(np.mean(np.less(ratios, _VERY_SMOOTH)) > 1 / 2)
        return bool(np.less(ratios, _SMOOTH).sum() >= min(2, len(ratios)))


def as_numbers(values: np.ndarray | list[str]) -> np.ndarray:
    if isinstance(values, np.ndarray):
        return values
    labels = np.array(values, dtype=object)
    return np.where(labels == "", np.nan, pd.factorize(labels)[0])

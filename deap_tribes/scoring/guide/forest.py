"""A table made ready for the compiled trees, and what they make of a subset of its columns."""

from math import ceil, log2

import numpy as np

from ..data import Table
from ..fallback import needing_numba
from ..kernels.jit import writable
from .bags import Bags, chances_of
from .bins import Bins
from .growing import Limits, Targets, grow_trees, make_scratch
from .lanes import MOST_COUNTED, SLOTS
from .settings import Settings

# So much of a vote is spread over the classes, which keeps log loss finite.
PRIOR_VOTE = 0.1


class Forest:
    """Grows trees on any bags. These number the rows by ``places``, in the order of the target."""

    def __init__(self, X: Table, y: np.ndarray, n_classes: int, settings: Settings) -> None:
        order = np.argsort(y, kind="stable")
        y, weights = y[order], settings.weights[order]
        self.places, self.chances = np.argsort(order), chances_of(weights)
        self.n_classes, self._settings = n_classes, settings
        self._bins = Bins(X, order, settings.is_seen)

        # A row's weight counts first in its chance to be drawn. The tree gives it the rest.
        weights = np.divide(weights, self.chances, out=np.zeros(len(y)), where=self.chances > 0)
        weights /= np.average(weights, weights=self.chances)
        # Singles keep the most digits of a target that is measured from its middle.
        self._origin, self._unit = np.median(y), np.ptp(y) or 1
        labels, values = y, np.ones(len(y))
        if not n_classes:
            labels, values = np.zeros(len(y)), (y - self._origin) / self._unit
        values, amounts = values.astype(np.float32), (values * weights).astype(np.float32)
        are_alike = n_classes > 0 and not np.diff(weights)[np.diff(y) == 0].any()
        are_alike &= len(y) <= MOST_COUNTED
        self._targets = Targets(
            labels.astype(np.uint32), values, weights.astype(np.float32), amounts, are_alike
        )

        with needing_numba():  # compiled now, while the search can still do without a guide
            nothing = np.empty((0, len(y)), np.uint8)
            self._grow(nothing, np.empty(0, np.uint8), Bags(nothing, order, 0), np.empty(0))

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _targets=writable(state["_targets"]))

    def predict(self, mask: np.ndarray, forests: list[Bags]) -> np.ndarray:
        """(row, column): the probabilities or ``Response.AMOUNTS`` of each forest's tested rows."""
        bins, kinds = self._bins.of(np.flatnonzero(mask))
        votes = np.concatenate(
            [self._grow(bins, kinds, bags, np.empty(0))[bags.tested] for bags in forests]
        )
        sums, counts = votes[:, :-1], votes[:, -1:]
        if self.n_classes:
            return (sums + PRIOR_VOTE / self.n_classes) / (counts + PRIOR_VOTE)
        deviations = sums * self._unit / np.maximum(counts, 1)
        return np.column_stack([np.full(len(sums), self._origin), deviations])

    def importances(self, mask: np.ndarray, bags: Bags) -> np.ndarray:
        importances = np.zeros(np.count_nonzero(mask))
        self._grow(*self._bins.of(np.flatnonzero(mask)), bags, importances)
        return importances / (len(bags.roles) * len(bags.tested))

    def work(self, n_columns: float, forests: list[Bags]) -> float:
        """What ``predict`` costs: each level of a tree passes over its rows a few times."""
        n_passes = ceil(self._settings.n_tried(ceil(n_columns)) / SLOTS)
        for_each_row = 30 + n_passes * (30 if self._targets.are_alike else 70)
        work = self._bins.work(n_columns)
        for bags in forests:
            n_rows = np.count_nonzero(bags.roles[0])
            depth = min(self._settings.max_depth, log2(1 + n_rows / self._settings.min_leaf))
            work += len(bags.roles) * n_rows * depth * for_each_row
        return float(work)

    def _grow(
        self, bins: np.ndarray, kinds: np.ndarray, bags: Bags, importances: np.ndarray
    ) -> np.ndarray:
        """(row, class + 1): the sum of the trees' predictions, and last how many there were."""
        settings, n_outputs = self._settings, max(1, self.n_classes)
        limits = Limits(
            max_depth=settings.max_depth,
            min_split=max(settings.min_split, 2 * settings.min_leaf),
            min_leaf=settings.min_leaf - 0.5 if settings.min_leaf > 1 else 0.0,
            max_features=settings.n_tried(len(bins)),
        )
        scratch = make_scratch(len(self.places), len(bins), n_outputs)
        votes = np.zeros((len(self.places), n_outputs + 1))
        # numba takes plain tuples much sooner than named ones.
        fields = tuple(self._targets), tuple(limits)
        grow_trees(bins, kinds, bags.roles, bags.seed, *fields, scratch, votes, importances)
        return votes

"""The guide: a subset's score, predictions and importances from a compiled forest."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from math import ceil, log2

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import is_classifier
from sklearn.metrics import check_scoring, get_scorer, get_scorer_names

from ..fallback import needing_numba
from ..masks import as_masks
from ..measurement import Measurement, measured
from ..metrics.base import Validation
from ..metrics.resolving import name_if_ours
from ..metrics.table import METRICS
from ..models.general import GeneralPath
from ..predictions import NotCompiled, Response
from ..rows import Rows, lay_out_rows
from .bags import HELD_SHARE, chances_of, fold_roles, out_of_bag_roles, partition_of
from .bins import Bins
from .growing import Limits, Targets, grow_trees, make_scratch
from .lanes import MOST_COUNTED
from .settings import Settings

# Where folds cannot share trees, each has its own, and a row gets as many votes as it would out of
# bag. Beyond so many folds they divide the trees between them.
FOLDS_IN_FULL = 5
_NO_IMPORTANCES = np.empty(0)


class Guide:
    """A forest on binned columns. It pickles, and several threads may call it at once.

    Every subset gets the same bags, which pairs their scores. A result depends on its mask alone.
    """

    path = "compiled"

    def __init__(self, problem: GeneralPath, settings: Settings) -> None:
        self.n_trees, self.draw = 100, 0
        self.n_samples, self.n_features = problem.X.shape
        self._settings, self._classifies = settings, is_classifier(problem.estimator)
        weights = problem.metadata.score.get("sample_weight")
        fold_of = partition_of(problem.folds, self.n_samples)
        # Repeats of a partition would add nothing to its own bags.
        folds = problem.folds if fold_of is None else problem.folds[: fold_of.max() + 1]
        rows = lay_out_rows(problem.y, weights, folds, self._classifies)
        self._validation = Validation.of(rows)
        self._smooth_metric = "neg_brier" if self._classifies else "neg_mean_squared_error"
        #: The name of the metric that ``measure`` gives.
        self.metric = _compiled_metric(problem, rows) or self._smooth_metric

        # From here on, rows are numbered in the order of their targets.
        y = rows.y[rows.places]
        order = np.argsort(y, kind="stable")
        self._places, y, weights = np.argsort(order), y[order], settings.weights[order]
        self._folds = [(self._places[train], self._places[test]) for train, test in problem.folds]
        self._fold_of = None if fold_of is None else fold_of[order]
        self._bins = Bins(problem.X, order, settings.is_seen)
        self._chances = chances_of(weights)
        self._n_outputs = max(1, len(rows.classes))
        # Singles keep the most digits of a target that is measured from its middle.
        self._origin, self._unit = (
            (0.0, 1.0) if self._classifies else (np.median(y), np.ptp(y) or 1)
        )
        self._targets = _targets(
            (y - self._origin) / self._unit, weights, self._chances, self._classifies
        )
        with needing_numba():  # compiled now, while the search can still do without a guide
            no_columns = np.empty((0, len(y)), np.uint8)
            self._grow((no_columns, np.empty(0, np.uint8)), no_columns, _NO_IMPORTANCES)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_roles"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        # Workers may be handed read-only arrays, for which numba would compile everything again.
        self._targets = Targets._make(map(copy, self._targets))
        self._validation = Validation._make(map(copy, self._validation))

    def with_trees(self, n_trees: int, draw: int = 0) -> "Guide":
        """The same guide with so many trees, and on other bags for another ``draw``."""
        if n_trees < 1 or draw < 0:
            raise ValueError(f"n_trees must be 1 or more and draw 0 or more: {n_trees}, {draw}.")
        guide = copy(self)
        guide.n_trees, guide.draw = n_trees, draw
        return guide

    def measure(self, masks: Iterable[ArrayLike]) -> list[Measurement]:
        """Each mask's score on the scorer's folds. The tiebreak is minus Brier or squared error."""
        return [self._measure(mask) for mask in as_masks(masks, self.n_features)]

    def outputs(self, masks: Iterable[ArrayLike], fold: int) -> tuple[Response, np.ndarray]:
        """(mask, validation row, column) from trees on one fold's training rows.

        There is a column of probabilities for each class, or the two of ``Response.AMOUNTS``.
        """
        roles, test = self._roles_of(fold, self.n_trees), self._folds[fold][1]
        outputs = [
            self._predict(self._bins.of(np.flatnonzero(mask)), roles)[test]
            for mask in as_masks(masks, self.n_features)
        ]
        response = Response.PROBABILITIES if self._classifies else Response.AMOUNTS
        return response, np.reshape(outputs, (-1, len(test), max(2, self._n_outputs)))

    def importances(self, mask: ArrayLike, rows: ArrayLike) -> np.ndarray:
        """What each chosen column adds to the predictions of held-out rows, among these rows only.

        It is about 0 for noise, however many values the column has, and may be negative.
        """
        columns = np.flatnonzero(as_masks([mask], self.n_features))
        rows, rng = self._places[np.asarray(rows)], self._rng(len(self._folds) + 1)
        blocks = np.arange(len(rows)) * 10 // len(rows)
        if self._fold_of is not None and len(np.unique(self._fold_of[rows])) > 1:
            blocks = np.unique(self._fold_of[rows], return_inverse=True)[1]
        own_roles = out_of_bag_roles(blocks, self._chances[rows], self.n_trees, rng)
        roles, importances = (
            np.zeros((len(own_roles), self.n_samples), np.uint8),
            np.zeros(len(columns)),
        )
        roles[:, rows] = own_roles
        self._grow(self._bins.of(columns), roles, importances)
        return importances / (len(roles) * len(rows) * HELD_SHARE)

    def work(self, n_columns: float) -> float:
        """What measuring one subset costs, roughly, in the unit of ``work_of``."""
        n_tried, work = self._settings.n_tried(max(1, round(n_columns))), 0.0
        for roles in self._roles:
            n_rows = np.count_nonzero(roles[0][0]) + 2
            depth = min(self._settings.max_depth, log2(1 + n_rows / self._settings.min_leaf))
            work += len(roles[0]) * n_rows * depth * (10 + 10 * n_tried)
        return work

    def _measure(self, mask: np.ndarray) -> Measurement:
        columns = self._bins.of(np.flatnonzero(mask))
        values = np.concatenate(
            [self._predict(columns, roles)[rows] for roles, rows in self._roles]
        )
        scores, smooth = (
            METRICS[name].scores(values[None], self._validation)[0]
            for name in (self.metric, self._smooth_metric)
        )
        return measured(scores.tolist(), float(scores.mean()), float(smooth.mean()), "Guide")

    @cached_property
    def _roles(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The roles of each forest that ``measure`` grows, and the rows that it validates."""
        tests = [test for _, test in self._folds]
        if self._fold_of is not None:
            rng = self._rng(len(tests))
            roles = out_of_bag_roles(self._fold_of, self._chances, self.n_trees, rng)
            return [(roles, np.concatenate(tests[: self._fold_of.max() + 1]))]
        n_trees = ceil(self.n_trees * HELD_SHARE * min(1, FOLDS_IN_FULL / len(tests)))
        return [(self._roles_of(fold, n_trees), test) for fold, test in enumerate(tests)]

    def _roles_of(self, fold: int, n_trees: int) -> np.ndarray:
        return fold_roles(self._folds[fold], self._chances, n_trees, self._rng(fold))

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._settings.seed, self.draw, purpose])

    def _predict(self, columns: tuple[np.ndarray, np.ndarray], roles: np.ndarray) -> np.ndarray:
        """(row, column), for the rows that some tree holds out."""
        votes = self._grow(columns, roles, _NO_IMPORTANCES)
        sums, counts = votes[:, :-1], votes[:, -1:]
        if self._classifies:
            # A little of a vote for every class keeps log loss finite.
            return (sums + 0.5 / self._n_outputs) / (counts + 0.5)
        deviations = sums * self._unit / np.maximum(counts, 1)
        return np.column_stack([np.full(len(sums), self._origin), deviations])

    def _grow(
        self, columns: tuple[np.ndarray, np.ndarray], roles: np.ndarray, importances: np.ndarray
    ) -> np.ndarray:
        """(row, class + 1): the sum of the trees' predictions, and last how many there were."""
        (bins, kinds), settings = columns, self._settings
        least = settings.min_leaf - 0.5 if settings.min_leaf > 1 else 0.0
        min_split = max(settings.min_split, 2 * settings.min_leaf)
        limits = Limits(settings.max_depth, min_split, least, settings.n_tried(len(bins)))
        scratch = make_scratch(self.n_samples, len(bins), self._n_outputs)
        votes, seed = (
            np.zeros((self.n_samples, self._n_outputs + 1)),
            settings.seed + (self.draw << 32),
        )
        grow_trees(
            bins,
            kinds,
            roles,
            tuple(self._targets),
            tuple(limits),
            seed,
            scratch,
            votes,
            importances,
        )
        return votes


def _targets(y: np.ndarray, weights: np.ndarray, chances: np.ndarray, classifies: bool) -> Targets:
    # A row's weight counts first in its chance to be drawn. The tree gives it the rest.
    weights = np.divide(weights, chances, out=np.zeros(len(y)), where=chances > 0)
    weights /= np.average(weights, weights=chances)
    labels, values = (y, np.ones(len(y))) if classifies else (np.zeros(len(y)), y)
    singles = np.array([values, weights, values * weights], np.float32)
    are_alike = (
        classifies and len(y) <= MOST_COUNTED and not np.diff(weights)[np.diff(y) == 0].any()
    )
    return Targets(labels.astype(np.uint32), *singles, are_alike)


def _compiled_metric(problem: GeneralPath, rows: Rows) -> str | None:
    """The metric's name, if it is compiled for a forest's predictions of these rows."""
    # A scorer's text gives its function and all its arguments.
    names = {repr(get_scorer(name)): name for name in get_scorer_names() if name in METRICS}
    names[repr(check_scoring(problem.estimator))] = "accuracy" if len(rows.classes) else "r2"
    name = names.get(repr(problem.metric)) or name_if_ours(problem.metric)
    usable = {Response.CLASSES, Response.PROBABILITIES} if len(rows.classes) else {Response.AMOUNTS}
    if not (isinstance(name, str) and name in METRICS and usable & set(METRICS[name].needs)):
        return None
    try:
        for check in METRICS[name].checks:
            check(rows)
    except NotCompiled:
        return None
    return name

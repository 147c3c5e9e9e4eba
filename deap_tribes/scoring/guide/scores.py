"""The guide: a subset's score, predictions and importances from the compiled forest."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import is_classifier
from sklearn.metrics import check_scoring, get_scorer, get_scorer_names

from ..kernels.jit import writable
from ..masks import as_masks
from ..measurement import Measurement, measured
from ..metrics.base import Validation
from ..metrics.resolving import Scoring, name_if_ours
from ..metrics.table import METRICS, read_metric
from ..models.general import GeneralPath
from ..predictions import NotCompiled, Response
from ..rows import Rows, lay_out_rows
from .bags import HELD_SHARE, Bags, fold_bags, out_of_bag, partition_of
from .forest import Forest
from .settings import Settings

# Where folds cannot share trees, each has its own, and a row gets as many votes as it would out of
# bag. Beyond so many folds they divide the trees between them.
FOLDS_IN_FULL = 5
# Importances cut rows into so many parts where there are no folds to hold out.
N_PARTS = 10


class Guide:
    """Scores subsets with a compiled forest. It pickles, and threads may call it at once.

    Every subset gets the same bags, which pairs their scores. A result depends on its mask alone.
    """

    path = "compiled"

    def __init__(self, problem: GeneralPath, settings: Settings) -> None:
        self.n_trees, self.draw = 100, 0
        self.n_samples, self.n_features = problem.X.shape
        if any(np.isin(test, train).any() for train, test in problem.folds):
            raise NotCompiled("a fold validates on rows that it trains on")
        fold_of = partition_of(problem.folds, self.n_samples)
        # Repeats of a partition would add nothing to its own bags.
        self._n_scored = len(problem.folds) if fold_of is None else fold_of.max() + 1
        weights = problem.metadata.score.get("sample_weight")
        classifies = is_classifier(problem.estimator)
        rows = lay_out_rows(problem.y, weights, problem.folds[: self._n_scored], classifies)
        self._validation, self._settings = Validation.of(rows), settings
        self._response = Response.PROBABILITIES if classifies else Response.AMOUNTS
        self._smooth_metric = "neg_brier" if classifies else "neg_mean_squared_error"
        #: The name of the metric that ``measure`` gives.
        self.metric = _compiled_metric(problem, rows) or self._smooth_metric

        self._forest = Forest(problem.X, rows.y[rows.places], len(rows.classes), settings)
        places = self._forest.places
        self._folds = [(places[train], places[test]) for train, test in problem.folds]
        self._fold_of, self._part_of_group = fold_of, None
        if (groups := problem.metadata.split.get("groups")) is not None:
            self._part_of_group = np.unique(np.asarray(groups), return_inverse=True)[1] % N_PARTS

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_bags"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _validation=writable(state["_validation"]))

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
        bags = fold_bags(self._folds[fold], self._forest.chances, self.n_trees, self._rng(fold))
        outputs = [self._forest.predict(mask, [bags]) for mask in as_masks(masks, self.n_features)]
        return self._response, np.reshape(
            outputs, (-1, len(bags.tested), max(2, self._forest.n_classes))
        )

    def importances(self, mask: ArrayLike, rows: ArrayLike) -> np.ndarray:
        """How much each chosen column's splits improve predictions, among these rows only.

        It is judged out of bag, so noise gets about 0 however many values it has, or less.
        """
        rows = np.arange(self.n_samples)[np.asarray(rows)]
        # Trees hold out whole folds, or groups, if the rows span several; else stretches of rows.
        known = (each[rows] for each in (self._fold_of, self._part_of_group) if each is not None)
        parts = next(filter(np.ptp, known), np.arange(len(rows)) * N_PARTS // len(rows))
        tests = [self._forest.places[rows[parts == part]] for part in np.unique(parts)]
        bags = out_of_bag(tests, self._forest.chances, self.n_trees, self._rng(len(self._folds)))
        return self._forest.importances(as_masks([mask], self.n_features)[0], bags)

    def work(self, n_columns: float) -> float:
        """What measuring one subset costs, roughly, in the unit of ``work_of``."""
        return self._forest.work(n_columns, self._bags)

    def _measure(self, mask: np.ndarray) -> Measurement:
        values = self._forest.predict(mask, self._bags)
        values = values.reshape(-1, len(self._validation.y), values.shape[1])
        scores, smooth = (
            METRICS[name].scores(values, self._validation).mean(axis=0)
            for name in (self.metric, self._smooth_metric)
        )
        return measured(scores.tolist(), float(scores.mean()), float(smooth.mean()), "Guide")

    @cached_property
    def _bags(self) -> list[Bags]:
        """The forests of one ``measure``, which validate every fold in order, once or more.

        A model of one tree gains nothing from a vote, so its guide's trees are scored apart.
        """
        folds, chances, rng = self._folds[: self._n_scored], self._forest.chances, self._rng(-1)
        share = min(1, FOLDS_IN_FULL / len(folds)) if self._fold_of is None else 1
        n_votes = ceil(self.n_trees * HELD_SHARE * share)
        n_repeats = n_votes if self._settings.is_one_tree else 1
        if self._fold_of is None:
            return [
                fold_bags(fold, chances, n_votes // n_repeats, rng) for fold in folds * n_repeats
            ]
        tests, n_trees = [test for _, test in folds], self.n_trees // n_repeats
        chances = chances * (1 - 1 / len(folds))  # the model itself trains on no more
        return [out_of_bag(tests, chances, n_trees, rng) for _ in range(n_repeats)]

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self._settings.seed, self.draw, purpose + 1])


def _compiled_metric(problem: GeneralPath, rows: Rows) -> str | None:
    """The metric's name, if it is compiled for a forest's predictions of these rows."""
    # A scorer's text gives its function and all its arguments.
    names = {repr(get_scorer(name)): name for name in get_scorer_names() if name in METRICS}
    scoring: Scoring = names.get(repr(problem.metric)) or name_if_ours(problem.metric)
    # Only then: scikit-learn 1.6 cannot make the default scorer of some subclasses of its trees.
    if not isinstance(scoring, str) and repr(scoring) == repr(check_scoring(problem.estimator)):
        scoring = None
    usable = {Response.CLASSES, Response.PROBABILITIES} if len(rows.classes) else {Response.AMOUNTS}
    try:
        return read_metric(scoring, usable, rows)
    except NotCompiled:
        return None

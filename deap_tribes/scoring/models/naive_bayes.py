"""``GaussianNB``. Each feature's means and variances are learned once, not for every subset."""

from dataclasses import dataclass

import numpy as np
from sklearn.naive_bayes import GaussianNB

from ..kernels.algebra import clear, whole_tiles
from ..kernels.jit import kernel
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import (
    CENTRE,
    FILL,
    INVERSE_SCALE,
    KEPT,
    STATISTICS,
    Problem,
    for_each_subset,
    is_wanted,
    survey_folds,
)
from ..kernels.simd import LANES, add_to, load, store, where
from ..pipelines import check_range
from ..predictions import Predictions, Response
from ..rows import Rows
from .base import Model, Setting, predict_with
from .log_odds import respond

# A feature's statistics: its variance on all training rows, then each class's mean and variance.
OVERALL, BY_CLASS = STATISTICS, STATISTICS + 1


@dataclass
class NaiveBayesModel(Model):
    parameters = frozenset({"var_smoothing"})
    responses = frozenset({Response.CLASSES, Response.PROBABILITIES})
    takes_sparse = False
    may_decline = True  # if every column is constant

    smoothing: float
    priors: np.ndarray  # (fold, class)

    @classmethod
    def read(cls, estimator: GaussianNB, setting: Setting) -> "NaiveBayesModel":
        rows = setting.rows
        labels, n_classes = rows.y.astype(int), len(rows.classes)
        counts = np.array([np.bincount(labels, fold, n_classes) for fold in rows.weights[:-1]])
        smoothing = check_range(estimator, "var_smoothing", 1e-15, 1e15)
        return cls(smoothing, counts / counts.sum(axis=1, keepdims=True))

    def n_statistics(self) -> int:
        return 1 + 2 * self.priors.shape[1]

    def statistics(self, values: np.ndarray, rows: Rows, train: np.ndarray) -> np.ndarray:
        learned = np.zeros((len(values), self.n_statistics()))
        learned[:, 0] = values.var(axis=1)
        labels, weights = rows.y[train], rows.sample_weights[train]
        for label in np.unique(labels[weights > 0]).astype(int):
            members = np.flatnonzero((labels == label) & (weights > 0))
            own, shares = values.take(members, axis=1), weights[members]
            # Measured from one of them, equal values have a variance of exactly 0.
            shifted = own - own[:, :1]
            mean = np.average(shifted, axis=1, weights=shares)
            variance = np.average(np.square(shifted - mean[:, None]), axis=1, weights=shares)
            learned[:, 1 + 2 * label], learned[:, 2 + 2 * label] = own[:, 0] + mean, variance
        return learned

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (self.smoothing, self.priors)
        values = predict_with(gaussian_nb, problem, masks, Response.CLASSES, *own)
        return respond(values, problem, response)


@for_each_subset
def gaussian_nb(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    smoothing, priors = own
    (n_folds, n_classes), (_, most_tested) = priors.shape, survey_folds(problem.bounds)
    column = carve(memory, (whole_tiles(most_tested),), np.float64)
    distances = carve(memory, (n_classes, len(column)), np.float64)
    log_variances = carve(memory, (n_classes,), np.float64)
    if is_overdrawn(memory):
        return
    for fold in range(n_folds):
        if not is_wanted(problem.bounds, fold):
            continue
        _measure(problem, features, fold, smoothing, column, distances, log_variances)
        likelihoods = values[number][problem.bounds[fold] : problem.bounds[fold + 1]]
        for label in range(n_classes):
            constant = np.log(priors[fold, label]) - log_variances[label] / 2
            for entry in range(len(likelihoods)):
                likelihoods[entry, label] = constant - distances[label, entry] / 2


@kernel
def _measure(
    problem: Problem,
    features: np.ndarray,
    fold: int,
    smoothing: float,
    column: np.ndarray,
    distances: np.ndarray,
    log_variances: np.ndarray,
) -> None:
    """Sum, over the features, the rows' squared distances from each class and its log variances."""
    tested = problem.tested[problem.bounds[fold] : problem.bounds[fold + 1]]
    widest = 0.0
    for feature in features:
        widest = max(widest, problem.scaling[feature, fold, OVERALL])
    for label in range(len(distances)):
        log_variances[label] = 0.0
        clear(distances[label])
    column = column[: whole_tiles(len(tested))]
    for feature in features:
        learned, raw = problem.scaling[feature, fold], problem.columns[feature]
        if not learned[KEPT]:
            continue
        store(column, len(column) - LANES, 0.0)
        for entry in range(len(tested)):
            column[entry] = raw[np.uint64(tested[entry])]
        for first in range(0, len(column), LANES):
            given = load(column, first)
            filled = where(given == given, given, learned[FILL])
            store(column, first, (filled - learned[CENTRE]) * learned[INVERSE_SCALE])
        for label in range(len(distances)):
            mean = learned[BY_CLASS + 2 * label]
            variance = learned[BY_CLASS + 2 * label + 1] + smoothing * widest
            log_variances[label] += np.log(variance)
            precision = 1.0 / variance
            for first in range(0, len(column), LANES):
                away = load(column, first) - mean
                add_to(distances, (label, first), precision * away * away)

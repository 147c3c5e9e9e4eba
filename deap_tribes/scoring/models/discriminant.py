"""``LinearDiscriminantAnalysis``: class means, and one covariance that the classes share."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..kernels.algebra import add_multiple, clear, dot
from ..kernels.jit import kernel
from ..kernels.least_norm import (
    DECLINED,
    LeastNorm,
    carve_least_norm,
    factorise_system,
    set_system,
    solve_system,
)
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import Problem, for_each_subset, is_wanted
from ..kernels.scatter import (
    BASE,
    FOLD,
    NO_SCATTER,
    Scatter,
    carve_scatter,
    fill_scatter,
    list_left_out,
)
from ..predictions import Predictions, Response
from .base import Model, Setting, largest_scatter_subset, predict_with
from .log_odds import respond

# scikit-learn ignores directions whose spread within the classes is under tol = 1e-4. This is its
# square, with room for the two ways in which it has counted the rows.
CUTOFF = 1.01e-8

# With less of its scatter within the classes than this, a column is declined. scikit-learn then
# divides by its own rounding errors, and the score should show what the user's model would do.
LEAST_WITHIN = 1e-7


@cache
def _discounts_classes() -> bool:
    """Whether scikit-learn divides the scatter by rows less classes, as older releases do."""
    fitted = LinearDiscriminantAnalysis().fit([[0.0], [2.0], [1.0], [3.0]], [0, 0, 1, 1])
    return bool(fitted.coef_[0, 0] < 0.75)


@dataclass
class DiscriminantModel(Model):
    parameters = frozenset({"store_covariance"})
    responses = frozenset({Response.CLASSES, Response.DECISIONS, Response.PROBABILITIES})
    takes_sparse = False
    may_decline = True

    divisors: np.ndarray  # (fold,): from the scatter to the covariance
    left_out: np.ndarray
    starts: np.ndarray

    @classmethod
    def read(cls, estimator: LinearDiscriminantAnalysis, setting: Setting) -> "DiscriminantModel":
        rows = setting.rows
        counts = rows.weights[:-1].sum(axis=1, dtype=float)
        divisors = counts - _discounts_classes() * rows.trained.sum(axis=1)
        return cls(divisors, *list_left_out(rows.weights))

    def largest_subset(self, setting: Setting) -> float:
        return largest_scatter_subset(setting)

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (self.divisors, self.left_out, self.starts)
        values = predict_with(linear_discriminant, problem, masks, Response.DECISIONS, *own)
        return respond(values, problem, response)


@for_each_subset
def linear_discriminant(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    divisors, left_out, starts = own
    n_folds, n_classes = problem.trained.shape
    scatter = carve_scatter(memory, len(problem.y), len(features), n_classes)
    solver = carve_least_norm(memory, len(features))
    centre = carve(memory, solver.scales.shape, np.float64)
    slopes = carve(memory, solver.scales.shape, np.float64)
    if is_overdrawn(memory):
        return

    base = -1
    for fold in range(n_folds):
        if not is_wanted(problem.bounds, fold):
            continue
        missing = left_out[starts[fold] : starts[fold + 1]]
        base = fill_scatter(scatter, problem, features, problem.y, fold, missing, base)
        n_rows = 0.0
        for count in scatter.counts[FOLD]:
            n_rows += count
        rank = _factorise_covariance(solver, scatter, n_rows, divisors[fold], centre)
        entries = slice(problem.bounds[fold], problem.bounds[fold + 1])
        tested, decisions = problem.tested[entries], values[number][entries]
        if rank == DECLINED:
            decisions[:] = np.nan
            continue
        means, counts = scatter.sums[FOLD], scatter.counts[FOLD]
        for column in range(values.shape[2]):
            mean, origin, prior = means[column], centre, counts[column] / n_rows
            if n_classes == 2:  # the second is set against the first
                mean, origin, prior = means[1], means[0], counts[1] / counts[0]
            add_multiple(mean, -1.0, origin, slopes)
            solve_system(solver, rank, slopes)
            intercept = np.log(prior) - (dot(slopes, mean) + dot(slopes, origin)) / 2
            for entry in range(len(tested)):
                row = scatter.rows[np.uint64(tested[entry])]
                decisions[entry, column] = intercept + dot(slopes, row)


@kernel
def _factorise_covariance(
    solver: LeastNorm, scatter: Scatter, n_rows: float, divisor: float, centre: np.ndarray
) -> int:
    """Find the ``centre`` of the fold's rows too. Returns the rank, or DECLINED."""
    means, counts = scatter.sums[FOLD], scatter.counts[FOLD]
    clear(centre)
    for label in range(len(counts)):
        add_multiple(centre, counts[label] / n_rows, means[label], centre)
    for i in range(solver.size):
        within, between = scatter.products[FOLD, i, i], 0.0
        for label in range(len(counts)):
            distance = means[label, i] - centre[i]
            between += counts[label] * distance * distance
        varies = within + between > NO_SCATTER * scatter.products[BASE, i, i]
        if varies and within < LEAST_WITHIN * scatter.products[BASE, i, i]:
            return DECLINED
        solver.scales[i] = 1.0 / np.sqrt(within) if varies else 0.0
    set_system(solver, scatter.products[FOLD])
    for i in range(solver.size):
        solver.scales[i] *= np.sqrt(divisor)  # so that it solves for the covariance
    return factorise_system(solver, CUTOFF * n_rows / divisor, False)

"""``LinearRegression``: the shortest least-squares solution, from each fold's scatter."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LinearRegression

from ..kernels.algebra import add_column_products, add_multiple, clear, dot, multiply
from ..kernels.jit import kernel
from ..kernels.least_norm import (
    DECLINED,
    LeastNorm,
    carve_least_norm,
    factorise_system,
    is_above,
    set_system,
    solve_system,
)
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import INVERSE_SCALE, Problem, for_each_subset, is_wanted
from ..kernels.scatter import (
    BASE,
    FOLD,
    NO_SCATTER,
    Scatter,
    carve_scatter,
    fill_scatter,
    list_left_out,
)
from ..kernels.simd import LANES, load, store
from ..predictions import BASELINE, DEVIATION, Predictions, Response
from .base import Model, Setting, largest_linear_subset, largest_scatter_subset, predict_with

# scikit-learn ignores singular values under 1e-6 of the largest. These are their squares.
CUTOFF = 1e-12

# Below this, the normal equations have lost digits that only the rows themselves can restore.
WELL_CONDITIONED = 1e-7
REFINEMENTS = 2


@dataclass
class LinearRegressionModel(Model):
    parameters = frozenset({"copy_X", "n_jobs"})
    responses = frozenset({Response.AMOUNTS})
    may_decline = True

    mean: float
    targets: np.ndarray  # less their mean
    left_out: np.ndarray
    starts: np.ndarray

    @classmethod
    def read(cls, estimator: LinearRegression, setting: Setting) -> "LinearRegressionModel":
        rows = setting.rows
        mean = float(np.average(rows.y, weights=rows.sample_weights))
        return cls(mean, rows.y - mean, *list_left_out(rows.weights))

    def largest_subset(self, setting: Setting) -> float:
        return min(largest_scatter_subset(setting), largest_linear_subset(setting))

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (self.mean, self.targets, self.left_out, self.starts)
        return Predictions(predict_with(linear_regression, problem, masks, response, *own))


@for_each_subset
def linear_regression(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    mean, targets, left_out, starts = own
    scatter = carve_scatter(memory, len(targets), len(features), 1)
    solver = carve_least_norm(memory, len(features))
    slopes = carve(memory, solver.scales.shape, np.float64)
    correction = carve(memory, solver.scales.shape, np.float64)
    if is_overdrawn(memory):
        return

    base = -1
    for fold in range(len(problem.trained)):
        if not is_wanted(problem.bounds, fold):
            continue
        missing = left_out[starts[fold] : starts[fold + 1]]
        base = fill_scatter(scatter, problem, features, targets, fold, missing, base)
        # Which solution is the shortest depends on the units that the fold's scaler chooses.
        for i in range(len(features)):
            varies = scatter.products[FOLD, i, i] > NO_SCATTER * scatter.products[BASE, i, i]
            scales = problem.scaling[features[i], :, INVERSE_SCALE]
            solver.scales[i] = scales[fold] / scales[base] if varies else 0.0
        intercept = _fit(solver, scatter, targets, problem.weights[fold], slopes, correction)
        for entry in range(problem.bounds[fold], problem.bounds[fold + 1]):
            row = scatter.rows[np.uint64(problem.tested[np.uint64(entry)])]
            values[number, np.uint64(entry), BASELINE] = mean
            values[number, np.uint64(entry), DEVIATION] = intercept + dot(slopes, row)


@kernel
def _fit(
    solver: LeastNorm,
    scatter: Scatter,
    targets: np.ndarray,
    weights: np.ndarray,
    slopes: np.ndarray,
    correction: np.ndarray,
) -> float:
    """Find the ``slopes``; return the intercept, or NaN to decline."""
    size, products, means = solver.size, scatter.products[FOLD], scatter.sums[FOLD, 0]
    trace = set_system(solver, products)
    is_precise = is_above(solver, size, WELL_CONDITIONED * trace)
    rank = factorise_system(solver, CUTOFF * trace, is_precise)
    clear(slopes)
    if rank == DECLINED:
        return np.nan
    for i in range(size):
        slopes[i] = products[i, size]
    solve_system(solver, rank, slopes)

    residuals = scatter.weights[: len(targets)]
    for _ in range(0 if is_precise else REFINEMENTS):
        intercept = means[size] - dot(slopes, means)
        multiply(scatter.blocks, slopes, size, residuals)
        for first in range(0, len(targets), LANES):
            error = load(targets, first) - load(residuals, first) - intercept
            store(residuals, first, load(weights, first) * error)
        clear(correction)
        add_column_products(scatter.blocks, residuals, size + 1, correction)
        add_multiple(correction, -correction[size], means, correction)
        solve_system(solver, rank, correction)
        add_multiple(slopes, 1.0, correction, slopes)
    return means[size] - dot(slopes, means)

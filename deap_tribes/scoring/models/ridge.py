"""``Ridge``: one least-squares solve for each fold."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import Ridge

from ..columns import LARGEST_VALUE
from ..kernels.algebra import BLOCK, add_outer_products, copy, copy_upper, multiply_block
from ..kernels.design import fill_rows
from ..kernels.jit import kernel
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import Problem, for_each_subset, is_wanted, stands_apart
from ..kernels.simd import LANES, load, store, total, zeros
from ..kernels.squares import (
    Squares,
    carve_squares,
    fill_design,
    hold_nothing,
    plan_weights,
    rescale_penalty,
    solve,
)
from ..pipelines import check_choice, check_range
from ..predictions import BASELINE, DEVIATION, Predictions, Response
from .base import Model, Setting, check_unscaled_values, largest_linear_subset, predict_with

EXACT_SOLVERS: list[object] = ["auto", "cholesky", "svd"]


@dataclass
class RidgeModel(Model):
    parameters = frozenset({"alpha", "solver", "tol", "max_iter", "random_state", "copy_X"})
    responses = frozenset({Response.AMOUNTS})

    penalty: float

    @classmethod
    def read(cls, estimator: Ridge, setting: Setting) -> "RidgeModel":
        check_unscaled_values(estimator, setting)
        alpha = check_range(estimator, "alpha", float(np.finfo(float).tiny), LARGEST_VALUE)
        check_choice(estimator, "solver", ["auto"] if setting.is_sparse else EXACT_SOLVERS)
        return cls(alpha)

    def largest_subset(self, setting: Setting) -> float:
        return largest_linear_subset(setting)

    def penalty_on_weights(self) -> float:
        return self.penalty

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        return Predictions(predict_with(ridge, problem, masks, response, self.penalty))


@for_each_subset
def ridge(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    """Folds that can, subtract their missing rows from the normal equations of all rows."""
    (penalty,), n_folds, n_rows = own, len(problem.trained), len(problem.y)
    dual = len(features) >= problem.fewest_rows
    squares = carve_squares(memory, n_rows, len(features) + 1, not dual, dual)
    shared_normal = carve(memory, squares.normal.shape, np.float64)
    outputs = carve(memory, (n_rows,), np.float64)
    if is_overdrawn(memory):
        return

    everyone = problem.weights[n_folds]
    has_shared_design, mean = False, 0.0
    for fold in range(n_folds):
        if not is_wanted(problem.bounds, fold):
            continue
        if dual or stands_apart(problem.apart, features, fold):
            mean = _start(problem, features, penalty, squares, fold, dual)
            has_shared_design = False
        else:
            if not has_shared_design:
                mean = _start(problem, features, penalty, squares, n_folds, dual)
                n_changed = plan_weights(squares, everyone, everyone)
                size, rows, listed = squares.size, squares.rows, squares.listed
                add_outer_products(squares.normal, size, rows, listed, n_changed, squares.change)
                copy_upper(squares.normal, shared_normal)
                has_shared_design = True
            copy_upper(shared_normal, squares.normal)
            copy(everyone, squares.held)
            rescale_penalty(squares, problem.scaling, features, fold, penalty, 0.0)
        solve(
            squares, plan_weights(squares, problem.weights[fold], everyone), dual, penalty, outputs
        )
        done = -1  # only the blocks that hold validation rows are multiplied
        for entry in range(np.uint64(problem.bounds[fold]), np.uint64(problem.bounds[fold + 1])):
            block = problem.tested[entry] // BLOCK
            if not dual and block != done:
                multiply_block(squares.blocks, block, squares.solution, squares.size, outputs)
                done = block
            values[number, entry, BASELINE] = mean
            values[number, entry, DEVIATION] = outputs[np.uint64(problem.tested[entry])]


@kernel
def _start(
    problem: Problem, features: np.ndarray, penalty: float, squares: Squares, fold: int, dual: bool
) -> float:
    """Centre the design and the targets on the fold, for an intercept of 0; return the mean."""
    sums, n_trained = zeros(), zeros()
    for first in range(0, len(problem.y), LANES):
        sums += load(problem.weights, (fold, first)) * load(problem.y, first)
        n_trained += load(problem.weights, (fold, first))
    mean = total(sums) / total(n_trained)
    for first in range(0, len(problem.y), LANES):
        store(squares.targets, first, load(problem.y, first) - mean)

    # Ridge leaves the intercept unpenalised, so its column is in neither penalty nor Gram matrix.
    hold_nothing(squares.held, squares.normal, len(features), penalty)
    fill_design(squares, problem, features, fold, len(features), dual)
    if not dual:
        fill_rows(squares.blocks, squares.targets, squares.size, squares.rows)
    return mean

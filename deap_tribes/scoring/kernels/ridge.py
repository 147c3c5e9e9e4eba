"""Cross-validating a scaled ``Ridge``: one least-squares solve for each fold."""

import numpy as np

from .algebra import add_outer_products, copy_upper, fill_gram
from .design import fill_blocks, fill_rows, list_features, stands_apart
from .jit import entry_point, kernel
from .memory import carve, is_overdrawn, release_all
from .problem import ABSOLUTE_ERROR, ROOT_ERROR, SQUARED_ERROR, Problem
from .simd import LANES, load, store, total, zeros
from .squares import Squares, carve_squares, hold_nothing, plan_weights, rescale_penalty, solve


@entry_point
def score_ridge(
    arrays: tuple, masks: np.ndarray, results: np.ndarray, memory: np.ndarray, first: int
) -> int:
    """Fill each row of ``results`` with a mask's fold scores and then a tiebreak of 0."""
    problem = Problem(*arrays)
    n_features, n_rows = problem.columns.shape
    n_folds = len(problem.trained)
    for number in range(first, len(masks)):
        release_all(memory)
        features = carve(memory, (n_features,), np.int32)
        if is_overdrawn(memory):
            return number
        features = features[: list_features(masks[number], features)]
        dual = len(features) >= problem.fewest_rows
        squares = carve_squares(memory, n_rows, len(features) + 1, not dual, dual)
        shared_normal = carve(memory, squares.normal.shape, np.float64)
        outputs = carve(memory, (n_rows,), np.float64)
        if is_overdrawn(memory):
            return number
        _score_folds(problem, features, squares, shared_normal, outputs, dual, results[number])
        results[number, n_folds] = 0.0
    return len(masks)


@kernel
def _score_folds(
    problem: Problem,
    features: np.ndarray,
    squares: Squares,
    shared_normal: np.ndarray,
    outputs: np.ndarray,
    dual: bool,
    scores: np.ndarray,
) -> None:
    """Folds that can, subtract their missing rows from the normal equations of all rows."""
    n_folds, penalty = len(problem.trained), problem.penalty
    everyone = problem.weights[n_folds]
    has_shared_design = False
    for fold in range(n_folds):
        if dual or stands_apart(problem.apart, features, fold):
            _start(problem, features, squares, fold, dual)
            has_shared_design = False
        else:
            if not has_shared_design:
                _start(problem, features, squares, n_folds, dual)
                n_changed = plan_weights(squares, everyone, everyone)
                add_outer_products(
                    squares.normal, squares.rows, squares.listed, n_changed, squares.change
                )
                copy_upper(squares.normal, shared_normal)
                has_shared_design = True
            copy_upper(shared_normal, squares.normal)
            for first in range(0, len(everyone), LANES):
                store(squares.held, first, load(everyone, first))
            rescale_penalty(squares, problem.scaling, features, fold, penalty, np.float64(0.0))
        solve(
            squares, plan_weights(squares, problem.weights[fold], everyone), dual, penalty, outputs
        )
        scores[fold] = _score(problem, fold, squares.targets, outputs)


@kernel
def _start(problem: Problem, features: np.ndarray, squares: Squares, fold: int, dual: bool) -> None:
    """Centre the design and the targets on the fold, which makes its intercept 0."""
    sums, n_trained = zeros(), zeros()
    for first in range(0, len(problem.y), LANES):
        sums += load(problem.weights, (fold, first)) * load(problem.y, first)
        n_trained += load(problem.weights, (fold, first))
    mean = total(sums) / total(n_trained)
    for first in range(0, len(problem.y), LANES):
        store(squares.targets, first, load(problem.y, first) - mean)

    # Ridge leaves the intercept unpenalised, so its column is in neither penalty nor Gram matrix.
    fill_blocks(problem.columns, problem.scaling, features, fold, squares.blocks)
    hold_nothing(squares.held, squares.normal, len(features), problem.penalty)
    if dual:
        fill_gram(squares.blocks, len(features), squares.gram)
    else:
        fill_rows(squares.blocks, squares.targets, squares.size, squares.rows)


@kernel
def _score(problem: Problem, fold: int, targets: np.ndarray, outputs: np.ndarray) -> float:
    rows = problem.tested[problem.bounds[fold] : problem.bounds[fold + 1]]
    weights = problem.weights[-1]
    n_rows, absolute, squared, origin = 0.0, 0.0, 0.0, 0.0
    for row in rows:
        error = targets[row] - outputs[row]
        n_rows += weights[row]
        absolute += weights[row] * abs(error)
        squared += weights[row] * error * error
        origin = targets[row] if weights[row] > 0 else origin
    if problem.metric == ABSOLUTE_ERROR:
        return -absolute / n_rows
    if problem.metric == ROOT_ERROR:
        return -np.sqrt(squared / n_rows)
    if problem.metric == SQUARED_ERROR:
        return -squared / n_rows

    # Measured from one of them, equal targets have a spread of exactly 0.
    mean, spread = 0.0, 0.0
    for row in rows:
        mean += weights[row] * (targets[row] - origin) / n_rows
    for row in rows:
        deviation = targets[row] - origin - mean
        spread += weights[row] * deviation * deviation
    if spread == 0.0:
        return 1.0 if squared == 0.0 else 0.0
    return 1.0 - squared / spread

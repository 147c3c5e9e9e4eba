"""``LogisticRegression`` with the L2 penalty, binary and multinomial.

It minimises  |w|² / 2C + sum of weight * log loss  by L-BFGS, preconditioned with each class's
block of the Hessian. With fresh blocks a binary step is Newton's. The model is fitted once on all
rows, and each fold starts from that solution and its blocks, renewing them only if they go stale.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from ..kernels.algebra import (
    BLOCK,
    add_column_products,
    add_multiple,
    add_outer_products,
    clear,
    clear_upper,
    copy,
    dot,
    factorise,
    multiply,
    solve_factorised,
    whole_tiles,
)
from ..kernels.design import GRAM_COLUMNS, fill_blocks, fill_gram, fill_rows
from ..kernels.exponential import exp
from ..kernels.jit import kernel, merged
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import Problem, for_each_subset, is_wanted, survey_folds
from ..kernels.simd import LANES, absolute, list_lanes, load, maximum, store, total, where, zeros
from ..pipelines import check_choice, check_range, unsupported
from ..predictions import Predictions, Response
from .base import (
    Model,
    Setting,
    Shape,
    check_convergence,
    check_unscaled_values,
    largest_linear_subset,
    predict_with,
)
from .class_weights import read_class_weights
from .log_odds import respond

# All but liblinear, which penalises the intercept, reach the same optimum.
SOLVERS: list[object] = ["lbfgs", "newton-cg", "newton-cholesky", "sag", "saga"]
C_RANGE = (1e-8, 1e6)

# A fit ends when the next step promises less than this, in units of `Fit.scale`.
CONVERGED, GOOD_START = 1e-13, 1e-2
MAX_STEPS = 300
MAX_LINE_STEPS = 40
REMEMBERED = 10

# Blocks are renewed if a step leaves more than SLOW of the promise, and the rows' curvatures have
# changed by more than STALE.
SLOW, STALE = 0.02, 0.3

# Curvature below this, in units of `Fit.scale`, is not worth a row's place in the blocks.
FLAT = 1e-6

# With so many columns for each row, it pays to rotate them into as many as there are rows.
WIDE = 2.5

# On more rows than this, scikit-learn is as fast for wide subsets, and for any beyond the second.
MOST_WIDE_ROWS, MOST_COLUMNS = 320, 1200

# The rows that are worked on together stay in the second-level cache.
ROWS_AT_ONCE = 16 * BLOCK

# The rows of `Fit.vectors`. Remembered steps and changes of the gradient follow in turns.
POINT, GRADIENT, DIRECTION, TRIAL, NEW_GRADIENT, START, HISTORY = range(7)

# The first axis of the blocks: those of the fit on all rows, and a fold's own.
SHARED, OWN = range(2)


@dataclass
class LogisticModel(Model):
    parameters = frozenset(
        {"C", "alpha", "penalty", "l1_ratio", "solver", "tol", "max_iter", "class_weight"}
        | {"random_state", "verbose", "n_jobs", "warm_start"}
    )
    responses = frozenset({Response.CLASSES, Response.DECISIONS, Response.PROBABILITIES})
    may_decline = True  # if it does not converge

    penalty: float
    scale: float
    class_weights: np.ndarray

    @classmethod
    def read(cls, estimator: LogisticRegression, setting: Setting) -> "LogisticModel":
        # From scikit-learn 1.8 on, l1_ratio alone chooses the penalty.
        if getattr(estimator, "penalty", "l2") not in ("l2", "deprecated"):
            raise unsupported(estimator, "penalty", "the default, L2")
        if estimator.l1_ratio not in (None, 0):
            raise unsupported(estimator, "l1_ratio", "the default, L2")
        # With L2, the "auto" that came with alpha in scikit-learn 1.10 is lbfgs.
        check_choice(estimator, "solver", SOLVERS + ["auto"] * hasattr(estimator, "alpha"))
        check_convergence(estimator)
        check_unscaled_values(estimator, setting)
        rows = setting.rows
        class_weights = read_class_weights(estimator, rows, by_weight=True)
        weights = rows.sample_weights * class_weights[-1, rows.y.astype(int)]
        usual_weight = float(weights[rows.places].mean())
        penalty = _read_penalty(estimator, usual_weight)
        return cls(penalty, min(penalty, usual_weight), class_weights)

    def largest_subset(self, setting: Setting) -> float:
        n_rows = len(setting.rows.places)
        dense = np.inf if n_rows <= MOST_WIDE_ROWS else min(WIDE * n_rows, MOST_COLUMNS)
        return min(dense, largest_linear_subset(setting))

    def work(self, shape: Shape) -> float:
        return 3 * super().work(shape)

    def needs_float_weights(self) -> bool:
        return True

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (self.penalty, self.scale, self.class_weights)
        values = predict_with(logistic_regression, problem, masks, Response.DECISIONS, *own)
        return respond(values, problem, response)


def _read_penalty(estimator: LogisticRegression, usual_weight: float) -> float:
    """1 / C. From scikit-learn 1.10 on that is alpha, unless the deprecated C is given."""
    low, high = np.divide(C_RANGE, usual_weight)
    if getattr(estimator, "C", "deprecated") == "deprecated" and hasattr(estimator, "alpha"):
        return check_range(estimator, "alpha", 1 / high, 1 / low)
    if getattr(estimator, "alpha", 1) != 1:  # scikit-learn refuses the two together
        raise unsupported(estimator, "C", "alpha alone")
    return 1 / check_range(estimator, "C", low, high)


class Fit(NamedTuple):
    """The arrays of one subset. A *model* is one class's coefficients; two classes need one."""

    size: int  # the columns of the design, the last of them for the intercept
    scale: float  # the smaller of the penalty and a row's usual weight
    y: np.ndarray
    weights: np.ndarray  # (row,)
    present: np.ndarray  # (model,): 1 if its class is among the training rows, else 0
    design: np.ndarray  # in blocks
    outputs: np.ndarray  # (model, row)
    shares: np.ndarray  # (model, row): the probabilities
    vectors: np.ndarray  # (purpose, every model's coefficients end to end)
    multipliers: np.ndarray  # (2, REMEMBERED): the numbers of L-BFGS's two loops
    factors: np.ndarray  # (2, model, column, column): the factorised blocks
    inverses: np.ndarray  # (2, model, column)
    curvatures: np.ndarray  # (2, model, row): those from which the blocks were made
    residuals: np.ndarray  # (ROWS_AT_ONCE,)
    rows: np.ndarray  # (ROWS_AT_ONCE, column)
    listed: np.ndarray  # (ROWS_AT_ONCE,)


@for_each_subset
def logistic_regression(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    penalty, scale, class_weights = own
    n_folds, n_rows, n_models = len(problem.trained), len(problem.y), values.shape[2]
    wide = len(features) > WIDE * n_rows
    fit = _carve_fit(memory, problem.y, (n_rows if wide else len(features)) + 1, n_models, scale)
    gram = carve(memory, (n_rows * wide, n_rows + LANES), np.float64)
    part = carve(memory, (len(gram) // BLOCK, GRAM_COLUMNS + 1, BLOCK), np.float64)
    if is_overdrawn(memory):
        return

    point, start = fit.vectors[POINT], fit.vectors[START]
    n_wanted, _ = survey_folds(problem.bounds)
    shares_start = n_wanted > 1 and not wide
    for turn in range(0 if shares_start else 1, n_folds + 1):
        fold = turn - 1 if turn else n_folds
        if turn and not is_wanted(problem.bounds, fold):
            continue
        columns, scaling = problem.columns, problem.scaling
        if wide:
            fill_gram(columns, scaling, features, fold, len(features), part, gram)
            _rotate(gram, fit)
        else:
            fill_blocks(columns, scaling, features, fold, fit.design)
        n_present = _weigh_rows(fit, problem, class_weights, fold)
        # Two of several classes make a two-class model, in which each has half of w.
        own_penalty = 2 * penalty if n_present == 2 else penalty
        is_warm = turn > 0 and shares_start and n_present == n_models
        if is_warm:
            copy(start, point)
        else:
            clear(point)
        converged = _minimise(fit, own_penalty, is_warm, CONVERGED if turn else GOOD_START)
        if turn:
            _record(fit, problem, fold, converged, values[number])
        else:
            _make_blocks(fit, own_penalty, SHARED)
            copy(point, start)


@kernel
def _carve_fit(memory: np.ndarray, y: np.ndarray, size: int, n_models: int, scale: float) -> Fit:
    n_rows, side = len(y), whole_tiles(size + 1)
    return Fit(
        size,
        scale,
        y,
        carve(memory, (n_rows,), np.float64),
        carve(memory, (n_models,), np.float64),
        carve(memory, (n_rows // BLOCK, size, BLOCK), np.float64),
        carve(memory, (n_models, n_rows), np.float64),
        carve(memory, (n_models, n_rows), np.float64),
        carve(memory, (HISTORY + 2 * REMEMBERED, n_models * side), np.float64),
        carve(memory, (2, REMEMBERED), np.float64),
        carve(memory, (2, n_models, side, side | LANES), np.float64),
        carve(memory, (2, n_models, side), np.float64),
        carve(memory, (2, n_models, n_rows), np.float64),
        carve(memory, (ROWS_AT_ONCE,), np.float64),
        carve(memory, (ROWS_AT_ONCE, side), np.float64),
        carve(memory, (ROWS_AT_ONCE,), np.int32),
    )


@kernel
def _rotate(gram: np.ndarray, fit: Fit) -> None:
    """Make the design a square root of the rows' dot products, on which alone the fit depends."""
    n_rows, inverses = len(gram), fit.weights
    for row in range(n_rows):
        gram[row, row] *= 1.0 + 1e-14  # so that no pivot is mere rounding noise
        store(gram, (row, n_rows), 0.0)
    factorise(gram, n_rows, gram, inverses)
    for column in range(n_rows + 1):
        for row in range(n_rows):
            if column == n_rows:
                value = 1.0
            else:
                value = gram[column, row] * np.sqrt(inverses[column]) if row >= column else 0.0
            fit.design[row // BLOCK, column, row % BLOCK] = value


@kernel
def _weigh_rows(fit: Fit, problem: Problem, class_weights: np.ndarray, fold: int) -> int:
    """Set the fold's weights, and which models are present; return how many are."""
    for row in range(len(fit.y)):
        fit.weights[row] = problem.weights[fold, row] * class_weights[fold, np.uint64(fit.y[row])]
    n_present = 0
    for model in range(len(fit.present)):
        fit.present[model] = fold == len(problem.trained) or problem.trained[fold, model]
        n_present += fit.present[model] > 0.0
    return n_present


@kernel
def _record(fit: Fit, problem: Problem, fold: int, converged: bool, values: np.ndarray) -> None:
    for model in range(len(fit.present)):
        offset = (0.0 if fit.present[model] else -np.inf) if converged else np.nan
        for entry in range(np.uint64(problem.bounds[fold]), np.uint64(problem.bounds[fold + 1])):
            values[entry, model] = offset + fit.outputs[model, np.uint64(problem.tested[entry])]


@merged
def _minimise(fit: Fit, penalty: float, is_warm: bool, tolerance: float) -> bool:
    """Move POINT to the optimum, and leave its outputs. Returns whether it got there."""
    vectors = fit.vectors
    point, gradient, direction = vectors[POINT], vectors[GRADIENT], vectors[DIRECTION]
    trial, new_gradient = vectors[TRIAL], vectors[NEW_GRADIENT]
    # So many steps cost as much as new blocks.
    patience = 1 + fit.size // 16 + fit.size * fit.size // (40 * len(fit.y))
    _evaluate(fit, penalty, point, gradient)
    blocks, age, promise, renew = SHARED, 0, np.inf, not is_warm
    for _ in range(MAX_STEPS):
        if renew:
            blocks, age = OWN, 0
            _make_blocks(fit, penalty, blocks)
        _find_direction(fit, blocks, age)
        promised_before, promise = promise, -dot(gradient, direction)
        if abs(promise) <= tolerance * fit.scale:
            return True

        # The loss is convex, so the slope at the end of a step tells whether it went too far.
        length = 1.0
        for _ in range(MAX_LINE_STEPS):
            add_multiple(point, length, direction, trial)
            _evaluate(fit, penalty, trial, new_gradient)
            slope = dot(new_gradient, direction)
            if slope <= 0.3 * promise:
                break
            length *= max(0.1, promise / (promise + slope))

        newest = age % REMEMBERED
        step, change = vectors[HISTORY + 2 * newest], vectors[HISTORY + 2 * newest + 1]
        add_multiple(trial, -1.0, point, step)
        add_multiple(new_gradient, -1.0, gradient, change)
        copy(trial, point)
        copy(new_gradient, gradient)
        fit.multipliers[0, newest] = 1.0 / dot(step, change)
        age += 1
        is_convex = bool(0.0 < fit.multipliers[0, newest] < np.inf)  # rounding may say otherwise
        renew = not is_convex or (
            age >= patience
            and promise > SLOW * promised_before
            and (age > 4 * (patience + REMEMBERED) or _staleness(fit, blocks) > STALE)
        )
    return False


@kernel
def _evaluate(fit: Fit, penalty: float, point: np.ndarray, gradient: np.ndarray) -> None:
    """The outputs, the probabilities and the gradient at a point."""
    n_models, n_rows = fit.outputs.shape
    side = fit.inverses.shape[2]
    for first in range(0, len(point), LANES):
        store(gradient, first, penalty * load(point, first))
    for model in range(n_models):
        gradient[model * side + fit.size - 1] = 0.0  # the intercept is free
    for top in range(0, n_rows, ROWS_AT_ONCE):
        bottom = top + ROWS_AT_ONCE if top + ROWS_AT_ONCE < n_rows else n_rows
        design, residuals = fit.design[top // BLOCK :], fit.residuals[: bottom - top]
        for model in range(n_models):
            multiply(design, point[model * side :], fit.size, fit.outputs[model][top:bottom])
        _fill_shares(fit.outputs, fit.present, top, bottom, fit.shares)
        for model in range(n_models):
            label = np.float64(1 if n_models == 1 else model)
            for first in range(top, bottom, LANES):
                truth = where(load(fit.y, first) == label, 1.0, 0.0)
                error = load(fit.shares, (model, first)) - truth
                store(residuals, first - top, load(fit.weights, first) * error)
            add_column_products(design, residuals, fit.size, gradient[model * side :])


@kernel
def _fill_shares(
    outputs: np.ndarray, present: np.ndarray, top: int, bottom: int, shares: np.ndarray
) -> None:
    for first in range(top, bottom, LANES):
        if len(outputs) == 1:
            store(shares, (0, first), 1.0 / (1.0 + exp(0.0 - load(outputs, (0, first)))))
            continue
        highest, everything = load(outputs, (0, first)), zeros()
        for model in range(1, len(outputs)):
            highest = maximum(highest, load(outputs, (model, first)))
        for model in range(len(outputs)):
            odds = present[model] * exp(load(outputs, (model, first)) - highest)
            store(shares, (model, first), odds)
            everything += odds
        inverse = 1.0 / everything
        for model in range(len(outputs)):
            store(shares, (model, first), inverse * load(shares, (model, first)))


@kernel
def _make_blocks(fit: Fit, penalty: float, blocks: int) -> None:
    """Factorise each model's block of the Hessian, at the latest probabilities."""
    n_models, n_rows = fit.shares.shape
    factors, curvatures = fit.factors[blocks], fit.curvatures[blocks]
    # On coefficients that sum to 0 over the classes, the other blocks add about this much.
    coupling = 1.0 if n_models == 1 else n_models / (n_models - 1)
    for model in range(n_models):
        clear_upper(factors[model])
        for i in range(fit.size):
            factors[model, i, i] = penalty if i < fit.size - 1 else FLAT * fit.scale
    for top in range(0, n_rows, ROWS_AT_ONCE):
        rows = fit.rows[: n_rows - top]
        fill_rows(fit.design[top // BLOCK :], fit.y[top:], fit.size, rows)
        for model in range(n_models):
            n_listed = 0
            for first in range(0, len(rows), LANES):
                share = load(fit.shares, (model, top + first))
                curvature = load(fit.weights, top + first) * share * (1.0 - share)
                store(curvatures, (model, top + first), curvature)
                store(fit.residuals, first, coupling * curvature)
                n_listed += list_lanes(fit.listed, n_listed, curvature > FLAT * fit.scale, first)
            add_outer_products(factors[model], fit.size, rows, fit.listed, n_listed, fit.residuals)
    for model in range(n_models):
        factorise(factors[model], fit.size, factors[model], fit.inverses[blocks, model])


@kernel
def _staleness(fit: Fit, blocks: int) -> float:
    """By what share the rows' curvatures have changed since the blocks were made."""
    changes, present = zeros(), zeros()
    for model in range(len(fit.shares)):
        for first in range(0, len(fit.y), LANES):
            share = load(fit.shares, (model, first))
            curvature = load(fit.weights, first) * share * (1.0 - share)
            changes += absolute(curvature - load(fit.curvatures, (blocks, model, first)))
            present += curvature
    return total(changes) / total(present)


@merged
def _find_direction(fit: Fit, blocks: int, age: int) -> None:
    """L-BFGS's two loops (Nocedal and Wright, Numerical Optimization, algorithm 7.4)."""
    vectors, direction, multipliers = fit.vectors, fit.vectors[DIRECTION], fit.multipliers
    oldest = age - REMEMBERED if age > REMEMBERED else 0
    clear(direction)
    add_multiple(direction, -1.0, vectors[GRADIENT], direction)
    for number in range(age - 1, oldest - 1, -1):
        place = number % REMEMBERED
        multipliers[1, place] = multipliers[0, place] * dot(vectors[HISTORY + 2 * place], direction)
        add_multiple(direction, -multipliers[1, place], vectors[HISTORY + 2 * place + 1], direction)
    _precondition(fit, blocks, direction)
    if age > 0:
        # Stretch the blocks so that they fit the latest step.
        place, spare = (age - 1) % REMEMBERED, vectors[TRIAL]
        change = vectors[HISTORY + 2 * place + 1]
        copy(change, spare)
        _precondition(fit, blocks, spare)
        stretch = 1.0 / (multipliers[0, place] * dot(change, spare))
        add_multiple(direction, stretch - 1.0, direction, direction)
    for number in range(oldest, age):
        place = number % REMEMBERED
        back = multipliers[0, place] * dot(vectors[HISTORY + 2 * place + 1], direction)
        add_multiple(
            direction, multipliers[1, place] - back, vectors[HISTORY + 2 * place], direction
        )


@kernel
def _precondition(fit: Fit, blocks: int, vector: np.ndarray) -> None:
    """Solve with each block, and keep the coefficients' sum over the classes at 0."""
    n_models, side, n_present = len(fit.present), fit.inverses.shape[2], 0.0
    for model in range(n_models):
        factor, inverses = fit.factors[blocks, model], fit.inverses[blocks, model]
        solve_factorised(factor, fit.size, inverses, vector[model * side :])
        n_present += fit.present[model]
    for first in range(0, side if n_models > 1 else 0, LANES):
        mean = zeros()
        for model in range(n_models):
            mean += fit.present[model] / n_present * load(vector, model * side + first)
        for model in range(n_models):
            place = model * side + first
            store(vector, place, fit.present[model] * (load(vector, place) - mean))

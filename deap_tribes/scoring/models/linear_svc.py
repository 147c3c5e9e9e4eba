"""``LinearSVC``, one class against the rest.

Each class is fitted once on all rows, and every fold starts from the rows that this leaves inside
the margin. Most folds also reuse that fit's design and normal equations, adding and removing only
the rows that differ. The others, and all folds in the dual form, get a design of their own.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sklearn.svm import LinearSVC

from ..kernels.algebra import BLOCK, copy_upper
from ..kernels.design import fill_rows
from ..kernels.jit import kernel, merged
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import Problem, for_each_subset, is_wanted, stands_apart, survey_folds
from ..kernels.simd import LANES, load, store, total, where, zeros
from ..kernels.squares import (
    Squares,
    carve_squares,
    fill_design,
    hold_nothing,
    plan_weights,
    rescale_penalty,
)
from ..metrics.base import Validation
from ..metrics.losses import squared_hinge
from ..pipelines import check_range
from ..predictions import Predictions, Response
from .base import (
    Model,
    Setting,
    check_convergence,
    check_unscaled_values,
    largest_linear_subset,
    predict_with,
)
from .class_weights import read_class_weights
from .linear_svc_newton import OUTPUTS, fit_svm

# Beyond these, doubles lose the penalty beside the data or the data beside the penalty.
C_RANGE = (1e-8, 1e4)

# With more columns than this share of the rows, even the fit on all rows is quicker in the dual.
WIDE = 0.8

# On data that is not wide, the dual form is open only while its matrices stay small.
MOST_DUAL_ROWS = 1024

# The fit on all rows starts on a sample with at least so many rows for each unknown, which grows
# by this factor at each stage. A stage ends when only this share of its rows is on the wrong side.
ROWS_PER_UNKNOWN = 6
GROWTH = 6
WRONG_IN_SAMPLE = 0.03
WRONG_IN_ALL = 0.002


@dataclass
class LinearSVCModel(Model):
    parameters = frozenset(
        {"C", "dual", "tol", "max_iter", "random_state", "verbose", "class_weight"}
    )
    responses = frozenset({Response.CLASSES, Response.DECISIONS})
    needs_origin = True  # liblinear penalises the intercept
    own_metric = "neg_squared_hinge"

    penalty: float
    divisors: np.ndarray  # see `hinge_divisors`
    # (fold + 1, class), or empty if they are all 1
    class_weights: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def read(cls, estimator: LinearSVC, setting: Setting) -> "LinearSVCModel":
        check_unscaled_values(estimator, setting)
        rows = setting.rows
        low, high = np.divide(C_RANGE, rows.sample_weights[rows.places].mean())
        check_convergence(estimator)
        penalty = 0.5 / check_range(estimator, "C", low, high)
        divisors = hinge_divisors(Validation.of(rows), rows.trained)
        if estimator.class_weight is None:
            return cls(penalty, divisors)
        return cls(penalty, divisors, read_class_weights(estimator, rows, by_weight=True))

    def needs_float_weights(self) -> bool:
        return len(self.class_weights) > 0

    def largest_subset(self, setting: Setting) -> float:
        return largest_linear_subset(setting)

    def penalty_on_weights(self) -> float:
        return self.penalty

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        hinges = np.zeros((len(masks), len(self.divisors) + 1))
        own = (self.penalty, self.divisors, self.class_weights, hinges)
        values = predict_with(linear_svc, problem, masks, Response.DECISIONS, *own)
        return Predictions(values, hinges[:, :-1], hinges[:, -1])


def hinge_divisors(validation: Validation, trained: np.ndarray) -> np.ndarray:
    """For each fold, the weight of its validation rows and the number of classes fitted."""
    labels, weights = validation.y.astype(int), validation.weights
    folds = [slice(*ends) for ends in pairwise(validation.bounds)]
    totals = [np.bincount(labels[fold], weights[fold]).cumsum()[-1] for fold in folds]
    n_fitted = trained.sum(axis=1) if trained.shape[1] > 2 else np.ones(len(folds))
    return np.column_stack([totals, n_fitted])


class Fits(NamedTuple):
    """What the fits of one subset have in common."""

    penalty: float
    class_weights: np.ndarray
    weights: np.ndarray  # (fold + 1, row): the problem's, times the class weights if any
    inside: np.ndarray  # (class, row): the fit on all rows leaves the row inside the margin
    dual: np.ndarray  # (class,): its folds are solved in the dual form
    apart: np.ndarray  # (fold,): it needs a design of its own
    normal: np.ndarray  # the normal equations of the class at hand, on all rows
    points: np.ndarray  # room for Newton's method
    decisions: np.ndarray  # (validation row, column)
    hinges: (
        np.ndarray
    )  # (fold + 1,): the validation loss so far; in the end scores, then their mean


@for_each_subset
def linear_svc(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    penalty, divisors, class_weights, hinges = own
    n_rows, (n_folds, n_classes) = len(problem.y), problem.trained.shape
    size = len(features) + 1
    wide = size > WIDE * n_rows
    squares = carve_squares(memory, n_rows, size, not wide, wide or n_rows <= MOST_DUAL_ROWS)
    weights = problem.weights
    if len(class_weights):
        weights = carve(memory, weights.shape, weights.dtype)
    fits = Fits(
        penalty,
        class_weights,
        weights,
        carve(memory, (n_classes, n_rows), np.uint8),
        carve(memory, (n_classes,), np.uint8),
        carve(memory, (n_folds,), np.uint8),
        carve(memory, squares.normal.shape, np.float64),
        carve(memory, (2, 2, n_rows), np.float64),
        values[number],
        hinges[number],
    )
    if is_overdrawn(memory):
        return

    for fold in range(n_folds):
        fits.apart[fold] = stands_apart(problem.apart, features, fold)
    n_wanted, _ = survey_folds(problem.bounds)
    if wide and n_wanted == 1:  # a lone fold in the dual form gains nothing from a fit on all rows
        fits.dual[:] = fits.inside[:] = 1
    else:
        _fit_on_shared_design(problem, features, squares, fits, wide)
    for fold in range(n_folds):
        if is_wanted(problem.bounds, fold):
            _fit_on_own_design(problem, features, squares, fits, fold)
        fits.hinges[fold] = -fits.hinges[fold] / divisors[fold, 0] / divisors[fold, 1]
        fits.hinges[n_folds] += fits.hinges[fold]
    fits.hinges[n_folds] /= n_folds


@kernel
def _weigh_classes(problem: Problem, fits: Fits, fold: int, label: int) -> None:
    """Among several classes, liblinear leaves "the rest" unweighted."""
    n_folds, n_classes = problem.trained.shape
    n_trained = 0
    for other in range(n_classes):
        n_trained += fold == n_folds or problem.trained[fold, other]
    for row in range(len(problem.y)):
        own = np.uint64(problem.y[row])
        factor = fits.class_weights[fold, own] if problem.y[row] == label or n_trained == 2 else 1.0
        fits.weights[fold, row] = factor * problem.weights[fold, row]


@merged
def _fit_on_shared_design(
    problem: Problem, features: np.ndarray, squares: Squares, fits: Fits, wide: bool
) -> None:
    """Fit each class on all rows, and then on the folds that can share that work."""
    n_folds, n_classes = problem.trained.shape
    penalty, held = fits.penalty, squares.held
    fill_design(squares, problem, features, n_folds, squares.size, wide)
    for label in range(1 if n_classes == 2 else 0, n_classes):
        inside, everyone = fits.inside[label], fits.weights[n_folds]
        if len(fits.class_weights):
            _weigh_classes(problem, fits, n_folds, label)
        _start_class(problem, squares, fits.penalty, label, wide)
        _fit_roughly(squares, everyone, wide, penalty, fits.points)
        n_inside = zeros()
        for first in range(0, len(held), LANES):
            store(inside, first, where(load(held, first) > 0.0, 1.0, 0.0))
            n_inside += load(inside, first)
        fits.dual[label] = wide or _dual_pays(squares, total(n_inside), n_classes)
        if fits.dual[label]:
            continue

        copy_upper(squares.normal, fits.normal)
        for fold in range(n_folds):
            is_shared = problem.trained[fold, label] and not fits.apart[fold]
            if is_shared and is_wanted(problem.bounds, fold):
                copy_upper(fits.normal, squares.normal)
                for first in range(0, len(held), LANES):
                    store(held, first, load(inside, first) * load(everyone, first))
                rescale_penalty(squares, problem.scaling, features, fold, penalty, penalty)
                _fit_fold(problem, squares, fits, fold, label)


@merged
def _fit_on_own_design(
    problem: Problem, features: np.ndarray, squares: Squares, fits: Fits, fold: int
) -> None:
    """Fit the classes that ``_fit_on_shared_design`` left out of this fold."""
    n_classes = len(fits.dual)
    has_design = has_gram = False
    for label in range(1 if n_classes == 2 else 0, n_classes):
        dual = fits.dual[label] != 0
        if not problem.trained[fold, label]:
            fits.decisions[problem.bounds[fold] : problem.bounds[fold + 1], label] = -np.inf
            continue
        if not (dual or fits.apart[fold]):
            continue
        if not (has_gram if dual else has_design):
            fill_design(squares, problem, features, fold, squares.size, dual)
            has_gram, has_design = has_gram or dual, has_design or not dual
        _start_class(problem, squares, fits.penalty, label, dual)
        _fit_fold(problem, squares, fits, fold, label)


@merged
def _fit_roughly(
    squares: Squares, everyone: np.ndarray, dual: bool, penalty: float, points: np.ndarray
) -> None:
    """Fit on ever larger samples, so that the many early steps see few rows."""
    n_blocks, divisor = len(everyone) // BLOCK, 1
    while n_blocks // (divisor * GROWTH) * BLOCK >= ROWS_PER_UNKNOWN * squares.size:
        divisor *= GROWTH
    n_changed = plan_weights(squares, everyone[: n_blocks // divisor * BLOCK], everyone)
    while divisor > 0:
        sample = everyone[: n_blocks // divisor * BLOCK]
        tolerated = int(len(sample) * (WRONG_IN_ALL if divisor == 1 else WRONG_IN_SAMPLE))
        fit_svm(squares, sample, n_changed, tolerated, dual, penalty, points)
        n_changed, divisor = 0, divisor // GROWTH


@merged
def _fit_fold(problem: Problem, squares: Squares, fits: Fits, fold: int, label: int) -> None:
    if len(fits.class_weights):
        _weigh_classes(problem, fits, fold, label)
    weights, dual = fits.weights[fold], fits.dual[label] != 0
    n_changed = plan_weights(squares, weights, fits.inside[label])
    best = fit_svm(squares, weights, n_changed, 0, dual, fits.penalty, fits.points)
    outputs, everyone = fits.points[best, OUTPUTS], problem.weights[-1]
    column, loss = np.uint64(0 if fits.decisions.shape[1] == 1 else label), 0.0
    for entry in range(np.uint64(problem.bounds[fold]), np.uint64(problem.bounds[fold + 1])):
        row = np.uint64(problem.tested[entry])
        fits.decisions[entry, column] = outputs[row]
        loss += squared_hinge(outputs[row], squares.targets[row], everyone[row])
    fits.hinges[fold] += loss


@kernel
def _start_class(
    problem: Problem, squares: Squares, penalty: float, label: int, dual: bool
) -> None:
    for first in range(0, len(problem.y), LANES):
        store(squares.targets, first, where(load(problem.y, first) == np.float64(label), 1.0, -1.0))
    hold_nothing(squares.held, squares.normal, squares.size, penalty)
    if not dual:
        fill_rows(squares.blocks, squares.targets, squares.size, squares.rows)


@kernel
def _dual_pays(squares: Squares, n_inside: float, n_classes: int) -> bool:
    """Whether smaller factorisations repay this class's share of a Gram matrix for each fold."""
    size, n_rows = float(squares.size), len(squares.gram)
    n_models = 1 if n_classes == 2 else n_classes
    saved = (size * size * size - n_inside * n_inside * n_inside) * n_models
    return n_rows > 0 and saved > 0.5 * n_rows * n_rows * size

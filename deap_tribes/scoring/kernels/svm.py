"""Cross-validating a scaled ``LinearSVC``, one class against the rest.

Each class is fitted once on all rows, and every fold starts from the rows that this leaves inside
the margin. Most folds also reuse that fit's design and normal equations, adding and removing only
the rows that differ. The others, and all folds in the dual form, get a design of their own.
"""

from typing import NamedTuple

import numpy as np

from .algebra import BLOCK, copy_upper, fill_gram
from .design import fill_blocks, fill_rows, list_features, stands_apart
from .jit import entry_point, inlined, kernel
from .memory import carve, is_overdrawn, release_all
from .newton import OUTPUTS, fit_svm
from .problem import Problem
from .simd import LANES, load, store, total, where, zeros
from .squares import Squares, carve_squares, hold_nothing, plan_weights, rescale_penalty
from .tally import Tally, carve_tally, clear_tally, finish, record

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


class Starts(NamedTuple):
    """What the fits on all rows leave for the folds."""

    inside: np.ndarray  # (class, row): the row is inside the margin
    dual: np.ndarray  # (class,): its folds are solved in the dual form
    apart: np.ndarray  # (fold,): it needs a design of its own
    normal: np.ndarray  # the normal equations of the class at hand
    points: np.ndarray  # room for Newton's method


@entry_point
def score_svm(
    arrays: tuple, masks: np.ndarray, results: np.ndarray, memory: np.ndarray, first: int
) -> int:
    """Fill each row of ``results`` with a mask's fold scores and then its tiebreak."""
    problem = Problem(*arrays)
    n_features, n_rows = problem.columns.shape
    n_folds, n_classes = problem.trained.shape
    for number in range(first, len(masks)):
        release_all(memory)
        features = carve(memory, (n_features,), np.int32)
        if is_overdrawn(memory):
            return number
        features = features[: list_features(masks[number], features)]
        size = len(features) + 1
        wide = size > WIDE * n_rows
        squares = carve_squares(memory, n_rows, size, not wide, wide or n_rows <= MOST_DUAL_ROWS)
        tally = carve_tally(memory, problem)
        starts = Starts(
            carve(memory, (n_classes, n_rows), np.uint8),
            carve(memory, (n_classes,), np.uint8),
            carve(memory, (n_folds,), np.uint8),
            carve(memory, squares.normal.shape, np.float64),
            carve(memory, (2, 2, n_rows), np.float64),
        )
        if is_overdrawn(memory):
            return number

        clear_tally(tally, n_classes)
        for fold in range(n_folds):
            starts.apart[fold] = stands_apart(problem.apart, features, fold)
        _fit_on_shared_design(problem, features, squares, starts, tally, wide)
        for fold in range(n_folds):
            _fit_on_own_design(problem, features, squares, starts, tally, fold)
        results[number, n_folds] = finish(tally, problem, results[number])
    return len(masks)


@kernel
def _fit_on_shared_design(
    problem: Problem,
    features: np.ndarray,
    squares: Squares,
    starts: Starts,
    tally: Tally,
    wide: bool,
) -> None:
    """Fit each class on all rows, and then on the folds that can share that work."""
    n_folds, n_classes = problem.trained.shape
    penalty, held, everyone = problem.penalty, squares.held, problem.weights[n_folds]
    fill_blocks(problem.columns, problem.scaling, features, n_folds, squares.blocks)
    if wide:
        fill_gram(squares.blocks, squares.size, squares.gram)
    for label in range(1 if n_classes == 2 else 0, n_classes):
        inside = starts.inside[label]
        _start_class(problem, squares, label, wide)
        _fit_roughly(squares, everyone, wide, penalty, starts.points)
        n_inside = zeros()
        for first in range(0, len(held), LANES):
            store(inside, first, where(load(held, first) > 0.0, 1.0, 0.0))
            n_inside += load(inside, first)
        starts.dual[label] = wide or _dual_pays(squares, total(n_inside), n_classes)
        if starts.dual[label]:
            continue

        copy_upper(squares.normal, starts.normal)
        for fold in range(n_folds):
            if problem.trained[fold, label] and not starts.apart[fold]:
                copy_upper(starts.normal, squares.normal)
                for first in range(0, len(held), LANES):
                    store(held, first, load(inside, first) * load(everyone, first))
                rescale_penalty(squares, problem.scaling, features, fold, penalty, penalty)
                _fit_fold(problem, squares, starts, tally, fold, label)


@kernel
def _fit_on_own_design(
    problem: Problem,
    features: np.ndarray,
    squares: Squares,
    starts: Starts,
    tally: Tally,
    fold: int,
) -> None:
    """Fit the classes that ``_fit_on_shared_design`` left out of this fold."""
    n_classes = len(starts.dual)
    has_design = has_gram = False
    for label in range(1 if n_classes == 2 else 0, n_classes):
        dual = starts.dual[label] != 0
        if not (problem.trained[fold, label] and (dual or starts.apart[fold])):
            continue
        if not has_design:
            fill_blocks(problem.columns, problem.scaling, features, fold, squares.blocks)
            has_design = True
        if dual and not has_gram:
            fill_gram(squares.blocks, squares.size, squares.gram)
            has_gram = True
        _start_class(problem, squares, label, dual)
        _fit_fold(problem, squares, starts, tally, fold, label)


@inlined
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


@inlined
def _fit_fold(
    problem: Problem, squares: Squares, starts: Starts, tally: Tally, fold: int, label: int
) -> None:
    weights, dual = problem.weights[fold], starts.dual[label] != 0
    n_changed = plan_weights(squares, weights, starts.inside[label])
    best = fit_svm(squares, weights, n_changed, np.int64(0), dual, problem.penalty, starts.points)
    record(tally, problem, fold, label, squares.targets, starts.points[best, OUTPUTS])


@kernel
def _start_class(problem: Problem, squares: Squares, label: int, dual: bool) -> None:
    for first in range(0, len(problem.y), LANES):
        store(squares.targets, first, where(load(problem.y, first) == np.float64(label), 1.0, -1.0))
    hold_nothing(squares.held, squares.normal, squares.size, problem.penalty)
    if not dual:
        fill_rows(squares.blocks, squares.targets, squares.size, squares.rows)


@kernel
def _dual_pays(squares: Squares, n_inside: float, n_classes: int) -> bool:
    """Whether smaller factorisations repay this class's share of a Gram matrix for each fold."""
    size, n_rows = float(squares.size), len(squares.gram)
    saved = (size * size * size - n_inside * n_inside * n_inside) * (
        1 if n_classes == 2 else n_classes
    )
    return n_rows > 0 and saved > 0.5 * n_rows * n_rows * size

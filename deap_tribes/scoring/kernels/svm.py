"""Cross-validating a scaled ``LinearSVC``, one class against the rest.

Each class is fitted once on all rows, and every fold starts from the rows that this leaves inside
the margin. Most folds also reuse that fit's design and normal equations, adding and removing only
the rows that differ. The others, and all folds in the dual form, get a design of their own.
"""

from typing import NamedTuple

import numpy as np

from .algebra import copy_upper, fill_gram
from .design import fill_blocks, fill_rows, list_features, stands_apart
from .jit import entry_point, kernel
from .memory import carve, is_overdrawn, release_all
from .newton import OUTPUTS, fit_svm
from .problem import Problem
from .simd import LANES, load, store, total, where, zeros
from .squares import Squares, carve_squares, hold_nothing, rescale_penalty
from .tally import Tally, carve_tally, clear_tally, finish, record

# With more columns than this share of the rows, even the fit on all rows is quicker in the dual.
WIDE = 0.6

# On data that is not wide, the dual form is open only while its matrices stay small.
MOST_DUAL_ROWS = 1024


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
        features = carve(memory, (n_features,), np.int64)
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
    penalty, held = problem.penalty, squares.held
    fill_blocks(problem.columns, problem.scaling, features, n_folds, squares.blocks)
    if wide:
        fill_gram(squares.blocks, squares.size, squares.gram)
    for label in range(1 if n_classes == 2 else 0, n_classes):
        inside, everyone = starts.inside[label], problem.counts[n_folds]
        _start_class(problem, squares, label, wide)
        fit_svm(squares, everyone, everyone, wide, penalty, starts.points)
        n_inside = zeros()
        for first in range(0, len(held), LANES):
            store(inside, first, load(held, first))
            n_inside += load(held, first)
        starts.dual[label] = wide or _dual_pays(squares, total(n_inside), n_classes)
        if starts.dual[label]:
            continue

        copy_upper(squares.normal, starts.normal)
        for fold in range(n_folds):
            if problem.trained[fold, label] and not starts.apart[fold]:
                copy_upper(starts.normal, squares.normal)
                for first in range(0, len(held), LANES):
                    store(held, first, load(inside, first))
                rescale_penalty(squares, problem.scaling, features, fold, penalty, penalty)
                best = fit_svm(squares, problem.counts[fold], inside, wide, penalty, starts.points)
                record(tally, problem, fold, label, squares.targets, starts.points[best, OUTPUTS])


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
        counts, inside = problem.counts[fold], starts.inside[label]
        best = fit_svm(squares, counts, inside, dual, problem.penalty, starts.points)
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

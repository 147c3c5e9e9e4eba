"""The compiled path: lay the problem out for the kernels, and call them."""

from typing import Any

import numpy as np

from .data import is_frame
from .folds import Fold
from .kernels import problem as codes
from .kernels.algebra import BLOCK
from .kernels.memory import run_with_memory
from .kernels.problem import Problem
from .kernels.ridge import score_ridge
from .kernels.svm import score_svm
from .recipe import Recipe, check_folds, check_values
from .scaling import learn_scaling

METRIC_CODES = {
    "accuracy": codes.ACCURACY,
    "balanced_accuracy": codes.BALANCED_ACCURACY,
    "neg_squared_hinge": codes.SQUARED_HINGE,
    "r2": codes.R2,
    "neg_mean_squared_error": codes.SQUARED_ERROR,
    "neg_root_mean_squared_error": codes.ROOT_ERROR,
    "neg_mean_absolute_error": codes.ABSOLUTE_ERROR,
}

# A penalty this small beside the rows' total weight would drown in the rounding that is left
# when a fold's rows are subtracted from shared sums.
FAINT_PENALTY = 1e-8


class CompiledPath:
    """Scores subsets with the exact solvers. Raises ``NotCompiled`` if the data rules them out."""

    def __init__(self, X: Any, y: np.ndarray, recipe: Recipe, folds: list[Fold]) -> None:
        problem, empty = _lay_out(X, y, recipe, folds)
        # numba works out the type of a plain tuple much sooner than that of a named one.
        self.arrays = tuple(problem)
        self.classifies = recipe.classifies
        self.n_folds = len(folds)
        self.dropped = empty if empty.any() and not recipe.keeps_empty else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Workers may be handed read-only arrays, for which numba would compile everything again.
        self.__dict__.update(state)
        self.arrays = tuple(map(_writable, self.arrays))

    def evaluate(self, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[int, Exception]]:
        results = np.empty((len(masks), self.n_folds + 1))
        score_masks = score_svm if self.classifies else score_ridge
        run_with_memory(score_masks, len(masks), self.arrays, _writable(masks), results)
        errors: dict[int, Exception] = {}
        if self.dropped is not None:
            for number in np.flatnonzero(~(masks @ ~self.dropped).all(axis=1)):
                errors[int(number)] = ValueError(
                    "No column of the subset has a value in one of the training folds. "
                    "Drop the columns that are nearly empty."
                )
        return results[:, :-1], results[:, -1], errors


def _lay_out(
    X: Any, y: np.ndarray, recipe: Recipe, folds: list[Fold]
) -> tuple[Problem, np.ndarray]:
    """The problem, and for each feature and fold whether the training rows have no value."""
    n_samples = len(X)
    n_padded = -(-n_samples // BLOCK) * BLOCK
    places = _places(folds, n_samples)

    def placed(values: np.ndarray) -> np.ndarray:
        stored = np.zeros((*values.shape[:-1], n_padded))
        stored[..., places] = values
        return stored

    columns = placed((X.to_numpy(float, na_value=np.nan) if is_frame(X) else X).T)
    check_values(recipe, columns, y)
    classes, y = np.unique(y, return_inverse=True) if recipe.classifies else (np.empty(0), y)
    y = placed(y)
    weights = placed(np.ones(n_samples) if recipe.weights is None else recipe.weights)
    folds = [(places[train], places[test]) for train, test in folds]
    check_folds(recipe, y, weights, folds)

    trains = [train for train, _ in folds] + [np.arange(n_samples)]
    tests = [test for _, test in folds]
    by_fold = np.array([_compact(np.bincount(rows, weights[rows], n_padded)) for rows in trains])
    scaling = learn_scaling(columns, weights, trains, recipe.imputation)
    problem = Problem(
        columns=columns,
        y=y,
        weights=by_fold,
        scaling=scaling.learned,
        apart=scaling.apart | (recipe.penalty < FAINT_PENALTY * weights.sum()),
        trained=np.array([np.isin(np.arange(len(classes)), y[row > 0]) for row in by_fold[:-1]]),
        tested=np.concatenate(tests),
        bounds=np.cumsum([0, *map(len, tests)]),
        fewest_rows=int(np.count_nonzero(by_fold, axis=1).min()),
        penalty=recipe.penalty,
        metric=METRIC_CODES[recipe.metric],
    )
    return problem, scaling.empty


def _compact(weights: np.ndarray) -> np.ndarray:
    """Bytes where they lose nothing, as with the 0s and 1s of ordinary folds."""
    as_bytes = np.minimum(weights, np.iinfo(np.uint8).max).astype(np.uint8)
    return as_bytes if (as_bytes == weights).all() else weights


def _places(folds: list[Fold], n_samples: int) -> np.ndarray:
    """Where to store each row so that a fold's validation rows lie together in memory."""
    tested_by = np.full(n_samples, len(folds))
    for number, (_, test) in enumerate(folds):
        tested_by[test] = number
    return np.argsort(np.argsort(tested_by, kind="stable")).astype(np.int32)


def _writable(value: Any) -> Any:
    return np.array(value) if isinstance(value, np.ndarray) and not value.flags.writeable else value

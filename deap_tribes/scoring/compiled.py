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
from .recipe import Recipe, check_values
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


class CompiledPath:
    """Scores subsets with the exact solvers. Raises ``NotCompiled`` if the data rules them out."""

    def __init__(self, X: Any, y: np.ndarray, recipe: Recipe, folds: list[Fold]) -> None:
        n_samples, n_features = X.shape
        n_padded = -(-n_samples // BLOCK) * BLOCK
        columns = np.zeros((n_features, n_padded))
        columns[:, :n_samples] = (X.to_numpy(float, na_value=np.nan) if is_frame(X) else X).T
        check_values(recipe, columns, y, folds)

        trains = [train for train, _ in folds] + [np.arange(n_samples)]
        tests = [test for _, test in folds]
        counts = np.array([np.bincount(rows, minlength=n_padded).astype("u1") for rows in trains])
        scaling = learn_scaling(columns, trains, recipe.imputation)
        if recipe.classifies:
            classes, y = np.unique(y, return_inverse=True)
            trained = [np.bincount(y[rows], minlength=len(classes)) > 0 for rows in trains[:-1]]
        else:
            trained = [np.zeros(0, dtype=bool)] * len(folds)

        self.classifies = recipe.classifies
        self.n_folds = len(folds)
        self.dropped = scaling.empty if scaling.empty.any() and not recipe.keeps_empty else None
        # numba works out the type of a plain tuple much sooner than that of a named one.
        self.arrays = tuple(
            Problem(
                columns=columns,
                y=np.pad(y.astype(float), (0, n_padded - n_samples)),
                counts=counts,
                scaling=scaling.learned,
                apart=scaling.apart,
                trained=np.array(trained),
                tested=np.concatenate(tests),
                bounds=np.cumsum([0, *map(len, tests)]),
                fewest_rows=int(np.count_nonzero(counts, axis=1).min()),
                penalty=recipe.penalty,
                metric=METRIC_CODES[recipe.metric],
            )
        )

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


def _writable(value: Any) -> Any:
    return np.array(value) if isinstance(value, np.ndarray) and not value.flags.writeable else value

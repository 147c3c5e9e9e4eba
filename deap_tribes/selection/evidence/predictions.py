"""Each row's prediction, from the fold that held it out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ...scoring.data import Table
from ...scoring.folds import Fold


def predictions_of(model: BaseEstimator, X: Table) -> np.ndarray | None:
    """A single column becomes a vector, as the target does."""
    if not hasattr(model, "predict"):
        return None
    predictions = np.asarray(model.predict(X))
    return predictions[:, 0] if predictions.shape[1:] == (1,) else predictions


def probabilities_of(model: BaseEstimator, X: Table, classes: np.ndarray) -> NDArray[np.float64]:
    """The model's own probabilities, with 0 for any of the classes that it never saw."""
    probabilities = np.zeros((X.shape[0], len(classes)))
    probabilities[:, np.searchsorted(classes, model.classes_)] = model.predict_proba(X)
    return probabilities


def fold_of_each_row(folds: Sequence[Fold], n_rows: int) -> NDArray[np.intp]:
    """The first fold that holds out each row, or -1."""
    numbers = np.full(n_rows, -1)
    for number, (_, test) in reversed(list(enumerate(folds))):
        numbers[test] = number
    return numbers


def by_row(
    of_folds: Sequence[np.ndarray | None], folds: Sequence[Fold], n_rows: int
) -> np.ndarray | None:
    """The folds' values in the table's order. A row in no fold gets NaN, or None among text."""
    known = [values for values in of_folds if values is not None]
    if len(known) < len(folds):
        return None
    values = np.concatenate(known)
    rows, first = np.unique(np.concatenate([test for _, test in folds]), return_index=True)
    if len(rows) == n_rows:
        return values[first]
    padded = np.full((n_rows, *values.shape[1:]), np.nan if values.dtype.kind in "biuf" else None)
    padded[rows] = values[first]
    return padded

"""What a fold's model says of its unseen rows, and all folds' answers in the table's order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ...scoring.folds import Fold, Splitting
from .calibration import decision_values, probabilities_of
from .unseen import FoldScores, Mask, UnseenRows


class Evidence(NamedTuple):
    scores: FoldScores
    predictions: np.ndarray | None
    probabilities: NDArray[np.float64] | None


def examine_fold(
    unseen: UnseenRows,
    fold: Fold,
    estimator: BaseEstimator,
    support: Mask,
    baseline: BaseEstimator,
    classes: np.ndarray | None,
    cv: Splitting,
) -> Evidence:
    """``baseline`` is the model for all features. Without ``classes``, no probabilities."""
    train, test = fold
    model, new_rows = unseen.fit(estimator, support, train), unseen.take(test, support)
    predictions = probabilities = None
    if hasattr(model, "predict"):
        predictions = np.asarray(model.predict(new_rows))
        if predictions.shape[1:] == (1,):  # a single column becomes a vector, as the target does
            predictions = predictions[:, 0]
    if classes is not None and hasattr(model, "classes_"):
        if hasattr(model, "predict_proba"):
            probabilities = probabilities_of(model, new_rows, classes)
        else:
            calibration = unseen.calibrate(estimator, support, train, cv)
            probabilities = calibration.probabilities(decision_values(model, new_rows, classes))
    return Evidence(unseen.score_fold(fold, model, support, baseline), predictions, probabilities)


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

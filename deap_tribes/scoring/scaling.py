"""What each fold's imputer and scaler would learn about each column."""

from functools import partial
from typing import NamedTuple

import numpy as np

from .kernels.problem import CENTRE, FILL, INVERSE_SCALE

# Columns are taken a few at a time, so that no fold's rows are ever copied whole.
CELLS_AT_ONCE = 2**16

# Subtracting rows from sums over all rows loses the digits by which those rows outweigh the fold.
# A fold shares the sums only if, in units of its own variance, they are at most this large.
MOST_CANCELLATION = 1e4


class Scaling(NamedTuple):
    """The fields ``scaling`` and ``apart`` of a ``Problem``, and the columns with no values."""

    learned: np.ndarray
    apart: np.ndarray
    empty: np.ndarray  # (feature, fold)


def learn_scaling(
    columns: np.ndarray, weights: np.ndarray, trains: list[np.ndarray], imputation: str | None
) -> Scaling:
    """``trains`` lists the training rows of each fold, and last of all every row."""
    n_features, n_rows = columns.shape
    learned = np.zeros((n_features, len(trains), 3))
    empty = np.zeros((n_features, len(trains)), dtype=bool)
    has_gaps = np.isnan(columns).any(axis=1)
    step = max(1, CELLS_AT_ONCE // n_rows)
    for first in range(0, n_features, step):
        part = slice(first, first + step)
        for fold, train in enumerate(trains):
            values = columns[part].take(train, axis=1)
            if has_gaps[part].any():
                learned[part, fold, FILL], empty[part, fold] = _impute(values, imputation)
            learned[part, fold, [CENTRE, INVERSE_SCALE]] = _standardise(values, weights[train])

    own, overall = learned[:, :-1], learned[:, -1:]
    distance = np.hypot(1 / overall[..., INVERSE_SCALE], own[..., CENTRE] - overall[..., CENTRE])
    shares = np.array([weights[train].sum() for train in trains[:-1]]) / weights.sum()
    cancels = np.maximum(distance * own[..., INVERSE_SCALE], 1) > np.sqrt(
        MOST_CANCELLATION * shares
    )
    fills_differ = own[..., FILL] != overall[..., FILL]
    return Scaling(learned, cancels | (has_gaps[:, None] & fills_differ), empty[:, :-1])


def _impute(values: np.ndarray, imputation: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Fill the gaps in place; return each column's filling and whether it had no values."""
    gaps = np.isnan(values)
    n_known = values.shape[1] - gaps.sum(axis=1)
    if imputation == "mean":
        fill = np.nansum(values, axis=1) / np.maximum(n_known, 1)
    else:
        middles = np.column_stack([(n_known - 1) // 2, n_known // 2])
        fill = np.take_along_axis(np.sort(values, axis=1), middles, axis=1).mean(axis=1)
    # A column of zeros gets no weight, which is as good as the imputer's dropping it.
    fill[n_known == 0] = 0.0
    np.copyto(values, fill[:, None], where=gaps)
    return fill, n_known == 0


def _standardise(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each column's mean and the inverse of its deviation."""
    average = partial(np.average, axis=1, weights=weights)
    mean = average(values)
    mean += average(values - mean[:, None])  # makes it exact for a constant column
    deviation = np.sqrt(average(np.square(values - mean[:, None])))
    # StandardScaler leaves a column unscaled if rounding alone could explain its spread.
    constant = deviation <= weights.sum() * np.finfo(float).eps * np.abs(mean)
    return np.column_stack([mean, 1 / np.where(constant, 1.0, deviation)])

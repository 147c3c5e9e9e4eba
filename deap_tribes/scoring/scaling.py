"""What each fold's imputer and scaler would learn about each column."""

from functools import partial

import numpy as np

from .kernels.problem import CENTRE, FILL, INVERSE_SCALE, KEPT, STATISTICS
from .models.base import Model
from .pipelines import Preprocessing
from .rows import Rows

# Subtracting rows from sums over all rows loses the digits by which those rows outweigh the fold.
# A fold shares the sums only if, in units of its own variance, they are at most this large.
MOST_CANCELLATION = 1e4

# A penalty this small beside the rows' total weight would drown in the rounding that is left
# when a fold's rows are subtracted from shared sums.
FAINT_PENALTY = 1e-8

# MinMaxScaler and MaxAbsScaler leave a column unscaled if they would divide by less.
SMALLEST_UNIT = 10 * np.finfo(float).eps


def learn_scaling(
    columns: np.ndarray, rows: Rows, steps: Preprocessing, model: Model, in_use: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """The fields ``scaling`` and ``apart`` of a ``Problem``.

    Unless the model ``needs_origin``, columns are centred on their mean, which saves digits.
    ``in_use`` says of each column whether each fold's encoder makes it. None means that all do.
    """
    unused = np.zeros((len(columns), rows.n_folds), bool) if in_use is None else ~in_use
    weights, trains = rows.sample_weights, rows.trains
    standard = np.zeros((len(columns), len(trains), STATISTICS))
    standard[..., KEPT] = 1.0
    learned = standard if steps.standardises else np.empty_like(standard)
    statistics = np.empty((len(columns), len(trains), model.n_statistics()))
    has_gaps = np.isnan(columns).any(axis=1)
    for fold, train in enumerate(trains):
        values, here = columns.take(train, axis=1), standard[:, fold]
        if has_gaps.any():
            here[:, FILL], empty = _impute(values, steps.imputation)
            here[:, KEPT] = steps.keeps_empty | ~empty
        here[:, CENTRE], here[:, INVERSE_SCALE] = _standardise(values, weights[train])
        if not steps.standardises:
            learned[:, fold] = _rescale(here, values, steps, model.needs_origin)
        if fold < rows.n_folds and in_use is not None:
            learned[unused[:, fold], fold, INVERSE_SCALE] = learned[unused[:, fold], fold, KEPT] = 0
        if statistics.size:
            values -= learned[:, fold, CENTRE, None]
            values *= learned[:, fold, INVERSE_SCALE, None]
            statistics[:, fold] = model.statistics(values, rows, train)

    own, overall = standard[:, :-1], standard[:, -1:]
    distance = np.hypot(1 / overall[..., INVERSE_SCALE], own[..., CENTRE] - overall[..., CENTRE])
    shares = np.array([weights[train].sum() for train in trains[:-1]]) / weights.sum()
    most_distance = np.sqrt(MOST_CANCELLATION * shares)
    cancels = np.maximum(distance * own[..., INVERSE_SCALE], 1) > most_distance
    fills_differ = has_gaps[:, None] & (own[..., FILL] != overall[..., FILL])
    spread = learned[:, -1:, INVERSE_SCALE] / overall[..., INVERSE_SCALE]
    faint = model.penalty_on_weights() < FAINT_PENALTY * weights.sum() * spread**2
    apart = cancels | fills_differ | faint | unused
    return np.concatenate([learned, statistics], axis=2), apart


def _impute(values: np.ndarray, imputation: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Fill the gaps in place; return each column's filling and whether it had no values."""
    gaps = np.isnan(values)
    n_known = values.shape[1] - gaps.sum(axis=1)
    if imputation == "mean":
        fill = np.nansum(values, axis=1) / np.maximum(n_known, 1)
    elif imputation == "median":
        middles = np.column_stack([(n_known - 1) // 2, n_known // 2])
        fill = np.take_along_axis(np.sort(values, axis=1), middles, axis=1).mean(axis=1)
    else:
        fill = np.zeros(len(values))
        for number in np.flatnonzero(n_known):
            levels, counts = np.unique(values[number][~gaps[number]], return_counts=True)
            fill[number] = levels[counts.argmax()]  # of equally frequent values, the smallest
    # A column of zeros gets no weight, which is as good as the imputer's dropping it.
    fill[n_known == 0] = 0.0
    np.copyto(values, fill[:, None], where=gaps)
    return fill, n_known == 0


def _standardise(values: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean and the inverse of its deviation."""
    # Multiplying by ones would double the time and change no bit.
    average = partial(np.average, axis=1, weights=None if (weights == 1).all() else weights)
    mean = average(values)
    mean += average(values - mean[:, None])  # makes it exact for a constant column
    deviation = np.sqrt(average(np.square(values - mean[:, None])))
    # StandardScaler leaves a column unscaled if rounding alone could explain its spread.
    constant = deviation <= weights.sum() * np.finfo(float).eps * np.abs(mean)
    return mean, 1 / np.where(constant, 1.0, deviation)


def _rescale(
    standard: np.ndarray, values: np.ndarray, steps: Preprocessing, needs_origin: bool
) -> np.ndarray:
    """One fold's ``standard`` scaling, changed to the pipeline's."""
    learned, (low, high) = standard.copy(), steps.feature_range
    if steps.unit is None:
        learned[:, INVERSE_SCALE] = 1.0
    elif steps.unit != "deviation":
        unit = np.ptp(values, axis=1) if steps.unit == "range" else np.abs(values).max(axis=1)
        learned[:, INVERSE_SCALE] = (high - low) / np.where(unit < SMALLEST_UNIT, 1.0, unit)
    if needs_origin and steps.origin is None:
        learned[:, CENTRE] = 0.0
    elif needs_origin and steps.origin == "minimum":
        learned[:, CENTRE] = values.min(axis=1) - low * learned[:, KEPT] / learned[:, INVERSE_SCALE]
    return learned

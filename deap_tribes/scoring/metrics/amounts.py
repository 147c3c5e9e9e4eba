"""Scores of a regressor's predictions."""

import numpy as np

from ..kernels.jit import kernel
from ..predictions import BASELINE, DEVIATION
from .base import Truth


@kernel
def _sum_errors(values: np.ndarray, truth: Truth) -> tuple[float, float, float]:
    """The sums of the weights, the absolute errors and the squared errors."""
    everyone, absolute, squared = 0.0, 0.0, 0.0
    for row in range(len(values)):
        weight = truth.weights[row]
        error = (truth.y[row] - values[row, BASELINE]) - values[row, DEVIATION]
        everyone += weight
        absolute += weight * abs(error)
        squared += weight * error * error
    return everyone, absolute, squared


@kernel
def neg_mean_absolute_error(values: np.ndarray, truth: Truth) -> float:
    everyone, absolute, _ = _sum_errors(values, truth)
    return -absolute / everyone


@kernel
def neg_mean_squared_error(values: np.ndarray, truth: Truth) -> float:
    everyone, _, squared = _sum_errors(values, truth)
    return -squared / everyone


@kernel
def neg_root_mean_squared_error(values: np.ndarray, truth: Truth) -> float:
    return -np.sqrt(-neg_mean_squared_error(values, truth))


@kernel
def r2(values: np.ndarray, truth: Truth) -> float:
    everyone, _, squared = _sum_errors(values, truth)
    # Measured from one of them, equal targets have a spread of exactly 0.
    origin, mean, spread = 0.0, 0.0, 0.0
    for row in range(len(values)):
        origin = truth.y[row] if truth.weights[row] > 0 else origin
    for row in range(len(values)):
        mean += truth.weights[row] * (truth.y[row] - origin) / everyone
    for row in range(len(values)):
        deviation = truth.y[row] - origin - mean
        spread += truth.weights[row] * deviation * deviation
    if spread == 0.0:
        return 1.0 if squared == 0.0 else 0.0
    return 1.0 - squared / spread

"""Losses of decision values and of probabilities, averaged over the rows."""

import numpy as np

from ..kernels.jit import inlined, kernel
from .base import Truth

# scikit-learn keeps probabilities this far from 0 and 1 before it takes their logarithm.
CLIP = float(np.finfo(float).eps)


@inlined
def squared_hinge(decision: float, sign: float, weight: float) -> float:
    """One row's loss for one class; ``sign`` is 1 if the row has that class, else -1."""
    slack = 1.0 - sign * decision
    return 0.0 if slack < 0.0 else weight * slack * slack


@kernel
def neg_squared_hinge(values: np.ndarray, truth: Truth) -> float:
    loss, everyone = 0.0, 0.0
    for column in range(values.shape[1]):
        if values[0, column] > -np.inf:
            label = 1 if values.shape[1] == 1 else column
            for row in range(len(values)):
                sign, weight = 1.0 if truth.y[row] == label else -1.0, truth.weights[row]
                loss += squared_hinge(values[row, column], sign, weight)
                everyone += weight
    return -loss / everyone


@kernel
def neg_log_loss(values: np.ndarray, truth: Truth) -> float:
    logs, everyone = 0.0, 0.0
    for row in range(len(values)):
        probability = min(max(values[row, np.uint64(truth.y[row])], CLIP), 1.0 - CLIP)
        logs += truth.weights[row] * np.log(probability)
        everyone += truth.weights[row]
    return logs / everyone


@kernel
def neg_brier(values: np.ndarray, truth: Truth) -> float:
    """Minus half the mean squared distance from the probabilities to the truth."""
    distances, everyone = 0.0, 0.0
    for row in range(len(values)):
        for label in range(values.shape[1]):
            error = values[row, label] - (truth.y[row] == label)
            distances += truth.weights[row] * error * error
        everyone += truth.weights[row]
    return -distances / everyone / 2


@kernel
def neg_brier_score(values: np.ndarray, truth: Truth) -> float:
    """scikit-learn's, which is halved for two classes only."""
    return neg_brier(values, truth) * (1.0 if values.shape[1] == 2 else 2.0)

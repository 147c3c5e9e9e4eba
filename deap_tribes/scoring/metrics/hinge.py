"""The squared hinge loss of decision values, one class against the rest."""

from itertools import pairwise

import numpy as np

from ..kernels.jit import inlined, kernel
from .base import Truth, Validation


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


def hinge_divisors(validation: Validation, trained: np.ndarray) -> np.ndarray:
    """For each fold, the weight of its validation rows and the number of classes fitted."""
    labels, weights = validation.y.astype(int), validation.weights
    folds = [slice(*ends) for ends in pairwise(validation.bounds)]
    totals = [np.bincount(labels[fold], weights[fold]).cumsum()[-1] for fold in folds]
    n_fitted = trained.sum(axis=1) if trained.shape[1] > 2 else np.ones(len(folds))
    return np.column_stack([totals, n_fitted])

"""The responses of a model whose probabilities are the softmax of its decision values."""

import numpy as np

from ..kernels.jit import entry_point
from ..kernels.problem import Problem
from ..predictions import Predictions, Response


def respond(log_odds: np.ndarray, problem: tuple, response: Response) -> Predictions:
    """``log_odds`` has a column for each class, or one for the second of two."""
    n_masks, n_tested, n_columns = log_odds.shape
    if response is Response.PROBABILITIES:
        probabilities = np.empty((n_masks, n_tested, max(n_columns, 2)))
        softmax(log_odds, probabilities)
        return Predictions(probabilities)
    if response is Response.DECISIONS and n_columns > 2:
        _contrast_pairs(log_odds, Problem(*problem))
    return Predictions(log_odds)


def _contrast_pairs(log_odds: np.ndarray, problem: Problem) -> None:
    """A fold that trains on two classes has a two-class model, which decides by the difference."""
    for fold in np.flatnonzero(problem.trained.sum(axis=1) == 2):
        rows = log_odds[:, problem.bounds[fold] : problem.bounds[fold + 1]]
        pair = np.flatnonzero(problem.trained[fold])
        rows[..., pair] -= rows[..., pair[::-1]]


@entry_point
def softmax(log_odds: np.ndarray, probabilities: np.ndarray) -> None:
    for mask in range(len(log_odds)):
        for row in range(log_odds.shape[1]):
            values, shares = log_odds[mask, row], probabilities[mask, row]
            if len(values) == 1:
                shares[1] = 1.0 / (1.0 + np.exp(-values[0]))
                shares[0] = 1.0 - shares[1]
                continue
            highest, everything = values[0], 0.0
            for value in values:
                highest = value if value > highest else highest
            for label in range(len(values)):
                shares[label] = np.exp(values[label] - highest)
                everything += shares[label]
            for label in range(len(values)):
                shares[label] /= everything

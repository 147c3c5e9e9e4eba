"""A classifier's probabilities: its own, or Platt scaling of its held-out decision values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.special import expit, log_expit, softmax
from sklearn.base import BaseEstimator

from ...scoring.data import Table
from ...scoring.models.general import respond_by_class
from ...scoring.predictions import Response


class Calibration(NamedTuple):
    """A sigmoid for each class against the rest."""

    slopes: list[float]
    intercepts: list[float]

    def probabilities(self, decisions: NDArray[np.float64]) -> NDArray[np.float64]:
        """A row for each row of `decision_values`, adding up to 1."""
        log_odds = np.nan_to_num(decisions * self.slopes + self.intercepts, nan=-1e3)
        return softmax(log_expit(log_odds), axis=1)


def probabilities_of(model: BaseEstimator, X: Table, classes: np.ndarray) -> NDArray[np.float64]:
    """The model's own probabilities, with 0 for any of the classes that it never saw."""
    probabilities = np.zeros((X.shape[0], len(classes)))
    probabilities[:, np.searchsorted(classes, model.classes_)] = model.predict_proba(X)
    return probabilities


def decision_values(model: BaseEstimator, X: Table, classes: np.ndarray) -> NDArray[np.float64]:
    """A column for each class, NaN for one that the model never saw.

    A model without a decision value for each class gives 1 for the class it predicts, and else -1.
    """
    response, values = respond_by_class(model, X, classes)
    values = values if response is Response.DECISIONS else 2 * values - 1
    return np.where(np.isin(classes, model.classes_), values, np.nan)


def fit_calibration(
    decisions: NDArray[np.float64],
    y: np.ndarray,
    classes: np.ndarray,
    weights: NDArray[np.float64] | None = None,
) -> Calibration:
    """``decisions`` must come from models that did not train on those rows."""
    weights = np.ones(len(y)) if weights is None else weights
    sigmoids = [
        _fit_sigmoid(values[known], (y == label)[known], weights[known])
        for label, values, known in zip(classes, decisions.T, np.isfinite(decisions.T), strict=True)
    ]
    slopes, intercepts = np.transpose(sigmoids).tolist()
    return Calibration(slopes, intercepts)


def _fit_sigmoid(
    values: NDArray[np.float64], is_class: NDArray[np.bool_], weights: NDArray[np.float64]
) -> tuple[float, float]:
    if not weights.any():
        return 1.0, 0.0
    # Platt's targets stop short of 0 and 1, which keeps the slope finite on separable classes.
    n_in, n_out = is_class.sum(), (~is_class).sum()
    targets = np.where(is_class, (n_in + 1) / (n_in + 2), 1 / (n_out + 2))
    shares, centre, scale = weights / weights.sum(), values.mean(), values.std() or 1.0
    design = np.column_stack([(values - centre) / scale, np.ones(len(values))])

    def log_loss(coefficients: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        log_odds = design @ coefficients
        losses = (1 - targets) * log_odds - log_expit(log_odds)
        return shares @ losses, design.T @ (shares * (expit(log_odds) - targets))

    # A negative slope would turn the model's ranking of the rows upside down.
    bounds = [(1e-6, None), (None, None)]
    slope, intercept = minimize(log_loss, np.array([1.0, 0.0]), jac=True, bounds=bounds).x
    return slope / scale, intercept - slope * centre / scale

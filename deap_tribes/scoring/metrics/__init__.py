"""Scores. ``resolving`` finds a callable for any estimator; ``table`` lists the compiled ones."""

from .resolving import (
    SQUARED_HINGE,
    is_regression_metric,
    neg_brier,
    neg_squared_hinge,
    resolve_scoring,
)

__all__ = [
    "SQUARED_HINGE",
    "is_regression_metric",
    "neg_brier",
    "neg_squared_hinge",
    "resolve_scoring",
]

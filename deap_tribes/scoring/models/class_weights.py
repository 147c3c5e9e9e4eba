"""The weight that an estimator's ``class_weight`` gives each class in each fold."""

from inspect import signature

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.class_weight import compute_class_weight

from ..pipelines import unsupported
from ..rows import Rows

# Before scikit-learn 1.7, "balanced" counted rows, whatever their weights.
_BALANCES_WEIGHTS = "sample_weight" in signature(compute_class_weight).parameters


def read_class_weights(estimator: BaseEstimator, rows: Rows, *, by_weight: bool) -> np.ndarray:
    """The weights by (fold + 1, class). ``by_weight``: "balanced" looks at the sample weights."""
    weights, asked = np.ones((len(rows.trains), len(rows.classes))), estimator.class_weight
    if asked is None:
        return weights
    refusal = unsupported(estimator, "class_weight", "positive weights for every fold's classes")
    if not (isinstance(asked, dict) or (isinstance(asked, str) and asked == "balanced")):
        raise refusal
    for fold, train in enumerate(rows.trains):
        numbers = rows.y[train].astype(int)
        present = np.unique(numbers)
        extra = {"sample_weight": rows.sample_weights[train]} if by_weight else {}
        try:
            with np.errstate(divide="ignore"):
                weights[fold, present] = compute_class_weight(
                    asked,
                    classes=rows.classes[present],
                    y=rows.classes[numbers],
                    **(extra if _BALANCES_WEIGHTS else {}),
                )
        except (TypeError, ValueError):
            raise refusal from None
    if not (np.isfinite(weights) & (weights > 0)).all():
        raise refusal
    return weights

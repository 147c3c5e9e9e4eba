"""Which scores are compiled, under scikit-learn's names for them."""

from ..predictions import Response
from . import amounts, hinge, labels
from .base import Metric

CLASSES, DECISIONS, PROBABILITIES, AMOUNTS = Response

METRICS: dict[str, Metric] = {
    "accuracy": Metric(labels.accuracy, CLASSES),
    "balanced_accuracy": Metric(labels.balanced_accuracy, CLASSES),
    "neg_squared_hinge": Metric(hinge.neg_squared_hinge, DECISIONS),
    "r2": Metric(amounts.r2, AMOUNTS, check=amounts.check_two_rows),
    "neg_mean_squared_error": Metric(amounts.neg_mean_squared_error, AMOUNTS),
    "neg_root_mean_squared_error": Metric(amounts.neg_root_mean_squared_error, AMOUNTS),
    "neg_mean_absolute_error": Metric(amounts.neg_mean_absolute_error, AMOUNTS),
}

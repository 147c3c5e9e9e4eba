"""From a subset of columns to its cross-validated score."""

from .preprocessing import default_estimator
from .scorer import SubsetScorer

__all__ = ["SubsetScorer", "default_estimator"]

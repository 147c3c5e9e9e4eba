"""What scoring one subset gives."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np

#: What a path gives for a batch: the scores by mask and fold, the tiebreaks, and errors by mask.
Evaluated = tuple[np.ndarray, np.ndarray, dict[int, Exception]]


class _Triple(NamedTuple):
    score: float
    tiebreak: float
    error: str | None


class Measurement(_Triple):
    """One subset's result. It unpacks and compares as ``(score, tiebreak, error)``.

    Attributes
    ----------
    score : float
        The mean over the folds, or NaN if the subset could not be scored.
    tiebreak : float
        Tells equal scores apart; higher is better.
    error : str or None
        Why the subset could not be scored.
    fold_scores : sequence of float
        The score on each fold; empty after an error.
    model : str
        The class name of the model that was scored.
    """

    fold_scores: Sequence[float] = ()
    model: str = ""


def measured(
    fold_scores: Sequence[float], score: float, tiebreak: float, model: str
) -> Measurement:
    """The record of a subset that was scored."""
    measurement = Measurement(score, tiebreak, None)
    measurement.fold_scores, measurement.model = fold_scores, model
    return measurement


def describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def failed(error: Exception | str, model: str) -> Measurement:
    """The record of a subset that could not be scored. It holds text, so any worker can send it."""
    measurement = Measurement(nan, nan, error if isinstance(error, str) else describe(error))
    measurement.model = model
    return measurement

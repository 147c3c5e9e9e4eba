"""What scoring one subset gives."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple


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


def failed(error: Exception, model: str) -> Measurement:
    """The record of a subset that could not be scored. It holds text, so any worker can send it."""
    measurement = Measurement(nan, nan, f"{type(error).__name__}: {error}")
    measurement.model = model
    return measurement

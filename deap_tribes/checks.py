"""Checks on settings, each with an error that names the cause."""

import inspect
import warnings
from collections.abc import Iterable, Sequence, Sized
from numbers import Integral, Real


def check_count(name: str, value: object, least: int = 1) -> None:
    """Refuse anything but a whole number of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")


def check_positive(name: str, value: object) -> None:
    """Refuse anything but a finite number above zero."""
    if not isinstance(value, Real) or not 0 < float(value) < float("inf"):
        raise ValueError(f"{name} must be a finite number above 0, got {value!r}")


def check_probability(name: str, value: object) -> None:
    """Refuse anything but a number from 0 to 1."""
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a probability from 0 to 1, got {value!r}")


def check_weights(cum_weights: Sequence[float] | None, n_features: int) -> None:
    """Refuse cumulative weights that do not fit the features."""
    if cum_weights is not None and (len(cum_weights) != n_features or not cum_weights[-1] > 0):
        raise ValueError(
            f"cum_weights must be the running total of {n_features} positive weights, one for "
            f"each feature; got {len(cum_weights)} values"
        )


def check_one_length(members: Iterable[Sized]) -> None:
    """Refuse a tribe whose members differ in length."""
    if len(lengths := set(map(len, members))) > 1:
        raise ValueError(f"a tribe's members must have one length, got {sorted(lengths)}")


def check_length_kept(before: Sized, after: Sized) -> None:
    """Refuse the child of an operator that adds or removes genes."""
    if len(after) != len(before):
        raise ValueError(
            f"mate or mutate changed an individual's length, {len(before)} to {len(after)}"
        )


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

"""Whether a target holds classes or amounts: the one rule of the selector and the table reader."""

import re
import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .metrics import is_regression_metric

_CLASS_WORDS = {"class", "label", "category", "type", "group", "cluster", "digit", "species"}
_AMOUNT_WORDS = {"count", "counts", "n", "num", "number", "amount", "total", "age", "days", "price"}
_FEW_VALUES = 10
_MANY_VALUES = 30


class Guess(NamedTuple):
    """What a column of numbers is taken for, and whether the user may well have meant the other."""

    amounts: bool
    doubtful: bool = False


def guess_from_numbers(
    values: NDArray[np.float64], name: str = "", *, numbered_classes: bool = True
) -> Guess:
    """Classes or amounts, by the values and the column's name. docs/tables.md has the rule.

    Without ``numbered_classes``, this is the rule of the command in version 0.1.0.
    """
    levels, sizes = np.unique(values, return_counts=True)
    if len(levels) <= 2:
        return Guess(amounts=False)
    if (levels != levels.round()).any():
        return Guess(amounts=True)
    if len(levels) > max(values.size / 3, 3):
        return Guess(amounts=True, doubtful=len(levels) <= 20)
    words = name_words(name)
    if _CLASS_WORDS.intersection(words):
        return Guess(amounts=False)
    if _AMOUNT_WORDS.intersection(words):
        return Guess(amounts=True, doubtful=len(levels) <= _FEW_VALUES)

    # Classes are numbered from 0 or 1, and come in like sizes or in sizes without any order.
    # Amounts start anywhere, and thin out on both sides of a peak.
    is_numbered = levels[0] in (0, 1) and levels[-1] <= 1.5 * len(levels)
    is_even = sizes.min() >= max(5, sizes.max() / 3)
    dips = _dips(sizes)
    if len(levels) <= _FEW_VALUES:
        has_one_peak = not is_even and dips.max() < 0.5
        return Guess(False, doubtful=len(levels) >= 5 and bool(has_one_peak or not is_numbered))
    is_balanced = sizes.min() >= 3 and sizes.var() < sizes.mean() / 2  # more than chance would be
    is_ragged = np.mean(dips > 2) >= 1 / 4
    are_classes = (is_even and len(levels) <= _MANY_VALUES) or (
        numbered_classes and is_numbered and (is_balanced or is_ragged)
    )
    return Guess(amounts=not are_classes, doubtful=True)


def holds_amounts(y: ArrayLike, scoring: object = None) -> bool:
    """Whether the default model for ``y`` is a regressor. Warns if that is a doubtful guess.

    The name of a metric settles it, and a pandas Series adds its name and type to the evidence.
    """
    values = np.asarray(y)
    if values.dtype.kind not in "biuf":
        return is_regression_metric(scoring)
    # scikit-learn's classifiers refuse fractions, even if there are only two.
    if values.dtype.kind == "f" and (values != values.round()).any():
        return True
    if isinstance(scoring, str):
        return is_regression_metric(scoring)
    n_values = len(np.unique(values))
    if str(getattr(y, "dtype", "")) == "category":
        return False
    guess = guess_from_numbers(values.astype(float), str(getattr(y, "name", "")))
    if guess.doubtful:
        warnings.warn(
            f"y holds {n_values} different whole numbers, which were taken for "
            f"{'amounts' if guess.amounts else 'classes'}. To say which they are, pass a "
            "classifier or a regressor as the estimator, or name a metric as the scoring.",
            UserWarning,
            stacklevel=4,
        )
    return guess.amounts


def name_words(name: str) -> list[str]:
    """The words of a name, in lower case: ``PassengerId`` has ``passenger`` and ``id``."""
    return re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _dips(sizes: NDArray[np.intp]) -> NDArray[np.float64]:
    """How far each count lies below higher ones on both its sides.

    On the scale of square roots, chance moves any count by about 0.5.
    """
    heights = np.sqrt(sizes)
    left, right = np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1]
    return np.minimum(left, right) - heights

"""Which way a column, taken on its own, goes with the target."""

import math
from collections import Counter
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ..tables.dataset import Dataset

_SIGNIFICANCE = 0.05
_MOST_LABELS = 50


class Direction(TypedDict):
    """Higher values, or the category, go with more (1) or less (-1) of the class or amount."""

    sign: int
    category: str | None
    class_label: str | None
    is_clear: bool  # beyond what the luckiest of all the table's columns would show


def find_direction(dataset: Dataset, name: str) -> Direction | None:
    """The column's strongest rank correlation with the target; None if that may be chance."""
    if name in dataset.texts:
        values = np.array(dataset.texts[name], dtype=object)
        known = np.ones(len(values), dtype=bool)
    else:
        values = dataset.X[:, dataset.features[name][0]]
        known = ~np.isnan(values)
    categories, column = _standardised(values[known], name in dataset.texts)
    classes, target = _standardised(dataset.y[known], dataset.task == "classification")
    n_rows = len(column)
    correlations = column.T @ target / n_rows
    # Of two labels, each is the other's mirror image: one test, and told as the positive one.
    n_tests = math.prod(len(labels) if len(labels) > 2 else 1 for labels in (categories, classes))
    strength = np.abs(correlations) + 1e-9 * correlations
    row, position = np.unravel_index(strength.argmax(), strength.shape)
    best = correlations[row, position]
    chance = 2 * stats.norm.sf(abs(best) * math.sqrt(n_rows - 1)) * n_tests
    if chance > _SIGNIFICANCE:
        return None
    return Direction(
        sign=int(np.sign(best)),
        category=categories[row],
        class_label=classes[position],
        is_clear=bool(chance * len(dataset.features) <= _SIGNIFICANCE),
    )


def _standardised(
    values: NDArray[np.generic], are_labels: bool
) -> tuple[list[str | None], NDArray[np.float64]]:
    """A 0/1 column for each label, or one column of ranks; with mean 0 and variance 1."""
    labels: list[str | None] = [None]
    if are_labels:
        labels = [label for label, _ in Counter(values.tolist()).most_common(_MOST_LABELS)]
        columns = np.column_stack([values == label for label in labels]).astype(float)
    else:
        columns = stats.rankdata(values)[:, np.newaxis]
    spread = columns.std(axis=0)
    return labels, (columns - columns.mean(axis=0)) / np.where(spread > 0, spread, 1)

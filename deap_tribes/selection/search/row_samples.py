"""Which rows of a tall table guide the search (the paper's section 4.5)."""

from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import is_classifier

from ...scoring.data import check_weights, is_polars, take_rows
from ...scoring.folds import Fold, draw_folds
from ...scoring.metadata import route_metadata
from ...scoring.models.general import for_rows
from ...scoring.narrowing import narrow
from ..inputs.problem import Problem
from ..inputs.settings import Settings

Rows = NDArray[np.intp]

# What "auto" asks of a sample. With so many rows, a score's noise is about a third of a point.
_USUAL_ROWS = 20_000
_ROWS_FOR_A_COLUMN = 20
_ROWS_OF_A_CLASS = 500
_ROWS_OF_A_FOLD = 100

_FEWEST_OF_A_CLASS = 20  # in a sample of any size, if the table has them
_GROWTH = 5


def growing_samples(problem: Problem, settings: Settings) -> tuple[Problem, list[Rows]]:
    """The problem with its folds drawn, and samples of it, each within the next.

    The first sample guides the search. The last has all rows, so a single one means no sampling.
    """
    n_rows = len(problem.y)
    size = _first_size(problem, settings)
    if size >= n_rows:
        return problem, [np.arange(n_rows)]
    sizes = [size]
    while 2 * _GROWTH * sizes[-1] <= n_rows:
        sizes.append(_GROWTH * sizes[-1])
    places = _places_in_the_draw(problem, settings.seed)
    samples = [np.flatnonzero(places < size / n_rows) for size in sizes] + [np.arange(n_rows)]
    if isinstance(problem.cv, Integral):
        return problem, samples
    # A splitter's gaps and sizes count rows of the whole table, so it has to split that.
    folds = _folds_of(problem, settings.seed)
    smallest = min(len(side) for fold in _within(folds, samples[0], n_rows) for side in fold)
    if settings.max_samples == "auto" and smallest < _ROWS_OF_A_FOLD:
        samples = samples[-1:]
    return replace(problem, cv=folds), samples


def on_rows(problem: Problem, rows: Rows) -> Problem:
    """The same problem on some of its rows, in their order."""
    n_rows = len(problem.y)
    if len(rows) == n_rows:
        return problem
    whole = narrow(problem.estimator, problem.params, problem.X, np.arange(problem.X.shape[1]))
    weights, groups = problem.sample_weight, problem.groups
    return replace(
        problem,
        X=take_rows(problem.X, rows),
        y=problem.y[rows],
        cv=_within(problem.cv, rows, n_rows) if isinstance(problem.cv, list) else problem.cv,
        groups=None if groups is None else _of_each_row("groups", groups, n_rows)[rows],
        sample_weight=None if weights is None else check_weights(weights, n_rows)[rows],
        params=for_rows(problem.params, rows, n_rows, keep=whole.arguments),
    )


def _first_size(problem: Problem, settings: Settings) -> int:
    (n_rows, n_columns), max_samples = problem.X.shape, settings.max_samples
    if isinstance(max_samples, str):
        if settings.preset == "paper":
            return n_rows
        size = max(_USUAL_ROWS, _ROWS_FOR_A_COLUMN * n_columns)
        if 2 * size <= n_rows and _has_classes(problem):
            size = max(size, n_rows * _ROWS_OF_A_CLASS // pd.Series(problem.y).value_counts().min())
        return size if 2 * size <= n_rows else n_rows
    if max_samples is None:
        return n_rows
    return max_samples if isinstance(max_samples, Integral) else max(2, round(max_samples * n_rows))


def _places_in_the_draw(problem: Problem, seed: int) -> NDArray[np.float64]:
    """A number from 0 to 1 for each row. Those below any share are that share of each class."""
    n_rows = len(problem.y)
    order = np.random.RandomState(seed).permutation(n_rows)  # its draws are the same in any NumPy
    classes = pd.factorize(problem.y)[0] if _has_classes(problem) else np.zeros(n_rows, np.intp)
    turns = np.empty(n_rows)
    turns[order] = pd.Series(order).groupby(classes[order]).cumcount().to_numpy()
    places = turns / np.bincount(classes)[classes]
    if _has_classes(problem):
        places[turns < _FEWEST_OF_A_CLASS] = 0
    if not sparse.issparse(problem.X):
        # A model that refuses missing values should say so before the search, not after it.
        gaps = np.asarray(pd.isna(problem.X.to_numpy() if is_polars(problem.X) else problem.X))
        columns = np.flatnonzero(gaps.any(axis=0))
        places[[gaps[:, column].argmax() for column in columns]] = 0
    return places


def _has_classes(problem: Problem) -> bool:
    return is_classifier(problem.estimator) and problem.y.ndim == 1


def _folds_of(problem: Problem, seed: int) -> list[Fold]:
    asked = route_metadata(
        problem.estimator, problem.scoring, problem.cv, problem.groups, None, problem.params
    )
    return draw_folds(
        problem.cv, problem.X, problem.y, stratify=False, seed=seed, split_params=asked.split
    )


def _within(folds: list[Fold], rows: Rows, n_rows: int) -> list[Fold]:
    """The folds' parts in a sample, numbered as its rows are."""
    numbers = np.full(n_rows, -1, np.int32)
    numbers[rows] = np.arange(len(rows))

    def sampled(side: np.ndarray) -> np.ndarray:
        return numbers[side][numbers[side] >= 0]

    return [(sampled(train), sampled(test)) for train, test in folds]


def _of_each_row(name: str, values: object, n_rows: int) -> np.ndarray:
    if np.shape(array := np.asarray(values)) != (n_rows,):
        raise ValueError(f"X has {n_rows} rows but {name} has shape {array.shape}; give one a row.")
    return array

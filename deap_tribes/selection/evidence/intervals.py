"""A confidence interval for the difference between two predictors, under any metric.

A few folds say little about their own spread. So each fold's rows are dealt into blocks, and the
fold is scored again without each block: a delete-a-group jackknife.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

CONFIDENCE = 0.95
N_BLOCKS = 20  # in all folds together; more would narrow the interval by under 7%
N_PERIODS = 5  # in time order, where only long blocks are close to independent

#: A fold's score, and then its score without each block.
Jackknife = NDArray[np.float64]


class Interval(NamedTuple):
    """A mean over the folds, with its 95% confidence limits."""

    mean: float
    low: float
    high: float


def deal_blocks(
    n_folds: int, strata: np.ndarray, groups: np.ndarray | None = None, in_order: bool = False
) -> NDArray[np.intp]:
    """The block of each of a fold's rows. Groups stay whole, and so do runs of rows in time."""
    n_blocks = math.ceil((N_PERIODS if in_order else N_BLOCKS) / n_folds)
    if groups is not None:
        places = np.unique(groups, return_inverse=True)[1]
    else:
        places = np.arange(len(strata)) if in_order else np.argsort(strata, kind="stable").argsort()
    return places * n_blocks // (places.max() + 1) if in_order else places % n_blocks


def jackknife(score: Callable[[NDArray[np.intp]], float], blocks: NDArray[np.intp]) -> Jackknife:
    """``score`` takes positions among the fold's rows."""
    names = np.unique(blocks)
    parts = [np.flatnonzero(blocks != name) for name in names] if len(names) > 1 else []
    return np.array([score(rows) for rows in (np.arange(len(blocks)), *parts)])


def interval_of(folds: Sequence[Jackknife], n_repeats: float = 1) -> Interval:
    """``n_repeats`` is how many of the folds hold out the average row."""
    mean = float(np.mean([fold[0] for fold in folds]))
    by_fold = [_pseudo_values(fold) for fold in folds]
    values = np.concatenate(by_fold)
    if len(values) < 2 or not math.isfinite(mean):
        return Interval(mean, math.nan, math.nan)
    weights = np.concatenate([np.full(len(each), 1 / len(each)) for each in by_fold]) / len(folds)
    variance = np.sum((weights * (values - weights @ values)) ** 2) / (1 - 1 / len(values))
    # Any two rows in different folds each help to predict the other. On noise, that can double the
    # variance that independent predictions would have.
    variance *= n_repeats * min(len(folds), 2)
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * math.sqrt(variance)
    # Two predictors that agree on every row must not be told apart by rounding.
    margin = float(margin) + 1e-12
    return Interval(mean, mean - margin, mean + margin)


def _pseudo_values(fold: Jackknife) -> NDArray[np.float64]:
    """Where the metric is undefined without some block, the whole fold is one block."""
    whole, rest = fold[:1], fold[1:]
    if not (len(rest) and np.isfinite(fold).all()):
        return whole
    return len(rest) * whole - (len(rest) - 1) * rest

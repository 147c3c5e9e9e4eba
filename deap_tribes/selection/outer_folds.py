"""The outer folds of a validation, which must not leak what the selector's own folds keep apart."""

from collections.abc import Iterable
from copy import deepcopy
from functools import partial
from numbers import Integral

import numpy as np
from sklearn.base import BaseEstimator, is_classifier, is_regressor
from sklearn.model_selection import TimeSeriesSplit

from ..checks import warn_caller
from ..scoring.data import Table
from ..scoring.folds import Fold, Splitting, draw_folds
from ..scoring.metrics.resolving import Scoring, resolve_scoring
from ..scoring.seeding import seeded_splitter
from ..scoring.trials import find_unscorable_fold

# Above this correlation between neighbouring targets, a shuffled split flatters any model.
_SERIAL_CORRELATION = 0.5


def draw_outer_folds(
    cv: Splitting,
    inner_cv: Splitting,
    X: Table,
    y: np.ndarray,
    *,
    groups: np.ndarray | None,
    estimator: BaseEstimator,
    scoring: Scoring,
    seed: int,
) -> tuple[list[Fold], bool]:
    """The folds of ``cv``, and whether a number was put in time order, as ``inner_cv`` is."""
    metric = resolve_scoring(scoring, estimator)
    split_params = {} if groups is None else {"groups": groups}

    def draw(splitting: Splitting) -> list[Fold]:
        return draw_folds(
            splitting,
            X,
            y,
            stratify=is_classifier(estimator) and y.ndim == 1,
            seed=seed,
            split_params=split_params,
            find_unscorable=partial(find_unscorable_fold, metric, estimator, X, y),
        )

    def inner_folds() -> Iterable[Fold]:
        if isinstance(inner_cv, Integral):
            return ()
        # A copy, since drawing from a splitter's generator would change the user's selector.
        return seeded_splitter(deepcopy(inner_cv), seed).split(X, y, **split_params)

    gap = gap_in_time(inner_folds())
    if gap is not None and isinstance(cv, Integral) and int(cv) >= 2:
        in_order = _folds_in_order(int(cv), len(y), gap, groups)
        if all(len(train) for train, _ in in_order):
            return draw(in_order), True
    folds = draw(cv)
    if gap is not None and gap_in_time(folds) is None:
        _warn_of_leak("keeps time order", "train on rows that come after those that they test")
    elif (
        is_regressor(estimator)
        and _is_serial(y)
        and _in_blocks(inner_folds())
        and not _in_blocks(folds)
    ):
        _warn_of_leak("keeps neighbouring rows together", "split them, and y follows their order")
    return folds, False


def gap_in_time(folds: Iterable[Fold]) -> int | None:
    """The fewest rows between training and validation, if training always comes first.

    Judged by the folds, not by the splitter's class, so that any walk-forward splitter counts.
    """
    gaps = []
    for train, test in folds:
        if not (len(train) and len(test)) or np.min(test) <= np.max(train):
            return None
        gaps.append(int(np.min(test) - np.max(train)) - 1)
    return min(gaps, default=None)


def _folds_in_order(n_folds: int, n_rows: int, gap: int, groups: np.ndarray | None) -> list[Fold]:
    # Only the later half is tested, which leaves each search enough rows for folds of its own.
    n_folds = max(2, min(n_folds, n_rows // 4))
    splitter = TimeSeriesSplit(n_folds, test_size=max(1, n_rows // (2 * n_folds)), gap=gap)
    folds = list(splitter.split(np.empty(n_rows)))
    if groups is None:
        return folds
    return [(train[~np.isin(groups[train], groups[test])], test) for train, test in folds]


def _in_blocks(folds: Iterable[Fold]) -> bool:
    """Whether there are folds, and each validates on one run of several rows."""
    blocks = (len(test) > 1 and np.ptp(test) == len(test) - 1 for _, test in folds)
    return next(blocks, False) and all(blocks)


def _is_serial(y: np.ndarray) -> bool:
    if y.dtype.kind not in "iuf":
        return False
    centred = y - y.mean(axis=0)
    return bool(np.sum(centred[1:] * centred[:-1]) > _SERIAL_CORRELATION * np.sum(centred**2))


def _warn_of_leak(inner: str, outer: str) -> None:
    warn_caller(
        f"The selector's cv {inner}, but the folds of validate_selection {outer}. The scores may "
        "be far too high. Pass it a splitter of the same kind, such as cv=TimeSeriesSplit(5)."
    )

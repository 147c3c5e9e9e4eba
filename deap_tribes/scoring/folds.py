"""Drawing the folds, once."""

import warnings
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import (
    BaseCrossValidator,
    GroupKFold,
    KFold,
    StratifiedGroupKFold,
    StratifiedKFold,
)

from .data import Table
from .seeding import seeded_splitter

Fold = tuple[np.ndarray, np.ndarray]

#: A number of folds, a splitter, or (train, test) pairs.
Splitting: TypeAlias = int | BaseCrossValidator | Iterable[tuple[ArrayLike, ArrayLike]]


def draw_folds(
    cv: Splitting,
    X: Table,
    y: np.ndarray,
    *,
    stratify: bool,
    seed: int,
    split_params: dict[str, Table],
    find_unscorable: Callable[[list[Fold]], str | None] = lambda folds: None,
) -> list[Fold]:
    """The (training rows, validation rows) of each fold.

    ``find_unscorable`` says what a fold lacks, if the metric cannot score it. A number of folds is
    then lowered until it can.
    """
    while True:
        folds = _draw(cv, X, y, stratify, seed, split_params)
        if (lack := find_unscorable(folds)) is None:
            return folds
        if not isinstance(cv, Integral) or len(folds) <= 2:
            fix = "Add rows" if isinstance(cv, Integral) else "Give cv a number of folds"
            raise ValueError(
                f"The metric is undefined on a fold that has {lack}. {fix}, or choose a metric "
                "that needs less, such as accuracy or a mean error."
            )
        cv = len(folds) - 1


def _draw(
    cv: Splitting,
    X: Table,
    y: np.ndarray,
    stratify: bool,
    seed: int,
    split_params: dict[str, Table],
) -> list[Fold]:
    groups = split_params.get("groups")
    if groups is not None and np.shape(groups) != (len(y),):
        raise ValueError(
            f"X has {len(y)} rows but groups has shape {np.shape(groups)}; give one group a row."
        )
    splits: Iterable[tuple[ArrayLike, ArrayLike]]
    if isinstance(cv, Integral):
        splits = _shuffled_splits(int(cv), y, groups, stratify, seed)
    elif hasattr(cv, "split") and not isinstance(cv, str):
        splits = seeded_splitter(cv, seed).split(X, y, **split_params)
    elif isinstance(cv, Iterable) and not isinstance(cv, str):
        splits = cv
    else:
        raise ValueError(
            f"cv must be a number of folds, a splitter or (train, test) pairs, not {cv!r}."
        )
    folds = [_check_fold(split, len(y)) for split in splits]
    if not folds:
        raise ValueError("cv gave no folds. A generator can be read only once: pass a list.")
    return folds


def _shuffled_splits(
    n_folds: int, y: np.ndarray, groups: np.ndarray | None, stratify: bool, seed: int
) -> Iterable[Fold]:
    """Up to ``n_folds`` folds: fewer where the classes, groups or rows cannot fill them."""
    if n_folds < 2:
        raise ValueError(f"cv={n_folds} leaves nothing to validate on; use at least 2 folds.")
    if stratify:
        y = np.unique(y, return_inverse=True)[1]
        splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
        limits = {"rows in its largest class": np.bincount(y).max()}
    else:
        splitter = KFold if groups is None else GroupKFold
        limits = {"pairs of rows": len(y) // 2}  # R² is undefined on a single row
    if groups is not None:
        limits["groups"] = len(np.unique(groups))
    for what, count in limits.items():
        if count < 2:
            raise ValueError(f"Cross-validation needs two or more {what}; the data has {count}.")
    shuffled = splitter(min(n_folds, *limits.values()), shuffle=True, random_state=seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class|The number of unique classes")
        folds = [fold for fold in shuffled.split(y, y, groups) if len(fold[1])]
    if stratify and any(np.ptp(y[train]) == 0 for train, _ in folds):
        raise ValueError(
            "A training fold holds only one class, because the rest lie in a single "
            f"{'row' if groups is None else 'group or fold'}. Add more examples of the rare class."
        )
    return folds


def _check_fold(split: tuple[ArrayLike, ArrayLike], n_samples: int) -> Fold:
    try:
        train, test = split
    except (TypeError, ValueError):
        raise ValueError("Each item of cv must be a (train, test) pair of row indices.") from None
    return _check_rows(train, n_samples), _check_rows(test, n_samples)


def _check_rows(rows: ArrayLike, n_samples: int) -> np.ndarray:
    rows = np.asarray(rows)
    if rows.dtype == bool and rows.shape == (n_samples,):
        rows = np.flatnonzero(rows)
    if rows.size == 0:
        raise ValueError("A fold of cv has no training rows or no validation rows; it needs both.")
    if rows.ndim != 1 or rows.dtype.kind not in "iu":
        raise ValueError("The folds of cv must hold flat lists of integer row indices.")
    if rows.min() < -n_samples or rows.max() >= n_samples:
        raise ValueError(f"A fold of cv names a row beyond the {n_samples} rows of X.")
    return rows.astype(np.int32) % n_samples

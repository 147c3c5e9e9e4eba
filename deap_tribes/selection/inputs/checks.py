"""Check a table for the selector, leaving to the estimator what only it can judge."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn import preprocessing
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array, get_tags

from ...scoring import SubsetScorer
from ...scoring.data import (
    Table,
    check_features,
    check_target,
    holds_numbers,
    is_polars,
    list_columns,
    plain_numbers,
    take_columns,
)

# These take NaN but hand it on, so the step after them decides.
_SCALERS = (
    preprocessing.MaxAbsScaler,
    preprocessing.MinMaxScaler,
    preprocessing.PowerTransformer,
    preprocessing.QuantileTransformer,
    preprocessing.RobustScaler,
    preprocessing.StandardScaler,
)


def check_table(X: Table, y: ArrayLike | None) -> tuple[Table, np.ndarray]:
    """Return `X` as a DataFrame, sparse matrix or array, whichever it was, and `y` as an array."""
    X = check_features(check_columns(X))
    return X, check_target(y, X.shape[0])


def check_columns(X: Table) -> Table:
    """Return `X` as a DataFrame, sparse matrix or array, whichever it was."""
    if isinstance(X, pd.DataFrame) or is_polars(X):
        return X
    return check_array(X, accept_sparse="csr", dtype=None, ensure_all_finite=False, input_name="X")


def may_accept_nan(estimator: BaseEstimator) -> bool:
    """Return False only for an estimator that is known to refuse NaN.

    A pipeline's own tag says nothing about its steps, and any transformer may fill gaps without
    declaring it.
    """
    if isinstance(estimator, Pipeline):
        *transformers, last = (step for _, step in estimator.steps)
        may_fill = any(
            step not in (None, "passthrough") and not isinstance(step, _SCALERS)
            for step in transformers
        )
        return may_fill or may_accept_nan(last)
    if not hasattr(estimator, "__sklearn_tags__"):
        return True
    wrapped = [part for part in estimator.get_params(deep=False).values() if hasattr(part, "fit")]
    return get_tags(estimator).input_tags.allow_nan or any(map(may_accept_nan, wrapped))


def check_estimator_takes(X: Table, scorer: SubsetScorer, fixed: NDArray[np.bool_]) -> None:
    """Raise if the estimator refuses the columns of `X` that are not plain finite numbers.

    Left to the search, the refusal would only rank those columns last, however good they are.
    """
    irregular = _irregular_columns(X)
    if not irregular.any() or _can_score(scorer, irregular | fixed):
        return
    try:
        # The estimator may have failed only for want of the other columns.
        scorer.fold_scores(np.ones_like(irregular))
    except (TypeError, ValueError) as error:
        if not irregular.all() and not _can_score(scorer, ~irregular):
            raise  # plain numbers fail too, so the cause lies elsewhere
        listed = list_columns(X, np.flatnonzero(irregular))
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(
            f"The estimator cannot use X, which has NaN, infinite or non-numeric values in "
            f"column(s) {listed}. Clean them, or pass an estimator that imputes or encodes them, "
            f"such as a pipeline; the default model does both. The estimator said: {error}"
        ) from error


def _can_score(scorer: SubsetScorer, mask: NDArray[np.bool_]) -> bool:
    return scorer.measure([mask])[0].error is None


def _irregular_columns(X: Table) -> NDArray[np.bool_]:
    if sparse.issparse(X):
        cells = X.tocoo()
        return np.isin(np.arange(X.shape[1]), cells.col[~np.isfinite(cells.data)])
    if isinstance(X, np.ndarray) and X.dtype.kind not in "biuf":
        return np.array([not _is_finite_numbers(column) for column in X.T])
    irregular = ~holds_numbers(X)
    if not irregular.all():
        numbers = plain_numbers(
            take_columns(X, np.flatnonzero(~irregular)) if irregular.any() else X
        )
        irregular[~irregular] = ~np.isfinite(numbers).all(axis=0)
    return irregular


def _is_finite_numbers(column: np.ndarray) -> bool:
    try:
        return bool(np.isfinite(column.astype(float)).all())
    except (TypeError, ValueError):
        return False

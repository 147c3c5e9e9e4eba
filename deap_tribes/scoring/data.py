"""Checking X, y and weights, and slicing them whatever their container."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

#: An array, a pandas or polars frame or a SciPy sparse matrix, which share no typed interface.
Table: TypeAlias = Any

# A search touches few of the columns of a table that passes both.
MANY_COLUMNS = 2**13
MANY_CELLS = 2**22

MOST_LISTED = 8


def is_frame(X: object) -> bool:
    """Whether X is a pandas object; asking this way needs no import of pandas."""
    return hasattr(X, "iloc")


def is_polars(X: object) -> bool:
    """Whether X is a polars DataFrame, or of a subclass."""
    bases = type(X).__mro__
    return any(
        base.__module__.startswith("polars.") and base.__name__ == "DataFrame" for base in bases
    )


def column_names(X: Table) -> list[str] | None:
    """The names by which scikit-learn knows the columns: a frame's, if all of them are text."""
    has_names = (is_frame(X) or is_polars(X)) and all(isinstance(name, str) for name in X.columns)
    return list(X.columns) if has_names else None


def list_columns(X: Table, positions: Sequence[int] | np.ndarray) -> str:
    """The first few of these columns, for a message."""
    names = column_names(X)
    listed = [repr(str(names[at])) if names else str(at) for at in positions[:MOST_LISTED]]
    more = f" and {len(positions) - len(listed):,} more" if len(positions) > len(listed) else ""
    return ", ".join(listed) + more


def holds_numbers(X: Table) -> np.ndarray:
    """For each column, whether its dtype is numeric or boolean."""
    if is_polars(X):
        return np.array([each.is_numeric() or each.to_python() is bool for each in X.dtypes])
    if is_frame(X):
        return np.array([dtype.kind in "biuf" for dtype in X.dtypes])
    return np.full(X.shape[1], X.dtype.kind in "biuf")


def plain_numbers(X: Table) -> Table:
    """A table that holds only numbers, as an array or a sparse matrix. NaN marks a gap."""
    if is_polars(X):
        values = X.to_numpy()
        return values.astype(float) if values.dtype == object else values
    if not is_frame(X):
        return X
    dtype, *others = set(X.dtypes)
    is_one_array = not others and isinstance(dtype, np.dtype)
    return X.to_numpy() if is_one_array else X.to_numpy(float, na_value=np.nan)


def is_very_wide(X: Table) -> bool:
    """Whether work on a column should wait until that column is needed."""
    return X.shape[1] > MANY_COLUMNS and X.shape[0] * X.shape[1] > MANY_CELLS


def check_features(X: Table) -> Table:
    """X as a frame, a CSR matrix or an array. Its values are the estimator's business."""
    if not (is_frame(X) or is_polars(X) or sparse.issparse(X)):
        X = np.asarray(X)
    if len(X.shape) != 2:
        raise ValueError(
            f"X must have two dimensions, rows and columns, but its shape is {X.shape}. "
            "For a single feature, use X.reshape(-1, 1)."
        )
    if X.shape[0] < 2 or X.shape[1] < 1:
        raise ValueError(
            f"X has {X.shape[0]} sample(s) and {X.shape[1]} feature(s); "
            "cross-validation needs at least two rows and one column."
        )
    return X.tocsr() if sparse.issparse(X) else X


def check_target(y: Table, n_samples: int) -> np.ndarray:
    """A private copy of y as an array; a single column becomes a vector."""
    if y is None:
        raise ValueError("Scoring requires y to be passed, but the target y is None.")
    y = y.toarray() if sparse.issparse(y) else np.array(y)
    if y.shape[:1] != (n_samples,):
        raise ValueError(
            f"X has {n_samples} rows but y has shape {y.shape}; give one target a row."
        )
    if y.dtype.kind == "f" and not np.isfinite(y).all():
        raise ValueError("y contains NaN or infinity; drop the rows that have no target.")
    if y.dtype == object and not _all_text_or_all_numbers(y):
        raise ValueError(
            "y has missing values or mixes text with numbers; "
            "drop the rows that have no target and give the labels one type."
        )
    return y[:, 0] if y.shape[1:] == (1,) else y


def _all_text_or_all_numbers(y: np.ndarray) -> bool:
    if any(isinstance(label, str) for label in y.flat):
        return all(isinstance(label, str) for label in y.flat)
    try:
        return bool(np.isfinite(y.astype(float)).all())
    except TypeError:
        return False


def check_weights(sample_weight: ArrayLike, n_samples: int) -> np.ndarray:
    """A private copy of the weights."""
    weights = np.array(sample_weight, dtype=float)
    if weights.shape != (n_samples,):
        raise ValueError(
            f"X has {n_samples} rows but sample_weight has shape {weights.shape}; "
            "give one weight a row."
        )
    if not np.isfinite(weights).all():
        raise ValueError("sample_weight contains NaN or infinity; give finite weights.")
    if not weights.any():
        raise ValueError("Every sample_weight is zero; at least one weight must be non-zero.")
    return weights


def take_columns(X: Table, columns: np.ndarray) -> Table:
    return X.iloc[:, columns] if is_frame(X) else X[:, columns]


def take_rows(values: Table, rows: np.ndarray) -> Table:
    if isinstance(values, list | tuple):
        return [values[row] for row in rows]
    return values.iloc[rows] if is_frame(values) else values[rows]

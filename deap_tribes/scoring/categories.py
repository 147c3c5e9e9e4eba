"""Which columns of a table are categorical, and the indicators that each fold makes of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from .data import Table, holds_numbers, is_frame, is_polars, take_columns

# Beyond so many, the rarest categories of a column share one indicator.
MAX_CATEGORIES = 50
# So do those with fewer training rows: a value that occurs once only identifies its row.
MIN_FREQUENCY = 2

# The two kinds of categorical column. Codes are compared as numbers, because pandas turns 1 into
# 1.0 as soon as a value beside it is missing.
TEXT, CODES = "text", "codes"

#: The positions of the columns of each kind that a table has.
Categorical = dict[str, list[int]]

#: The calls that turn columns from any container into a frame of text, or of floats.
READERS: dict[str, list[tuple[Callable[..., pd.DataFrame], dict[str, object]]]] = {
    TEXT: [
        (pd.DataFrame, {}),
        (pd.DataFrame.astype, {"dtype": "object"}),
        (pd.DataFrame.astype, {"dtype": "string"}),
        (pd.DataFrame.fillna, {"value": ""}),
    ],
    CODES: [
        (pd.DataFrame, {}),
        (pd.DataFrame.fillna, {"value": np.nan}),
        (pd.DataFrame.astype, {"dtype": "float64"}),
    ],
}

_INFERRED_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty"}
_INFERRED_DATES = {"datetime64", "datetime", "date", "timedelta64", "timedelta", "time", "period"}


class Encoded(NamedTuple):
    """A table as numbers, with every indicator that some set of training rows calls for."""

    matrix: Table  # (row, column), with NaN for a missing number
    owners: np.ndarray  # (column,): the column of X that it stands for, in rising order
    in_use: np.ndarray  # (column, training set): whether that set's encoder makes it


def is_plain(X: Table) -> bool:
    """Whether scikit-learn's imputer and scaler take X as it is."""
    has_sparse_columns = is_frame(X) and any(map(_is_sparse, set(X.dtypes)))
    return bool(holds_numbers(X).all()) and not has_sparse_columns


def find_categorical(X: Table) -> Categorical:
    found: Categorical = {}
    for position in np.flatnonzero(~holds_numbers(X)).tolist():
        if kind := _kind_of(_column(X, position)):
            found.setdefault(kind, []).append(position)
    return dict(sorted(found.items()))


def date_columns(X: Table) -> list[int]:
    others = np.flatnonzero(~holds_numbers(X)).tolist()
    return [at for at in others if pd.api.types.infer_dtype(_column(X, at)) in _INFERRED_DATES]


def is_finite_numbers(X: Table) -> bool:
    """Whether every value of X converts to a number, and none is missing."""
    numeric = holds_numbers(X)
    if not numeric.all():
        try:
            others = read(take_columns(X, np.flatnonzero(~numeric)), CODES)
        except (TypeError, ValueError):
            return False
        if others.isna().any(axis=None):
            return False
        X = take_columns(X, np.flatnonzero(numeric))
    if is_frame(X):
        return not X.isna().to_numpy(bool).any()
    values = X.data if sparse.issparse(X) else np.asarray(X, float if is_polars(X) else None)
    return not (values.size and np.isnan(values.min()))


def read(columns: Table, kind: str) -> pd.DataFrame:
    for function, arguments in READERS[kind]:
        columns = function(columns, **arguments)
    return columns


def encode(
    X: Table, categorical: Categorical, trains: list[np.ndarray], most_cells: float = np.inf
) -> Encoded:
    """What ``preprocessing.encoder_of`` would make of X after a fit on each of ``trains``.

    Raises ``MemoryError`` if the indicators would add more than ``most_cells``.
    """
    n_rows, n_columns = X.shape
    if is_frame(X) and not categorical and all(map(_is_mostly_zero, set(X.dtypes))):
        matrix = X.sparse.to_coo().tocsr().astype(float)
        return Encoded(matrix, np.arange(n_columns), np.ones((n_columns, len(trains)), bool))

    codes: dict[int, np.ndarray] = {}
    for kind, positions in categorical.items():
        if positions:
            values = read(take_columns(X, np.array(positions)), kind)
            codes |= zip(positions, (_number(each) for _, each in values.items()), strict=True)
    indicators = {position: _indicators(each, trains) for position, each in codes.items()}
    widths = [len(indicators[at][0]) if at in codes else 1 for at in range(n_columns)]
    owners = np.repeat(np.arange(n_columns), widths)
    if n_rows * (len(owners) - n_columns) > most_cells:
        raise MemoryError(f"the categories' indicators would take more than {most_cells:,} cells")

    matrix = np.empty((n_rows, len(owners)), order="F")
    in_use = np.ones((len(owners), len(trains)), bool)
    is_number = ~np.isin(owners, list(codes))
    if is_number.any():
        matrix[:, is_number] = read(take_columns(X, owners[is_number]), CODES)
    for position, (members, used) in indicators.items():
        own = slice(*np.searchsorted(owners, [position, position + 1]))
        matrix[:, own], in_use[own] = members[:, codes[position]].T, used
    return Encoded(matrix, owners, in_use)


def _number(column: pd.Series) -> np.ndarray:
    """Each row's category, numbered in ``OneHotEncoder``'s order, with NaN last."""
    codes, categories = pd.factorize(column.to_numpy(), sort=True)
    return np.where(codes < 0, len(categories), codes)


def _indicators(codes: np.ndarray, trains: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Which categories each indicator stands for, and which training sets use it."""
    categories = np.arange(codes.max() + 1)
    users: dict[tuple[int, ...], list[int]] = {}
    for number, train in enumerate(trains):
        counts = np.bincount(codes[train], minlength=len(categories))
        # Of equally frequent categories, OneHotEncoder keeps the later.
        commonest = np.argsort(counts, kind="stable")[1 - MAX_CATEGORIES :]
        frequent = commonest[counts[commonest] >= MIN_FREQUENCY]
        groups: list[tuple[int, ...]] = [(category,) for category in frequent.tolist()]
        if len(frequent) < np.count_nonzero(counts):
            groups.append(tuple(np.delete(categories, frequent).tolist()))
        for group in groups:
            users.setdefault(group, []).append(number)
    members = np.zeros((len(users), len(categories)), bool)
    used = np.zeros((len(users), len(trains)), bool)
    for indicator, (group, numbers) in enumerate(sorted(users.items())):
        members[indicator, group], used[indicator, numbers] = True, True
    return members, used


def _column(X: Table, position: int) -> pd.Series:
    if is_frame(X):
        return X.iloc[:, position]
    if not is_polars(X):
        return pd.Series(X[:, position])
    is_declared = X.dtypes[position].base_type().__name__ in ("Categorical", "Enum")
    return pd.Series(X[:, position].to_numpy(), dtype="category" if is_declared else None)


def _kind_of(column: pd.Series) -> str | None:
    """None for numbers that are held as objects, or as text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return CODES if column.dtype.categories.dtype.kind in "biuf" else TEXT
    known = column.dropna().astype(object)
    if pd.api.types.infer_dtype(known) in _INFERRED_NUMBERS:
        return None
    try:
        numbers = known.astype(float)
    except (TypeError, ValueError):
        return TEXT
    # Digits that repeat are labels. As categories, varied ones would be pooled and lost.
    return None if numbers.nunique() > min(MAX_CATEGORIES, len(numbers) / 2) else TEXT


def _is_sparse(dtype: object) -> bool:
    return isinstance(dtype, pd.SparseDtype)


def _is_mostly_zero(dtype: pd.SparseDtype) -> bool:
    return _is_sparse(dtype) and dtype.kind in "biuf" and dtype.fill_value == 0

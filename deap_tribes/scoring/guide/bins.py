"""The table as one byte a cell, so that no subset sorts anything."""

from collections import Counter
from numbers import Real

import numpy as np
from scipy import sparse

from ..data import Table, is_frame, is_very_wide, take_columns

#: The kinds of column.
NUMBERS, WITH_MISSING, CATEGORIES = range(3)

LAST_BIN = 254  # a missing value is 0, or 255 in every other tree
CELLS_AT_ONCE = 2**18


class Bins:
    """The columns of X with their rows in ``order``. Those that the model never sees are constant.

    A very wide table's columns are binned when they are asked for.
    """

    def __init__(self, X: Table, order: np.ndarray, is_seen: np.ndarray) -> None:
        self._order, self._is_seen = order, is_seen
        self._X = X.tocsc() if sparse.issparse(X) else X
        if not is_very_wide(X):
            self._bins, self._kinds = self.of(np.arange(X.shape[1]))
            self._X = None

    def work(self, n_columns: float) -> float:
        """What ``of`` costs, in the unit of ``work_of``."""
        return n_columns * len(self._order) * (1 if self._X is None else 500)

    def of(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The bins by (column, row), and each column's kind."""
        if self._X is None:
            return self._bins[columns], self._kinds[columns]
        bins = np.empty((len(columns), len(self._order)), np.uint8)
        kinds = np.empty(len(columns), np.uint8)
        width = 1 + CELLS_AT_ONCE // len(self._order)
        for first in range(0, len(columns), width):
            block = slice(first, first + width)
            values, are_categories = _as_numbers(take_columns(self._X, columns[block]))
            bins[block] = _ranked(values)[:, self._order]
            kinds[block] = np.where(are_categories, CATEGORIES, np.isnan(values).any(axis=1))
        bins[~self._is_seen[columns]] = 0
        return bins, kinds


def _as_numbers(X: Table) -> tuple[np.ndarray, np.ndarray]:
    """The values by (column, row), with NaN where missing, and which columns are categories."""
    X = X.toarray() if sparse.issparse(X) else X
    if isinstance(X, np.ndarray) and X.dtype.kind in "biuf":
        return np.ascontiguousarray(X.T, dtype=float), np.zeros(X.shape[1], bool)
    columns = (X.iloc[:, at] if is_frame(X) else X[:, at] for at in range(X.shape[1]))
    values, are_categories = zip(*map(_column_as_numbers, columns), strict=True)
    return np.array(values), np.array(are_categories)


def _column_as_numbers(column: Table) -> tuple[np.ndarray, bool]:
    cells = np.asarray(column)
    is_declared = str(column.dtype).lower().startswith(("categor", "enum"))
    if cells.dtype.kind in "biuf" and not is_declared:
        return cells.astype(float), False
    if cells.dtype.kind in "mM":
        return np.where(np.isnat(cells), np.nan, cells.astype(np.int64)), False
    present = [None if _is_missing(cell) else cell for cell in cells.tolist()]
    if not is_declared and all(cell is None or isinstance(cell, Real) for cell in present):
        return np.array(present, dtype=float), False
    # The rarest categories share the last bin.
    counts = Counter(str(cell) for cell in present if cell is not None)
    codes = {text: min(code, LAST_BIN // 2) for code, (text, _) in enumerate(counts.most_common())}
    return np.array([np.nan if cell is None else codes[str(cell)] for cell in present], float), True


def _is_missing(cell: object) -> bool:
    # pandas' NA is not even unequal to itself.
    return cell is None or (cell == cell) is not True


def _ranked(values: np.ndarray) -> np.ndarray:
    """Bins from 1 to LAST_BIN that keep the order of each column's values.

    A value's bin is halfway between its rank among the rows and its rank among the distinct values,
    so that neither the common values nor the rare ones are crowded together.
    """
    order = np.argsort(values, axis=1)
    ordered = np.take_along_axis(values, order, axis=1)
    rises = np.zeros(values.shape, bool)
    rises[:, 1:] = ordered[:, 1:] > ordered[:, :-1]
    among_rows = np.maximum.accumulate(rises * np.arange(values.shape[1]), axis=1)
    ranks = sum(
        rank / np.maximum(rank[:, -1:], 1) for rank in (among_rows, np.cumsum(rises, axis=1))
    )
    bins = np.empty(values.shape, np.uint8)
    np.put_along_axis(bins, order, 1 + np.ceil(ranks * (LAST_BIN - 1) / 2), axis=1)
    bins[np.isnan(values)] = 0
    return bins

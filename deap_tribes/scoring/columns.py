"""The columns of X as the kernels read them, copied and scaled when they are first scored."""

from threading import Lock
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .categories import Categorical, encode, is_plain
from .data import Table, holds_numbers, is_frame, is_polars, plain_numbers, take_columns
from .folds import Fold
from .kernels.problem import STATISTICS
from .models.base import Model
from .pipelines import Preprocessing
from .predictions import NotCompiled
from .rows import Rows
from .scaling import learn_scaling

# Beyond this, the square of a value is no longer a double.
LARGEST_VALUE = 1e100

# Columns are taken a few at a time, so that the table is never copied twice.
CELLS_AT_ONCE = 2**16
CELLS_CHECKED_AT_ONCE = 2**22

# The kernels hold sparse columns and indicators as dense ones, in at most so many cells.
MOST_SPARSE_CELLS = 2**27

UNPREPARED = -1


class Prepared(NamedTuple):
    """The first four fields of ``kernels.problem.Problem``."""

    slots: np.ndarray
    columns: np.ndarray
    scaling: np.ndarray
    apart: np.ndarray


class ColumnSource:
    """Prepares the columns of a table that is too wide for a search to touch them all.

    It refers to X and does not copy it. Threads may share one; a pickle of it starts afresh.
    """

    def __init__(
        self,
        X: Table,
        rows: Rows,
        steps: Preprocessing,
        model: Model,
        in_use: np.ndarray | None = None,
    ) -> None:
        self._X = X.tocsc() if sparse.issparse(X) else X
        self._rows, self._steps, self._model, self._in_use = rows, steps, model, in_use
        self._lock, self._n_prepared = Lock(), 0
        self._prepared = self._allocate(np.full(X.shape[1], UNPREPARED, np.int32), 0)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return ColumnSource, (self._X, self._rows, self._steps, self._model, self._in_use)

    def prepare(self, wanted: np.ndarray) -> Prepared:
        """Arrays that hold at least the ``wanted`` columns, and go on holding them."""
        with self._lock:
            new = wanted[self._prepared.slots[wanted] == UNPREPARED]
            self._make_room(self._n_prepared + len(new))
            step = max(1, CELLS_AT_ONCE // len(self._rows.y))
            for first in range(0, len(new), step):
                self._add(new[first : first + step])
            return self._prepared

    def _add(self, numbers: np.ndarray) -> None:
        slots, columns, scaling, apart = self._prepared
        part = slice(self._n_prepared, self._n_prepared + len(numbers))
        columns[part, self._rows.places] = _as_floats(take_columns(self._X, numbers)).T
        in_use = None if self._in_use is None else self._in_use[numbers]
        scaling[part], apart[part] = learn_scaling(
            columns[part], self._rows, self._steps, self._model, in_use
        )
        slots[numbers] = np.arange(part.start, part.stop)
        self._n_prepared = part.stop

    def _make_room(self, needed: int) -> None:
        old, n_features = self._prepared, len(self._prepared.slots)
        if needed > len(old.columns):
            # Going straight to the full size keeps the last copy small.
            new = self._allocate(old.slots, 2 * needed if 8 * needed < n_features else n_features)
            for source, destination in zip(old[1:], new[1:], strict=True):
                destination[: self._n_prepared] = source[: self._n_prepared]
            self._prepared = new

    def _allocate(self, slots: np.ndarray, room: int) -> Prepared:
        n_rows, n_folds = len(self._rows.y), self._rows.n_folds
        scaling = np.zeros((room, n_folds + 1, STATISTICS + self._model.n_statistics()))
        apart = np.zeros((room, n_folds), bool)
        return Prepared(slots, np.zeros((room, n_rows)), scaling, apart)


def read_table(
    X: Table, categorical: Categorical | None, folds: list[Fold], steps: Preprocessing
) -> tuple[Table, np.ndarray | None, np.ndarray | None]:
    """X as numbers. Behind the default encoder, also the rest of ``categories.Encoded``."""
    if sparse.issparse(X) and steps.origin is not None:
        raise NotCompiled("X is sparse but the scaler would shift it; use with_mean=False")
    if categorical is not None:
        try:
            return encode(X, categorical, [train for train, _ in folds], MOST_SPARSE_CELLS)
        except MemoryError as error:
            raise NotCompiled(str(error)) from error
        except (TypeError, ValueError) as error:
            raise NotCompiled(
                f"the pipeline's encoder was made for another table: {error}"
            ) from error
    if not holds_numbers(X).all():
        raise NotCompiled("X has columns that are not numeric; for speed, encode them first")
    if not is_plain(X):
        raise NotCompiled("X is a sparse frame; for speed, pass a dense one or a SciPy matrix")
    return plain_numbers(X) if is_polars(X) else X, None, None


def check_table(X: Table, steps: Preprocessing) -> float:
    """The largest magnitude in X. Raises ``NotCompiled`` if X is scikit-learn's to judge."""
    if sparse.issparse(X) and X.shape[0] * X.shape[1] > MOST_SPARSE_CELLS:
        raise NotCompiled(f"X is sparse and has more than {MOST_SPARSE_CELLS:,} cells")

    largest, has_gaps = _survey(X)
    if has_gaps and steps.imputation is None:
        raise NotCompiled("X has missing values and the pipeline has no SimpleImputer")
    if largest > LARGEST_VALUE:
        raise NotCompiled(f"X has values beyond {LARGEST_VALUE:g}")
    return largest


def _survey(X: Table) -> tuple[float, bool]:
    """The largest magnitude, and whether there are gaps."""
    if is_frame(X):
        step = max(1, CELLS_CHECKED_AT_ONCE // len(X))
        starts = range(0, X.shape[1], step)
        parts = [_survey(_as_floats(X.iloc[:, first : first + step])) for first in starts]
        return max(largest for largest, _ in parts), any(has_gaps for _, has_gaps in parts)
    values = X.data if sparse.issparse(X) else X
    high, low = float(values.max(initial=0)), float(np.fmin.reduce(values, None, initial=0))
    if has_gaps := high != high:
        high = float(np.fmax.reduce(values, None, initial=0))
    return max(high, -low), has_gaps


def _as_floats(X: Table) -> np.ndarray:
    if is_frame(X):
        return X.to_numpy(float, na_value=np.nan)
    return X.toarray() if sparse.issparse(X) else X

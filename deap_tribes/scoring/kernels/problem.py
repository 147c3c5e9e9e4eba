"""What the kernels are given: everything that does not depend on the subset."""

from typing import NamedTuple

import numpy as np

# The last axis of Problem.scaling.
CENTRE, INVERSE_SCALE, FILL = range(3)

# Problem.metric.
ACCURACY, BALANCED_ACCURACY, SQUARED_HINGE, R2, SQUARED_ERROR, ROOT_ERROR, ABSOLUTE_ERROR = range(7)


class Problem(NamedTuple):
    """Rows are padded to whole blocks. After the real folds comes one that trains on all rows."""

    columns: np.ndarray  # (feature, row): the data as given, NaN in the gaps
    y: np.ndarray  # (row,): class numbers, or the target
    weights: (
        np.ndarray
    )  # (fold + 1, row): the row's weight in the fold's training; bytes if they fit
    scaling: np.ndarray  # (feature, fold + 1, 3): what the fold's imputer and scaler learn
    apart: np.ndarray  # (feature, fold): the fold cannot use the feature as scaled on all rows
    trained: np.ndarray  # (fold, class): the class occurs among the fold's training rows
    tested: np.ndarray  # the validation rows of all folds, end to end
    bounds: np.ndarray  # (fold + 1,): where each fold's rows start in `tested`
    fewest_rows: int  # the fewest distinct rows that a fold trains on
    penalty: float  # the weight of |w|² against the squared errors: alpha, or 1 / 2C
    metric: int

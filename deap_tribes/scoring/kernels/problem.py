"""What a model's kernels are given: everything that does not depend on the subset."""

from typing import NamedTuple

import numpy as np

# The last axis of Problem.scaling. A fold's pipeline turns a value into
# (value - CENTRE) * INVERSE_SCALE, after putting FILL in a gap. KEPT is 0 where its imputer drops
# the column, which is then all zeros in the training rows, and 1 elsewhere.
# From STATISTICS on comes whatever `Model.statistics` gives.
CENTRE, INVERSE_SCALE, FILL, KEPT, STATISTICS = range(5)


class Problem(NamedTuple):
    """Rows are padded to whole blocks. After the real folds comes one that trains on all rows.

    It travels as a plain tuple, whose type numba works out much sooner than a named one's.
    """

    slots: np.ndarray  # (column of X,): the feature's number in the next three arrays
    columns: np.ndarray  # (feature, row): the data as given, NaN in the gaps
    scaling: np.ndarray  # (feature, fold + 1, 4+): what the fold's imputer and scaler learn
    apart: np.ndarray  # (feature, fold): the fold cannot use the feature as scaled on all rows
    y: np.ndarray  # (row,): class numbers, or the target
    weights: np.ndarray  # (fold + 1, row): the weight in the fold's training; bytes if they fit
    trained: np.ndarray  # (fold, class): the class occurs among the fold's training rows
    tested: np.ndarray  # the validation rows of all folds, end to end
    bounds: np.ndarray  # (fold + 1,): where each fold's rows start in `tested`
    fewest_rows: int  # the fewest distinct rows that a fold trains on

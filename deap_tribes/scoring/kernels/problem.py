"""What a model's kernel is given, and the loop that gives it one subset after another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .jit import entry_point, inlined, kernel, merged
from .memory import LINE_WORDS, carve, is_overdrawn
from .simd import LANES, list_lanes, load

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


def for_each_subset(function: Callable[..., None]) -> Callable[..., int]:
    """Make an entry point for ``run_with_memory`` of a kernel that predicts one subset.

    That is ``function(problem, features, own, values, number, memory)``, where ``own`` is a tuple
    of the model's choosing. It fills ``values[number]``, or returns if its arrays did not fit.
    """
    predict = merged(function)

    def predict_subsets(
        fields: tuple,
        masks: np.ndarray,
        own: tuple,
        values: np.ndarray,
        memory: np.ndarray,
        first: int,
    ) -> int:
        problem = Problem(*fields)
        for number in range(first, len(masks)):
            memory[0] = LINE_WORDS
            features = carve(memory, (len(problem.slots),), np.int32)
            if not is_overdrawn(memory):
                n_features = _list_features(masks[number], problem.slots, features)
                predict(problem, features[:n_features], own, values, number, memory)
            if is_overdrawn(memory):
                return number
        return len(masks)

    predict_subsets.__qualname__ = function.__qualname__
    return entry_point(predict_subsets)


@kernel
def _list_features(mask: np.ndarray, slots: np.ndarray, features: np.ndarray) -> int:
    """Put the chosen features at the start of ``features``; return their number."""
    count, whole = 0, len(mask) // LANES * LANES
    for first in range(0, whole, LANES):
        count += list_lanes(features, count, load(mask, first) > 0.0, first)
    for feature in range(whole, len(mask)):
        features[np.uint64(count)] = feature
        count += mask[feature]
    for position in range(count):
        features[position] = slots[np.uint64(features[position])]
    return count


@inlined
def is_wanted(bounds: np.ndarray, fold: int) -> bool:
    """Whether the fold has validation rows."""
    return bounds[fold] < bounds[fold + 1]


@kernel
def stands_apart(apart: np.ndarray, features: np.ndarray, fold: int) -> bool:
    """Whether the fold needs a design of its own, not the one made for all rows."""
    found = False
    for feature in features:
        found |= apart[feature, fold]
    return found


@kernel
def survey_folds(bounds: np.ndarray) -> tuple[int, int]:
    """How many folds are wanted, and the most validation rows in one."""
    n_wanted = most_tested = 0
    for fold in range(len(bounds) - 1):
        n_wanted += is_wanted(bounds, fold)
        most_tested = max(most_tested, bounds[fold + 1] - bounds[fold])
    return n_wanted, most_tested

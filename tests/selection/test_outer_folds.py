"""A validation keeps the order that the selector's own folds keep, or warns."""

import numpy as np
import pytest
from sklearn.model_selection import KFold, TimeSeriesSplit

from deap_tribes import TribeSelector, validate_selection

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

rng = np.random.default_rng(0)
WALKS, UNRELATED_WALK = rng.normal(size=(200, 6)).cumsum(0), rng.normal(size=200).cumsum()
TIME = np.arange(200.0)


class WalkForward:
    """A splitter from another library, which notes the last row of each table that it splits."""

    def __init__(self, seen, gap=0):
        self.note, self.gap = seen.append, gap

    def split(self, X, y=None, groups=None):
        self.note(int(y.max()))
        return TimeSeriesSplit(2, gap=self.gap).split(X)


def times_trained_and_tested(gap=0, **arguments):
    """With time as the target: each fold's last training row, and its first and last test row."""
    last = []
    selector = TribeSelector(cv=WalkForward(last, gap), max_features=1, random_state=0)
    folds = validate_selection(selector, WALKS, TIME + 0.5, **arguments).fold_of_row
    tested = [tuple(np.flatnonzero(folds == fold)[[0, -1]]) for fold in range(folds.max() + 1)]
    return sorted(set(last) - {199}), tested


def test_unrelated_walks_do_not_seem_to_predict_each_other():
    shuffled = TribeSelector(cv=4, random_state=0)
    assert validate_selection(shuffled, WALKS, UNRELATED_WALK).scores.mean() > 0.5
    in_order = TribeSelector(cv=TimeSeriesSplit(4), random_state=0)
    assert validate_selection(in_order, WALKS, UNRELATED_WALK).scores.mean() < 0


def test_any_forward_splitter_gets_forward_folds_with_its_gap():
    trained, tested = times_trained_and_tested(gap=3, cv=2)
    assert trained == [96, 146] and tested == [(100, 149), (150, 199)]


def test_a_group_stays_on_one_side_of_a_forward_fold():
    trained, tested = times_trained_and_tested(cv=2, groups=TIME // 40)
    assert trained == [79, 119] and tested == [(100, 149), (150, 199)]


@pytest.mark.parametrize(
    "arguments", [{"cv": KFold(2, shuffle=True)}, {"cv": KFold(2)}, {"groups": TIME % 5}]
)
def test_outer_folds_that_break_the_order_are_warned_of(arguments):
    with pytest.warns(UserWarning, match="keeps time order.*TimeSeriesSplit") as warned:
        times_trained_and_tested(**arguments)
    assert warned[0].filename == __file__


def test_a_forward_splitter_for_the_outer_folds_is_used_as_it_is():
    trained, _ = times_trained_and_tested(cv=TimeSeriesSplit(3))
    assert trained == [49, 99, 149]


def test_shuffling_is_warned_of_if_the_selector_uses_blocks_and_the_target_drifts():
    selector = TribeSelector(cv=KFold(3), max_features=1, random_state=0)
    with pytest.warns(UserWarning, match="keeps neighbouring rows together"):
        validate_selection(selector, WALKS, UNRELATED_WALK, cv=2)
    validate_selection(selector, WALKS, UNRELATED_WALK, cv=KFold(2))
    validate_selection(selector, WALKS, np.diff(UNRELATED_WALK, prepend=0), cv=2)


def test_folds_in_order_do_not_meet_the_checkpoints_of_shuffled_ones(tmp_path):
    selector = TribeSelector(cv=TimeSeriesSplit(2), checkpoint=tmp_path / "run.ckpt")
    with pytest.warns(UserWarning, match="keeps time order"):
        validate_selection(selector, WALKS, UNRELATED_WALK, cv=KFold(2, shuffle=True))
    first, again = (validate_selection(selector, WALKS, UNRELATED_WALK, cv=2) for _ in range(2))
    assert first.scores.tolist() == again.scores.tolist()
    names = {"run.fold1.ckpt", "run.fold2.ckpt", "run.period1.ckpt", "run.period2.ckpt"}
    assert {path.name for path in tmp_path.iterdir()} == names

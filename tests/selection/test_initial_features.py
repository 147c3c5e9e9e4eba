"""Starting from subsets that the user knows."""

import numpy as np
import pytest

from deap_tribes import CheckpointError, TribeSelector
from selector_tables import chosen, fit_on_subsets, planted_frame

NEEDLE = [3, 11, 17, 20, 21, 25, 28, 29, 31, 38]


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize(
    "given",
    [NEEDLE, [[0, 1], NEEDLE], np.isin(range(40), NEEDLE), np.array([NEEDLE, NEEDLE])],
    ids=["one", "several", "mask", "twice"],
)
def test_they_are_scored_first_and_are_members_of_generation_0(preset, given):
    members = []
    selector, seen = fit_on_subsets(
        lambda subset: float(subset == set(NEEDLE)),
        40,
        initial_features=given,
        preset=preset,
        tribe_size=30,
        max_generations=0,
        callback=lambda gen, tribes, log: members.extend(
            each for tribe in tribes for each in tribe
        ),
    )
    assert set(NEEDLE) in seen[:2] and len(seen) == len(set(seen))
    assert NEEDLE in [np.flatnonzero(member).tolist() for member in members]
    assert chosen(selector) == NEEDLE


@pytest.mark.parametrize("seed", range(4))
def test_names_work_and_bring_their_groups_and_the_fixed_features(seed):
    selector = TribeSelector(
        initial_features=["c4"], fixed_features=["c0"], feature_groups=[["c4", "c6"]], max_evals=1
    ).set_params(random_state=seed)
    assert chosen(selector.fit(*planted_frame(n_columns=9))) == [0, 4, 6]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("c1", "initial_features must be a list"),
        (["c1", "cc3"], "initial_features holds 'cc3'.*Did you mean 'c3'"),
        ([[1], [9]], r"initial_features\[1\] holds the index 9"),
        ([0, 1, 2, 3], "comes to 4 feature.*1 to 3"),
        ([[]], "comes to 0 feature"),
        ([True, False], "mask of 2 values"),
        ([0, [1]], "neither a column name nor an index"),
    ],
)
def test_a_subset_that_cannot_be_used_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        TribeSelector(initial_features=given, max_features=3).fit(*planted_frame())


def test_a_checkpoint_with_other_initial_features_is_refused(tmp_path):
    selector = TribeSelector(checkpoint=tmp_path / "run", random_state=0).fit(*planted_frame())
    with pytest.raises(CheckpointError, match="initial_features"):
        selector.set_params(initial_features=[2]).fit(*planted_frame())

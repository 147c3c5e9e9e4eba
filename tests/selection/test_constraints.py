import itertools
import json

import numpy as np
import pandas as pd
import pytest

from deap_tribes.selection.inputs.constraints import build_space

NAMES = ["age", "red", "dose", "green", "height", "blue"]
COLOUR = ["red", "green", "blue"]


def allowed_subsets(space):
    genes = np.array(list(itertools.product([False, True], repeat=space.n_genes)), dtype=bool)
    counts = genes.sum(axis=1)
    masks = space.expand(genes[(space.min_genes <= counts) & (counts <= space.max_genes)])
    return {frozenset(np.array(NAMES)[mask]) for mask in masks}


def test_without_constraints_genes_are_the_columns():
    space = build_space(6, None)
    genes = np.eye(6, dtype=bool)
    assert (space.n_genes, space.min_genes, space.max_genes, space.n_fixed) == (6, 1, 6, 0)
    assert space.expand(genes) is genes


@pytest.mark.parametrize("fixed", [[], ["dose"], ["green"], ["age", "red", "blue"]])
@pytest.mark.parametrize(("low", "high"), [(1, None), (1, 2), (2, 2), (3, 4), (4, 99)])
def test_the_space_holds_exactly_the_subsets_that_meet_the_constraints(fixed, low, high):
    features = [["age"], ["dose"], ["height"], COLOUR]
    expected = {
        frozenset(itertools.chain(*chosen))
        for size in range(low, (high or 4) + 1)
        for chosen in itertools.combinations(features, size)
        if set(fixed) <= set(itertools.chain(*chosen))
    }
    space = build_space(
        6, NAMES, min_features=low, max_features=high, fixed_features=fixed, feature_groups=[COLOUR]
    )
    assert allowed_subsets(space) == expected
    assert space.max_genes <= space.n_genes


def test_fixing_everything_leaves_one_subset():
    space = build_space(6, NAMES, fixed_features=NAMES)
    assert (space.n_genes, space.min_genes, space.max_genes, space.n_fixed) == (0, 0, 0, 6)
    assert allowed_subsets(space) == {frozenset(NAMES)}


@pytest.mark.parametrize(
    ("fixed", "groups"),
    [
        ([2], [[1, 3, 5]]),
        (np.array([2]), np.array([[5, 3, 1]])),
        (pd.Index(["dose"]), {"colour": ("blue", 1, "green", "red")}),
        ({"dose", 2}, [range(1, 6, 2), ["age"]]),
    ],
)
def test_names_and_indices_in_any_container_give_the_same_space(fixed, groups):
    expected = build_space(6, NAMES, fixed_features=["dose"], feature_groups=[COLOUR])
    space = build_space(6, np.array(NAMES), fixed_features=fixed, feature_groups=groups)
    assert space.describe() == expected.describe()


def test_descriptions_are_json_and_tell_spaces_apart():
    settings = [
        {},
        {"min_features": np.int64(2)},
        {"max_features": np.int64(2)},
        {"fixed_features": [0]},
        {"fixed_features": [1]},
        {"feature_groups": [[0, 1]]},
        {"feature_groups": [[0, 2]]},
    ]
    descriptions = {json.dumps(build_space(6, None, **each).describe()) for each in settings}
    assert len(descriptions) == len(settings)


def test_genes_of_undoes_expand():
    space = build_space(6, NAMES, fixed_features=["dose"], feature_groups=[COLOUR])
    genes = np.array(list(itertools.product([False, True], repeat=3)))
    np.testing.assert_array_equal(space.genes_of(space.expand(genes)), genes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_features": 0}, "min_features must be an integer of 1 or more"),
        ({"max_features": 0.5}, "max_features must be None or an integer"),
        ({"max_features": True}, "max_features must be None or an integer"),
        ({"min_features": 3, "max_features": 2}, "min_features=3 is above max_features=2"),
        ({"min_features": 7}, "min_features=7, but X has only 6"),
        ({"min_features": 5, "feature_groups": [COLOUR]}, "min_features=5.* 4 .*feature_groups"),
        ({"fixed_features": [0, 1], "max_features": 1}, "fixed_features holds 2.*max_features=1"),
        ({"fixed_features": ["hieght"]}, "fixed_features holds 'hieght'.*Did you mean 'height'"),
        ({"fixed_features": [6]}, "fixed_features holds the index 6.*0 to 5"),
        ({"fixed_features": [-1]}, "fixed_features holds the index -1"),
        ({"fixed_features": [True, False]}, "flatnonzero"),
        ({"fixed_features": "age"}, "fixed_features must be a list"),
        ({"fixed_features": iter([0])}, "fixed_features is an iterator"),
        ({"feature_groups": COLOUR}, r"feature_groups\[0\] must be a list"),
        ({"feature_groups": {"c": []}}, r"feature_groups\['c'\] is empty"),
        ({"feature_groups": {"c": ["pink"]}}, r"feature_groups\['c'\] holds 'pink'"),
        ({"feature_groups": [[0, 1], [1, 2]]}, r"'red' is in both .*\[0\] and .*\[1\]"),
    ],
)
def test_bad_constraints_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        build_space(6, NAMES, **settings)


@pytest.mark.parametrize(
    ("names", "message"), [(None, "no column names"), (["a", "a"], r"columns \[0, 1\]")]
)
def test_a_name_must_point_to_one_column(names, message):
    with pytest.raises(ValueError, match=message):
        build_space(2, names, fixed_features=["a"])

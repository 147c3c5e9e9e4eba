"""How the folds are drawn."""

import numpy as np
import pytest
from sklearn.model_selection import KFold, StratifiedKFold

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.folds import draw_folds

pytestmark = pytest.mark.filterwarnings("error")


def draw(cv, y, stratify=True, **split_params):
    y = np.asarray(y)
    folds = draw_folds(cv, y[:, None], y, stratify=stratify, seed=5, split_params=split_params)
    return as_lists(folds)


def as_lists(folds):
    return [(train.tolist(), test.tolist()) for train, test in folds]


@pytest.mark.parametrize(("stratify", "splitter"), [(True, StratifiedKFold), (False, KFold)])
def test_an_integer_is_a_seeded_shuffled_split(classes, stratify, splitter):
    expected = splitter(4, shuffle=True, random_state=5).split(*classes)
    assert draw(4, classes[1], stratify) == as_lists(expected)


@pytest.mark.parametrize("stratify", [True, False])
def test_groups_stay_together(classes, stratify):
    groups = np.array(list("abcdef"))[np.arange(90) % 6]
    folds = draw(10, classes[1], stratify, groups=groups)
    assert len(folds) == 6
    assert all(set(groups[train]).isdisjoint(groups[test]) for train, test in folds)


@pytest.mark.parametrize(
    ("y", "stratify", "n_folds"),
    [
        ([0] * 20 + [1] * 2, True, 10),
        ([0] * 12 + [1] * 12 + [2], True, 10),
        ([0] * 4 + [1] * 3, True, 4),
        (np.arange(9) / 2, False, 4),
    ],
)
def test_small_classes_and_tables_get_the_folds_they_can_fill(y, stratify, n_folds):
    assert len(draw(10, y, stratify)) == n_folds


def test_a_generator_of_splits_serves_every_subset(classes):
    once = SubsetScorer(*classes, cv=KFold(3).split(classes[0]), cache_size=0)
    assert once([1] * 8) == once([1] * 8) == SubsetScorer(*classes, cv=KFold(3))([1] * 8)


def test_rows_may_be_boolean_or_negative():
    assert draw([([True, True, False], [-1])], [0, 1, 0]) == [([0, 1], [2])]


@pytest.mark.parametrize(
    ("cv", "y", "message"),
    [
        (1, [0, 0, 1, 1], "at least 2 folds"),
        ("five", [0, 0, 1, 1], "cv must be"),
        (0.2, [0, 0, 1, 1], "cv must be"),
        (3, [0, 0, 0, 1], "only one class"),
        (3, [0, 1, 2], "rows in its largest class"),
        ([], [0, 1], "no folds"),
        ([0, 1], [0, 1], "pair"),
        ([([0], [])], [0, 1], "no validation rows"),
        ([([0], [2])], [0, 1], "beyond the 2 rows"),
        ([([0.5], [1])], [0, 1], "integer"),
    ],
)
def test_impossible_folds_are_explained(cv, y, message):
    with pytest.raises(ValueError, match=message):
        draw(cv, y)

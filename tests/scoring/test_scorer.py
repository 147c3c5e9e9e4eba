"""The scorer's interface: masks, the cache, pickling, the fingerprint and bad input."""

import array
import pickle

import numpy as np
import pandas as pd
import pytest
from deap import base
from sklearn.dummy import DummyClassifier
from sklearn.metrics import fbeta_score, make_scorer
from sklearn.neighbors import KNeighborsClassifier

from deap_tribes.scoring import SubsetScorer, default_estimator
from deap_tribes.scoring.by_fold import ByFold
from deap_tribes.scoring.scorer import folds_of

GENES = [1, 0, 1, 1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    "mask",
    [
        tuple(GENES),
        array.array("b", GENES),
        array.array("d", GENES),
        bytearray(GENES),
        bytes(GENES),
        np.array(GENES),
        np.repeat(GENES, 2).astype(bool)[::2],
        pd.Series(GENES),
    ],
    ids=lambda mask: type(mask).__name__,
)
def test_any_kind_of_individual(classes, mask):
    scorer = SubsetScorer(*classes, cache_size=0)
    assert scorer(mask) == scorer(GENES) == tuple(scorer.score_many(iter([mask])))


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        ([1, 0], "length 2 but X has 8 columns"),
        ([0] * 8, "empty"),
        ([2] + [0] * 7, "gene 2"),
        ([0.5] + [1] * 7, "gene 0.5"),
        ([np.nan] + [1] * 7, "gene nan"),
        ([None] + [1] * 7, "gene None"),
        (["1"] * 8, "text"),
        ([GENES], "2 dimensions"),
    ],
)
def test_bad_masks_are_explained(classes, mask, message):
    scorer = SubsetScorer(*classes)
    for call in (scorer, scorer.fold_scores, lambda mask: scorer.measure([GENES, mask])):
        with pytest.raises(ValueError, match=message):
            call(mask)


def test_no_masks_give_no_scores(classes):
    scorer = SubsetScorer(*classes)
    assert scorer.measure([]) == [] and scorer.score_many([]).shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": np.ones(90)}, "two dimensions"),
        ({"X": np.ones((90, 0))}, "0 feature"),
        ({"y": [0, 1]}, "90 rows but y"),
        ({"y": None}, "y is None"),
        ({"y": np.ones(90)}, "one class"),
        ({"y": [np.nan, 1] * 45}, "y contains NaN"),
        ({"y": ["a", None] * 45}, "missing values"),
        ({"y": np.linspace(0, 1, 90), "scoring": "accuracy"}, "scoring='r2'"),
        ({"scoring": "acuracy"}, "Did you mean 'accuracy'"),
        ({"scoring": ["accuracy"]}, "one name"),
        ({"scoring": "neg_squared_hinge", "estimator": DummyClassifier()}, "decision_function"),
        ({"groups": [1, 2]}, "one group a row"),
        ({"groups": np.zeros(90)}, "two or more groups"),
        ({"sample_weight": [1, 2]}, "one weight a row"),
        ({"sample_weight": np.zeros(90)}, "zero"),
        ({"random_state": -1}, "random_state"),
        ({"cache_size": -1}, "cache_size"),
    ],
)
def test_bad_settings_are_explained(classes, change, message):
    with pytest.raises(ValueError, match=message):
        SubsetScorer(**{"X": classes[0], "y": classes[1]} | change)


@pytest.mark.parametrize(("cache_size", "scored"), [(0, [1, 2, 1, 3, 1, 2]), (2, [1, 2, 3, 2])])
def test_the_cache_keeps_the_latest_scores(make_classes, cache_size, scored):
    sizes = []

    def note_size(model, X, y):
        sizes.append(X.shape[1])
        return X.shape[1]

    X, y = make_classes(20, 300)
    settings = {"cv": [(range(10), range(10, 20))], "scoring": note_size, "cache_size": cache_size}
    scorer = SubsetScorer(X, y, DummyClassifier(), **settings)
    for size in [1, 2, 1, 3, 1, 2]:
        assert scorer.score_many([np.arange(300) < size] * 2).tolist() == [size, size]
    assert sizes == scored


@pytest.mark.parametrize("estimator", [None, KNeighborsClassifier(p=3)])
def test_a_registered_scorer_pickles_without_its_cache(classes, make_masks, estimator):
    toolbox = base.Toolbox()
    toolbox.register("evaluate", SubsetScorer(*classes, estimator, cv=3))
    size = len(pickle.dumps(toolbox.evaluate))
    scores = list(map(toolbox.evaluate, make_masks(8, 8)))
    pickled = pickle.dumps(toolbox.evaluate)
    assert len(pickled) == size < 3 * classes[0].nbytes
    assert list(map(pickle.loads(pickled), make_masks(8, 8))) == scores


def test_the_fingerprint_tells_problems_apart(classes):
    X, y = classes
    changes = [
        {},
        {"X": np.where(X[4, 4] == X, 0, X)},
        {"y": 1 - y},
        {"cv": 5},
        {"random_state": 1},
        {"scoring": "balanced_accuracy"},
        {"scoring": make_scorer(fbeta_score, beta=1)},
        {"scoring": make_scorer(fbeta_score, beta=2)},
        {"scoring": lambda model, X, y: 1},
        {"scoring": lambda model, X, y: 2},
        {"estimator": default_estimator(y).set_params(linearsvc__C=2)},
        {"sample_weight": np.arange(90)},
    ]
    digests = {SubsetScorer(**{"X": X, "y": y} | change).fingerprint for change in changes}
    assert len(digests) == len(changes)
    assert SubsetScorer(np.asfortranarray(X), y.tolist()).fingerprint in digests


def test_a_continuous_target_needs_no_settings(classes):
    X, _ = classes
    y = X[:, 0] ** 2 + X[:, 2]
    plain, named = SubsetScorer(X, y), SubsetScorer(X, y, scoring="r2")
    assert plain.path_reason == "scaled Ridge, scored by r2"
    assert (plain(GENES), plain.fingerprint) == (named(GENES), named.fingerprint)


@pytest.mark.parametrize("constant", [1, "absent"])
def test_single_folds_combine_to_the_same_measurement(classes, constant):
    model = DummyClassifier(strategy="constant", constant=constant)
    scorer = SubsetScorer(*classes, model, cv=9)
    by_fold, mask = ByFold(scorer), np.array(GENES, bool)
    combined = by_fold.combine([by_fold.score(mask, fold) for fold in range(len(folds_of(scorer)))])
    [whole] = scorer.measure([mask])
    assert (repr(combined), vars(combined)) == (repr(whole), vars(whole))
    assert (combined.error is None) == (constant == 1)

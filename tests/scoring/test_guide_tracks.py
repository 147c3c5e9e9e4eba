"""On awkward tables, the guide's scores follow those of the real estimators."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import (
    HistGradientBoostingClassifier,
    RandomForestClassifier,
    RandomForestRegressor,
)
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import SubsetScorer
from deap_tribes.scoring.guide import guide_for

N_ROWS = 600
SUBSETS = [[0, 1, 2], [0, 1, 4], [0, 3], [1, 2, 5], [2, 3, 4], [3, 4, 5]]
MASKS = np.array([np.isin(np.arange(6), subset) for subset in SUBSETS])


def forest(kind=RandomForestClassifier, **settings):
    return kind(15, **settings)


def plain(X, signal, rng):
    return X, signal > 0, forest(), {}


def rare_class(X, signal, rng):
    return X, signal > np.quantile(signal, 0.94), forest(), {"scoring": "roc_auc"}


def class_weights(X, signal, rng):
    model = forest(class_weight="balanced", min_samples_leaf=10)
    return X, signal > np.quantile(signal, 0.85), model, {"scoring": "balanced_accuracy"}


def many_classes(X, signal, rng):
    y = np.digitize(X[:, 0], [-1, -0.3, 0.3, 1]) * 4 + 2 * (X[:, 1] > 0) + (X[:, 2] > 0)
    return X, y, forest(), {"scoring": "f1_macro"}


def outliers(X, signal, rng):
    X[::50] *= 1e12
    return np.exp(X.clip(-40, 40)), 1e5 + signal, forest(RandomForestRegressor), {}


def heavy_tails(X, signal, rng):
    y = signal + 0.3 * rng.standard_t(1.5, N_ROWS)
    return X, y, forest(RandomForestRegressor), {"scoring": "neg_mean_absolute_error"}


def missing_values(X, signal, rng):
    X[rng.random(X.shape) < 0.2] = np.nan
    X[:, 1] = np.where(np.abs(X[:, 1]) < 0.5, np.nan, X[:, 1])
    return X, signal > 0, forest(), {}


def categories(X, signal, rng):
    table, names = pd.DataFrame(X, columns=list("abcdef")), rng.permutation(list("ABCDEFGHIJKL"))
    table["a"] = names[np.digitize(X[:, 0], np.linspace(-1.5, 1.5, 11))]
    table["d"] = rng.choice(names, N_ROWS)
    encoder = (OneHotEncoder(handle_unknown="ignore", sparse_output=False), ["a", "d"])
    steps = make_column_transformer(encoder, remainder="passthrough")
    return table, signal > 0, make_pipeline(steps, forest()), {}


def groups(X, signal, rng):
    group = np.arange(N_ROWS) // 4
    X = X[group] + 0.05 * rng.normal(size=X.shape)
    return X, signal[group] > 0, forest(), {"groups": group}


def time_order(X, signal, rng):
    X[:, 3] = np.arange(N_ROWS)
    y = signal + 2 * np.sin(X[:, 3] / 40)
    return X, y, forest(RandomForestRegressor), {"cv": TimeSeriesSplit(3)}


def weights(X, signal, rng):
    counts = rng.random(N_ROWS) < 0.5
    weight = np.where(counts, rng.uniform(1, 5, N_ROWS), rng.choice([0, 0.01], N_ROWS))
    return X, np.where(counts, signal, X[:, 4]) > 0, forest(), {"sample_weight": weight}


def stumps(X, signal, rng):
    y = (X[:, 1] * X[:, 2] > 0) ^ (rng.random(N_ROWS) < np.where(X[:, 0] > 0, 0.4, 0))
    return X, y | (X[:, 0] > 0.5), forest(max_depth=1, max_features=None), {"scoring": "roc_auc"}


def one_tree(X, signal, rng):
    return X, signal > 0, DecisionTreeClassifier(), {}


def boosting(X, signal, rng):
    return X, signal > 0, HistGradientBoostingClassifier(max_iter=15, learning_rate=0.3), {}


@pytest.mark.parametrize(
    "make",
    [
        *(plain, rare_class, class_weights, many_classes, outliers, missing_values, categories),
        *(heavy_tails, groups, time_order, weights, stumps, one_tree, boosting),
    ],
)
def test_the_guide_tracks_the_real_scores(make):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N_ROWS, 6))
    signal = X[:, :3] @ [3, 2, 1] + rng.normal(size=N_ROWS)
    X, y, model, settings = make(X, signal, rng)
    scorer = SubsetScorer(X, y, model, **{"cv": 3} | settings)
    real = scorer.score_many(MASKS)
    guided = np.array([each.score for each in guide_for(scorer).measure(MASKS)])
    spread = np.ptp(real)
    assert np.corrcoef(real, guided)[0, 1] > 0.95
    assert np.abs(guided - real).mean() < 0.15 * spread
    assert real[guided.argmax()] > real.max() - 0.1 * spread


def test_the_columns_of_an_interaction_stand_out():
    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(N_ROWS, 6))
    y = (X[:, :3].sum(axis=1) % 3 == 0) ^ (rng.random(N_ROWS) < 0.2)
    guide = guide_for(SubsetScorer(X, y, RandomForestClassifier()))
    true, *others = (each.score for each in guide.measure(MASKS))
    assert true > 0.75 > 0.65 > max(others)


def test_more_rows_than_sixteen_bits_count():
    X = np.random.default_rng(0).normal(size=(300_000, 1))
    scorer = SubsetScorer(X, X[:, 0] > 0.5, RandomForestClassifier(max_depth=1), cv=2)
    assert guide_for(scorer).with_trees(1).measure([[1]])[0].score > 0.99

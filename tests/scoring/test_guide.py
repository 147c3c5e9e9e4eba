"""The guide's interface, and what it recognises."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import ensemble
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, get_scorer, make_scorer
from sklearn.model_selection import (
    GroupKFold,
    GroupShuffleSplit,
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    TimeSeriesSplit,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer, Normalizer, OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier, ExtraTreeRegressor

from deap_tribes import SubsetScorer
from deap_tribes.scoring import data
from deap_tribes.scoring.guide import guide_for
from deap_tribes.scoring.predictions import Response


def guide_of(X, y, model=None, **settings):
    model = RandomForestClassifier() if model is None else model
    return guide_for(SubsetScorer(X, y, model, **settings))


def scores_of(guide, masks):
    return np.array([each.score for each in guide.measure(masks)])


@pytest.fixture
def planted():
    """The class is the sign of the first of four columns."""
    X = np.random.default_rng(0).normal(size=(200, 4))
    return X, (X[:, 0] > 0).astype(int)


@pytest.mark.parametrize(
    "model",
    [
        DecisionTreeClassifier(max_leaf_nodes=8, min_samples_leaf=0.02, max_features="log2"),
        ExtraTreeRegressor(),
        ensemble.ExtraTreesClassifier(max_features=9, class_weight={1: 2}),
        ensemble.GradientBoostingRegressor(),
        ensemble.HistGradientBoostingClassifier(),
        ensemble.AdaBoostClassifier(),
        ensemble.BaggingClassifier(DecisionTreeClassifier(max_depth=3)),
        make_pipeline(SimpleImputer(), make_pipeline(StandardScaler()), RandomForestRegressor()),
        "lightgbm.LGBMClassifier",
        "xgboost.XGBRegressor",
        "catboost.CatBoostClassifier",
    ],
    ids=lambda model: model if isinstance(model, str) else type(model).__name__,
)
def test_every_model_of_trees_has_one(planted, model):
    if isinstance(model, str):
        library, name = model.split(".")
        model = getattr(pytest.importorskip(library), name)()
    signal, noise = scores_of(guide_of(*planted, model), [[1, 1, 0, 0], [0, 0, 1, 1]])
    assert signal > 0.85 and noise < 0.62


@pytest.mark.parametrize(
    "model",
    [
        LogisticRegression(),
        ensemble.BaggingClassifier(LogisticRegression()),
        ensemble.HistGradientBoostingClassifier(monotonic_cst={0: 1}),
        make_pipeline(PCA(), RandomForestClassifier()),
        make_pipeline(Normalizer(), RandomForestClassifier()),
        make_pipeline(Binarizer(), RandomForestClassifier()),
        make_pipeline(make_column_transformer((PCA(), [0, 1])), RandomForestClassifier()),
    ],
)
def test_other_models_have_none(planted, model):
    assert guide_of(*planted, model) is None


def test_folds_that_validate_on_their_training_rows_have_none(planted):
    assert guide_of(*planted, cv=[(np.arange(200), np.arange(200))]) is None


def test_several_targets_have_none(planted):
    X, y = planted
    assert guide_of(X, np.column_stack([y, y]), RandomForestRegressor()) is None


@pytest.mark.parametrize(
    "key",
    [["b", "c"], [1, -2], slice("b", "c"), [False, True, True, False], make_column_selector("b|c")],
)
@pytest.mark.parametrize("remainder", ["drop", "passthrough"])
def test_a_column_that_the_pipeline_drops_is_worthless(planted, key, remainder):
    X, y = planted
    steps = make_column_transformer((StandardScaler(), key), remainder=remainder)
    model = make_pipeline(steps, RandomForestClassifier())
    [score] = scores_of(guide_of(pd.DataFrame(X, columns=list("abcd")), y, model), [[1, 1, 0, 0]])
    assert score < 0.62 if remainder == "drop" else score > 0.95


@pytest.mark.parametrize(
    ("scoring", "name"),
    [
        (None, "accuracy"),
        ("roc_auc", "roc_auc"),
        ("neg_log_loss", "neg_log_loss"),
        (get_scorer("f1_macro"), "f1_macro"),
        (make_scorer(f1_score, pos_label=0), "neg_brier"),
        (lambda model, X, y: 0.0, "neg_brier"),
    ],
)
def test_it_takes_the_users_metric_or_else_the_brier_score(classes, scoring, name):
    guide = guide_of(*classes, scoring=scoring, cv=4)
    [measured] = guide.measure([[1] * 8])
    assert guide.metric == name and -0.25 < measured.tiebreak < 0
    assert (measured.score == measured.tiebreak) == (name == "neg_brier")
    assert len(measured.fold_scores) == 4 and np.mean(measured.fold_scores) == measured.score


def test_a_score_depends_on_the_mask_alone(classes, make_masks):
    masks, guide = make_masks(8, 12), guide_of(*classes)
    expected = guide_of(*classes).measure(masks)
    with ThreadPoolExecutor(4) as pool:
        assert [each for [each] in pool.map(guide.measure, masks[:, None])] == expected
    assert pickle.loads(pickle.dumps(guide)).measure(masks[::-1]) == expected[::-1]
    assert guide.with_trees(100, draw=1).measure(masks) != expected
    assert guide.with_trees(7).with_trees(100).measure(masks) == expected == guide.measure(masks)


def test_more_trees_vary_less_and_cost_more(classes):
    guide = guide_of(*classes)

    def spread(n_trees):
        guides = [guide.with_trees(n_trees, draw) for draw in range(10)]
        return np.std([each.measure([[1] * 8])[0].tiebreak for each in guides])

    assert spread(200) < spread(1) / 3
    assert 2.9 < guide.with_trees(300).work(5) / guide.work(5) <= 3
    assert guide.work(100) > guide.work(5) > 0


def test_sparse_and_very_wide_tables_score_as_dense_ones(classes, make_masks, monkeypatch):
    X, y = classes
    X, masks = np.maximum(X, 0), make_masks(8)
    expected = guide_of(X, y).measure(masks)
    assert guide_of(sparse.csr_array(X), y).measure(masks) == expected
    monkeypatch.setattr(data, "MANY_COLUMNS", 0)
    monkeypatch.setattr(data, "MANY_CELLS", 0)
    for table in X, sparse.csr_matrix(X), pd.DataFrame(X):
        assert guide_of(table, y).measure(masks) == expected


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_any_kind_of_column_is_read(library):
    level = np.random.default_rng(0).integers(12, size=300)
    y, frames = level % 2, pytest.importorskip(library)
    columns = {
        "text": [f"level {each}" if each else None for each in level],
        "integers": [int(each) if each else None for each in level],
        "flags": [True if each else None for each in y],
        "days": np.datetime64("2020-01-01", "ms") + level * np.timedelta64(1, "D"),
        "gaps": np.where(y, np.nan, level),
        "infinite": np.where(y, np.inf, level),
        "empty": np.full(300, np.nan),
    }
    X = frames.DataFrame(columns)
    if library == "pandas":
        X = X.astype({"text": "category", "integers": "Int64", "flags": "boolean"})
    model = make_pipeline(OneHotEncoder(), RandomForestClassifier())
    *telling, empty = scores_of(guide_of(X, y, model), np.eye(7))
    assert telling == [1.0] * 6 and empty < 0.6


@pytest.mark.parametrize("cv", [5, GroupKFold(2), GroupShuffleSplit(8, test_size=0.3)])
def test_a_column_that_names_the_group_is_worthless(cv):
    rng = np.random.default_rng(0)
    groups = rng.permutation(np.repeat(np.arange(100), 5))
    X, y = groups[:, None], rng.integers(2, size=100)[groups]
    grouped, leaking = guide_of(X, y, cv=cv, groups=groups), guide_of(X, y)
    assert scores_of(grouped, [[1]]) < 0.62 and scores_of(leaking, [[1]]) > 0.9
    rows = np.arange(500)
    assert grouped.importances([1], rows) < leaking.importances([1], rows) / 3


@pytest.mark.parametrize("cv", [TimeSeriesSplit(4), KFold(5)])
def test_the_date_does_not_foretell_a_random_walk(cv):
    X, y = np.arange(400)[:, None], np.random.default_rng(0).normal(size=400).cumsum()
    assert scores_of(guide_of(X, y, RandomForestRegressor(), cv=cv), [[1]]) < 0
    assert scores_of(guide_of(X, y, RandomForestRegressor()), [[1]]) > 0.9


@pytest.mark.parametrize("cv", [2, LeaveOneOut(), RepeatedKFold(n_splits=3, n_repeats=2)])
def test_any_folds_serve(planted, cv):
    assert scores_of(guide_of(*planted, cv=cv), [[1, 0, 0, 0]]) > 0.95


@pytest.mark.parametrize("model", [RandomForestClassifier(), RandomForestRegressor()])
def test_outputs_come_from_the_folds_training_rows_alone(planted, model):
    (X, y), folds = planted, list(KFold(4).split(planted[0]))
    test = folds[1][1]
    flipped = np.where(np.isin(np.arange(200), test), 1 - y, y)
    for target in y, flipped:
        response, values = guide_of(X, target, model, cv=folds).outputs(np.eye(4)[:2], 1)
        assert values.shape == (2, 50, 2)
        if isinstance(model, RandomForestClassifier):
            assert response is Response.PROBABILITIES and np.allclose(values.sum(axis=2), 1)
            predicted = values[0, :, 1]
        else:
            assert response is Response.AMOUNTS
            predicted = values[0].sum(axis=1)
        assert np.abs(predicted - y[test]).mean() < 0.05


def test_importances_come_from_the_given_rows_alone(planted):
    X, y = planted
    y = np.where(np.arange(200) < 100, y, X[:, 3] > 0)
    guide = guide_of(X, y)
    first, second = (guide.importances([1, 0, 1, 1], rows) for rows in np.split(np.arange(200), 2))
    assert first[0] > 10 * first[1:].max() and second[2] > 10 * second[:2].max()


def test_importances_do_not_favour_columns_of_many_values():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.integers(2, size=600), rng.normal(size=(600, 5))])
    y = rng.random(600) < 0.35 + 0.3 * X[:, 0]
    assert RandomForestClassifier(20, random_state=0).fit(X, y).feature_importances_.argmin() == 0
    assert guide_of(X, y).importances([1] * 6, np.arange(600)).argmax() == 0

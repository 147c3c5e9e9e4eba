"""LinearSVC and Ridge behind any compiled preprocessing, on sparse and on very wide tables."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.svm import LinearSVC

from agreement import assert_agrees, draw_case, scorer_of
from deap_tribes.scoring import SubsetScorer, data


def svm(**settings):
    return LinearSVC(dual=False, tol=1e-13, max_iter=100_000, **settings)


@pytest.mark.parametrize("seed", range(14))
def test_linear_svc(seed):
    model = svm(class_weight=[None, "balanced", {1: 3.0}][seed // 2 % 3])
    case = draw_case(model, seed, (36, 70) if seed % 5 == 1 else (70, 7))
    assert_agrees(case, ["neg_squared_hinge"], 1e-4)


@pytest.mark.parametrize("seed", range(14))
def test_ridge(seed):
    assert_agrees(draw_case(Ridge(), seed, (36, 70) if seed % 5 == 1 else (70, 7)), ["r2"], 1e-9)


@pytest.mark.parametrize("seed", [2, 3, 10])
@pytest.mark.parametrize(
    ("model", "metric"), [(svm(), "neg_squared_hinge"), (Ridge(tol=1e-13), "r2")]
)
def test_sparse_tables(model, metric, seed):
    case = draw_case(model, seed)
    assert_agrees(case._replace(X=sparse.csr_array(np.maximum(case.X, 0))), [metric], 1e-4)


@pytest.mark.parametrize(("model", "seed"), [(svm(), 0), (svm(), 1), (GaussianNB(), 2)])
def test_sparse_tables_that_scikit_learn_refuses_are_not_compiled(model, seed):
    case = draw_case(model, seed)
    scorer = scorer_of(case._replace(X=sparse.csr_array(case.X)), "accuracy")
    assert scorer.path == "general"


def test_huge_unscaled_values_are_left_to_scikit_learn(classes):
    X, y = classes
    assert "put a StandardScaler before" in SubsetScorer(X * 1e9, y, LinearSVC()).path_reason


@pytest.mark.parametrize("model", [svm(), GaussianNB()], ids=["svm", "bayes"])
def test_a_very_wide_table_is_scaled_only_where_it_is_scored(model, monkeypatch):
    case = draw_case(model, 7, (40, 400))
    masks = np.random.default_rng(0).random((24, 400)) < np.geomspace(0.02, 0.5, 24)[:, None]
    at_once = scorer_of(case, "accuracy")
    monkeypatch.setattr(data, "MANY_COLUMNS", 100)
    monkeypatch.setattr(data, "MANY_CELLS", 100)
    on_demand = scorer_of(case, "accuracy")
    on_demand(masks[0])
    assert on_demand._path.columns._n_prepared == masks[0].sum()
    with ThreadPoolExecutor(3) as pool:
        measured = [one for [one] in pool.map(on_demand.measure, masks[:, None])]
    copied = pickle.loads(pickle.dumps(on_demand))
    assert measured == copied.measure(masks) == at_once.measure(masks)
    assert on_demand.fingerprint == copied.fingerprint == at_once.fingerprint


@pytest.mark.parametrize("model", [svm(), Ridge(), LogisticRegression(), GaussianNB()], ids=repr)
def test_one_fold_alone_is_predicted_as_among_the_others(model):
    case = draw_case(model, 15, (40, 60))
    scorer, masks = scorer_of(case, None), np.arange(60) < np.array([[6], [60]])
    for fold, (_, test) in enumerate(case.folds):
        _, values = scorer._path.predict_fold(masks, fold)
        for mask, predicted in zip(masks, values, strict=True):
            if isinstance(model, Ridge):
                score = 1 - np.mean((case.y[test] - predicted.sum(1)) ** 2) / case.y[test].var()
            else:
                score = np.mean(predicted.argmax(1) == case.y[test])
            assert score == pytest.approx(scorer.fold_scores(mask)[fold])

"""The general path against ``cross_val_score``."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier

from deap_tribes.scoring import SubsetScorer, default_estimator

FOLDS = KFold(3, shuffle=True, random_state=0)
MASK = np.array([1, 0, 1, 1, 0, 1, 0, 1], dtype=bool)
WEIGHTS = np.random.default_rng(0).uniform(0.1, 5, 90)


def assert_matches(scorer, X, y, **settings):
    assert scorer.path == "general"
    subset = X.loc[:, MASK] if hasattr(X, "loc") else X[:, MASK]
    settings = {"estimator": scorer.estimator, "cv": FOLDS, "error_score": "raise"} | settings
    expected = cross_val_score(X=subset, y=y, **settings)
    np.testing.assert_allclose(scorer.fold_scores(MASK), expected, rtol=1e-12)


def weighted_log_loss():
    """A model and a metric that request weights; call it with routing on."""
    model = make_pipeline(
        StandardScaler().set_fit_request(sample_weight=True),
        LogisticRegression().set_fit_request(sample_weight=True),
    )
    return model, get_scorer("neg_log_loss").set_score_request(sample_weight=True)


@pytest.mark.parametrize("scoring", [None, "roc_auc", lambda model, X, y: -model.predict(X).sum()])
def test_any_estimator_and_metric(classes, scoring):
    scorer = SubsetScorer(*classes, KNeighborsClassifier(p=3), cv=FOLDS, scoring=scoring)
    assert_matches(scorer, *classes, scoring=scoring)
    assert scorer.measure([MASK]) == [(scorer.fold_scores(MASK).mean(), 0.0, None)]


def test_several_targets(classes):
    X, _ = classes
    scorer = SubsetScorer(X, X[:, :2] ** 2, cv=FOLDS, scoring="r2")
    assert isinstance(scorer.estimator[-1], Ridge) and scorer.n_classes == 0
    assert_matches(scorer, X, X[:, :2] ** 2)


@pytest.mark.parametrize("container", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_sparse_data_stays_sparse_with_the_default_estimator(classes, container):
    X, y = classes
    X[X < 0.5] = 0
    settings = {"cv": FOLDS, "scoring": "adjusted_rand_score"}
    assert_matches(SubsetScorer(container(X), y, **settings), sparse.csr_array(X), y, **settings)
    stays_sparse = SubsetScorer(container(X), y, scoring=lambda model, X, y: sparse.issparse(X))
    assert stays_sparse(MASK) == (1.0,)


def test_frames_reach_the_estimator_with_their_text(classes):
    X, y = classes
    frame = pd.DataFrame(X, columns=list("abcdefgh"), index=np.arange(90)[::-1])
    frame["a"] = np.where(y, "high", "low")
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector("^a$")), remainder="passthrough"
    )
    model = make_pipeline(encode, LogisticRegression())
    assert_matches(SubsetScorer(frame, y, model, cv=FOLDS), frame, y)


def test_missing_values_are_the_estimators_decision(classes):
    X, y = classes
    X[3, 0] = np.nan
    assert_matches(SubsetScorer(X, y, DecisionTreeClassifier(), cv=FOLDS), X, y)
    strict = SubsetScorer(X, y, default_estimator(y), cv=FOLDS)
    with pytest.raises(ValueError, match="NaN"):
        strict(MASK)
    failed, scored = strict.measure([MASK, ~MASK])
    assert np.isnan(failed[:2]).all() and failed[2].startswith("ValueError: Input X contains NaN")
    assert scored[2] is None


def test_an_undefined_score_is_a_failure(classes):
    scorer = SubsetScorer(*classes, cv=2, scoring=lambda model, X, y: np.nan)
    assert "undefined" in scorer.measure([MASK])[0][2]
    with pytest.raises(ValueError, match="undefined"):
        scorer.score_many([MASK])


@pytest.mark.parametrize("routing", [False, True])
def test_weights_reach_every_step_and_the_score(classes, routing):
    model = make_pipeline(
        FunctionTransformer(), make_pipeline(StandardScaler(), LogisticRegression())
    )
    with config_context(enable_metadata_routing=routing):
        scorer = SubsetScorer(
            *classes, model, cv=FOLDS, scoring="neg_log_loss", sample_weight=WEIGHTS
        )
    with config_context(enable_metadata_routing=True):
        model, metric = weighted_log_loss()
        params = {"sample_weight": WEIGHTS}
        assert_matches(scorer, *classes, estimator=model, scoring=metric, params=params)


@pytest.mark.parametrize("by_name", [False, True])
def test_routed_params_work_after_routing_is_switched_off(classes, by_name):
    params = {"sample_weight": WEIGHTS, "groups": np.arange(90) % 7}
    with config_context(enable_metadata_routing=True):
        model, metric = weighted_log_loss()
        settings = {"cv": GroupKFold(3), "scoring": metric, "params": params}
        expected = cross_val_score(model, classes[0][:, MASK], classes[1], **settings)
        if by_name:
            settings["scoring"] = "neg_log_loss"
        scorer = SubsetScorer(*classes, model, **settings)
    np.testing.assert_allclose(scorer.fold_scores(MASK), expected, rtol=1e-12)


def test_groups_reach_an_estimator_that_requests_them(classes):
    search = GridSearchCV(LogisticRegression(), {"C": [0.01, 1]}, cv=GroupKFold(2))
    groups = np.arange(90) % 7
    with config_context(enable_metadata_routing=True):
        scorer = SubsetScorer(*classes, search, cv=FOLDS, groups=groups)
        assert_matches(scorer, *classes, params={"groups": groups})


def test_the_default_estimator_takes_routed_weights_without_a_request(classes):
    settings = {"cv": FOLDS, "scoring": "neg_squared_hinge"}
    with config_context(enable_metadata_routing=True):
        routed = SubsetScorer(*classes, params={"sample_weight": WEIGHTS}, **settings)
    direct = SubsetScorer(*classes, sample_weight=WEIGHTS, **settings)
    assert routed(MASK) == direct(MASK) != SubsetScorer(*classes, **settings)(MASK)


def test_params_go_to_the_fit_when_routing_is_off(classes):
    params = {"sample_weight": WEIGHTS.tolist()}
    scorer = SubsetScorer(*classes, LogisticRegression(), cv=FOLDS, params=params)
    assert_matches(scorer, *classes, params=params)


def test_weights_that_the_model_cannot_take_are_refused(classes):
    with pytest.raises(ValueError, match="KNeighborsClassifier does not take sample_weight"):
        SubsetScorer(*classes, KNeighborsClassifier(), sample_weight=WEIGHTS)


@pytest.mark.parametrize(
    "model",
    [
        ExtraTreesClassifier(3),
        LinearSVC(dual=True, tol=0.5),
        GridSearchCV(LogisticRegression(), {"C": [0.1, 1]}, cv=KFold(2, shuffle=True)),
    ],
    ids=lambda model: type(model).__name__,
)
def test_chance_comes_from_the_scorers_seed_alone(classes, model):
    before = repr((np.random.get_state(), random.getstate(), model))
    first, second = (SubsetScorer(*classes, model, cv=KFold(2, shuffle=True)) for _ in range(2))
    assert first.fold_scores(MASK).tolist() == second.fold_scores(MASK).tolist()
    assert repr((np.random.get_state(), random.getstate(), model)) == before


def test_threads_do_not_share_liblinears_draws(make_classes):
    model = LinearSVC(C=0.1, dual=True, tol=0.1)
    scorer = SubsetScorer(*make_classes(4000), model, cv=3, scoring="neg_squared_hinge")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(scorer.measure, [[MASK]] * 8)) == [scorer.measure([MASK])] * 8

"""Which problems take which path."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.metrics import f1_score, make_scorer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import LinearSVC

from deap_tribes.scoring import SubsetScorer, default_estimator


class OwnSVC(LinearSVC):
    pass


def scaled(model):
    return make_pipeline(StandardScaler(), model)


@pytest.mark.parametrize(
    ("estimator", "reason"),
    [
        (make_pipeline(PCA(), LinearSVC()), "PCA step"),
        (scaled(OwnSVC()), "OwnSVC is not compiled; for speed, use LinearSVC"),
        (
            make_pipeline(MinMaxScaler(clip=True), LinearSVC()),
            "clip=True; for speed, use the default",
        ),
        (scaled(LinearSVC(loss="hinge")), "loss='hinge'"),
        (scaled(LinearSVC(penalty="l1")), "penalty='l1'"),
        (scaled(LinearSVC(class_weight={0: 0, 1: 1})), "class_weight"),
        (scaled(LinearSVC(intercept_scaling=5)), "intercept_scaling"),
        (scaled(LinearSVC(max_iter=3)), "max_iter=3; for speed, use a number of 1000 or more"),
        (scaled(LinearSVC(tol=0.5)), "tol=0.5"),
        (scaled(LinearSVC(C=1e12)), "C="),
        (scaled(Ridge(0)), "alpha=0"),
        (scaled(Ridge(solver="sag")), "solver='sag'"),
        (scaled(Ridge(positive=True)), "positive"),
        (LogisticRegression(solver="liblinear"), "for speed, use 'lbfgs' or"),
        (LogisticRegression(max_iter=5), "max_iter=5"),
        (LinearDiscriminantAnalysis(solver="lsqr"), "solver"),
        (LinearRegression(fit_intercept=False), "fit_intercept"),
        (make_pipeline(SimpleImputer(add_indicator=True), *scaled(Ridge())), "add_indicator"),
        (make_pipeline(SimpleImputer(strategy="constant"), *scaled(Ridge())), "strategy"),
    ],
)
def test_other_estimators_take_the_general_path(classes, estimator, reason):
    scorer = SubsetScorer(*classes, estimator, scoring=None)
    assert scorer.path == "general"
    assert reason in scorer.path_reason


@pytest.mark.parametrize(
    ("convert", "reason"),
    [
        (lambda X: pd.DataFrame(X).astype(pd.SparseDtype(float, 0)), "sparse"),
        (lambda X: pd.DataFrame(X).astype({0: str}), "numeric"),
        (lambda X: np.where(X > 2, np.nan, X), "missing values"),
        (lambda X: np.where(X > 2, np.inf, X), "beyond"),
    ],
)
def test_other_tables_take_the_general_path(classes, convert, reason):
    X, y = classes
    scorer = SubsetScorer(convert(X), y, default_estimator(y))
    assert scorer.path == "general"
    assert reason in scorer.path_reason


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"scoring": "adjusted_rand_score"}, "metric"),
        ({"scoring": make_scorer(f1_score)}, "metric"),
        ({"sample_weight": np.arange(90) - 1}, "negative"),
        ({"sample_weight": np.arange(90) > 30, "cv": [(range(30, 90), range(30))]}, "all zero"),
        ({"params": {"linearsvc__sample_weight": np.ones(90)}}, "params"),
        ({"cv": [([0], [1, 2])]}, "one class"),
    ],
)
def test_other_settings_take_the_general_path(classes, settings, reason):
    scorer = SubsetScorer(*classes, **settings)
    assert scorer.path == "general"
    assert reason in scorer.path_reason


def test_the_compiled_path_says_what_it_solves(classes):
    estimator = make_pipeline(SimpleImputer(strategy="median"), *scaled(LinearSVC(C=3, dual=True)))
    scorer = SubsetScorer(*classes, estimator, scoring=None)
    assert scorer.path == "compiled"
    assert scorer.path_reason == "scaled LinearSVC after median imputation, scored by accuracy"


@pytest.mark.parametrize(
    ("y", "scoring", "model"),
    [
        ([0.0, 1.0, 2.0], None, LinearSVC),
        ([True, False], None, LinearSVC),
        ([0.5, 1.0], "accuracy", Ridge),
        (np.arange(100) // 2, None, Ridge),
        (np.arange(100) // 2, "accuracy", LinearSVC),
        ([1, 2, 3], "neg_mean_absolute_error", Ridge),
    ],
)
def test_the_default_estimator_suits_the_target(y, scoring, model):
    assert type(default_estimator(y, scoring=scoring)[-1]) is model


def test_a_doubtful_guess_at_the_default_estimator_is_announced():
    with pytest.warns(UserWarning, match="taken for classes"):
        assert type(default_estimator(np.arange(400) % 40)[-1]) is LinearSVC

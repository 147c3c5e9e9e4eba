"""Comparing a compiled model with scikit-learn, on tables drawn to be awkward."""

import warnings
from typing import NamedTuple

import numpy as np
from sklearn import config_context
from sklearn.base import clone, is_classifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, StandardScaler
from sklearn.utils.validation import has_fit_parameter

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.metrics import resolve_scoring

SCALERS = [
    StandardScaler(),
    MinMaxScaler(),
    "passthrough",
    StandardScaler(with_mean=False),
    MinMaxScaler((-1, 2)),
    MaxAbsScaler(),
    StandardScaler(with_std=False),
]


class Case(NamedTuple):
    estimator: object
    X: np.ndarray
    y: np.ndarray
    folds: list
    weights: np.ndarray | None = None


def draw_case(model, seed, shape=(70, 7), gap=1.0):
    """The seed decides the classes, the scaler, the gaps, the weights and the folds.

    Column 0 is constant, 1 repeats 2, 3 holds few values, and 4 is constant in one training fold.
    """
    rng = np.random.default_rng(seed)
    n_classes = (2, 3, 2, 4)[seed % 4]
    y = rng.permutation(shape[0]) % n_classes
    X = rng.normal(size=shape) + gap * rng.normal(size=(n_classes, shape[1]))[y]
    X = X * rng.uniform(0.3, 3, shape[1]) + rng.uniform(-2, 2, shape[1])
    X[:, 0], X[:, 1], X[:, 3] = 0.0, X[:, 2], rng.integers(3, size=len(y)) + (y == 1)
    X[:, 4] = np.arange(len(y)) == 5
    if is_classifier(model):
        folds = list(StratifiedKFold(3, shuffle=True, random_state=seed).split(X, y))
        if n_classes > 2 and seed % 3 == 0:  # a class is absent from training
            train, test = folds[1]
            folds[1] = train[y[train] != seed % n_classes], test
    else:
        y = 50 + y + X[:, 2] + rng.normal(size=len(y))
        folds = list(KFold(3, shuffle=True, random_state=seed).split(X))
    if seed % 5 == 4:  # rows repeat in training
        folds[0] = np.r_[folds[0][0], folds[0][0][:9]], folds[0][1]

    steps = [SCALERS[seed % len(SCALERS)], model]
    if seed % 3 == 1:
        X[:, 5:][rng.random(X[:, 5:].shape) < 0.1] = np.nan
        steps.insert(0, SimpleImputer(strategy=("mean", "median", "most_frequent")[seed // 3 % 3]))
    is_weighted = seed % 5 in (2, 3) and has_fit_parameter(model, "sample_weight")
    weights = rng.integers(6, size=len(y)) / 2 if is_weighted else None
    return Case(make_pipeline(*steps), X, y, folds, weights)


def expected_scores(case, mask, metrics):
    """scikit-learn's score on each fold, by metric."""
    estimator, X, y, folds, weights = case
    steps = getattr(estimator, "steps", [("", estimator)])
    keywords = [
        f"{name}__sample_weight".lstrip("_")
        for name, step in steps
        if weights is not None and hasattr(step, "fit") and has_fit_parameter(step, "sample_weight")
    ]
    scores = {metric: [] for metric in metrics}
    scorers = {metric: resolve_scoring(metric, estimator) for metric in metrics}
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        warnings.simplefilter("ignore")
        for train, test in folds:
            fit_params = dict.fromkeys(keywords, weights[train]) if keywords else {}
            fitted = clone(estimator).fit(X[:, mask][train], y[train], **fit_params)
            params = {} if weights is None else {"sample_weight": weights[test]}
            for metric, scorer in scorers.items():
                scores[metric].append(scorer(fitted, X[:, mask][test], y[test], **params))
    return scores


def scorer_of(case, metric):
    estimator, X, y, folds, weights = case
    return SubsetScorer(X, y, estimator, cv=folds, scoring=metric, sample_weight=weights)


def assert_agrees(case, metrics, tolerance, masks=None):
    """The compiled code itself, with no help from the general path, gives scikit-learn's scores."""
    columns = np.arange(case.X.shape[1])
    scorers = {metric: scorer_of(case, metric) for metric in metrics}
    for mask in [columns >= 0, columns == 3] if masks is None else masks:
        for metric, expected in expected_scores(case, mask, metrics).items():
            scorer = scorers[metric]
            assert scorer.path == "compiled", scorer.path_reason
            scorer._path.general = None
            np.testing.assert_allclose(
                scorer.fold_scores(mask), expected, tolerance, tolerance / 10, err_msg=metric
            )

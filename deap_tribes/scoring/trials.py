"""Cheap trials that find out, before any subset is scored, what would make every one fail.

scikit-learn has no public way to ask what a metric needs or which settings a model accepts, so the
metric is tried on a stand-in model, and the model on a stand-in table.
"""

import warnings
from collections.abc import Iterator
from copy import copy
from itertools import islice
from math import isfinite

import numpy as np
from scipy import sparse
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    MetaEstimatorMixin,
    clone,
    is_classifier,
    is_regressor,
)
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.pipeline import Pipeline
from sklearn.svm import LinearSVC

from .cloning import unfitted_copy
from .data import Table, take_rows
from .folds import Fold
from .metadata import Metadata
from .metrics.resolving import Scorer, Scoring
from .models.general import NATIVE_GENERATOR
from .pipelines import steps_of
from .predictions import NotCompiled


class _AnyClassifier(DummyClassifier):
    """Ignores X, and gives every kind of answer that a metric may ask for."""

    def decision_function(self, X: Table) -> np.ndarray:
        shares = self.predict_proba(X)
        return shares[:, 1] if shares.shape[1] == 2 else shares


class _WithoutProbabilities(ClassifierMixin, BaseEstimator):
    def __init__(self, model: _AnyClassifier) -> None:
        self.model, self.classes_ = model, model.classes_
        self.predict, self.decision_function = model.predict, model.decision_function


def _try(metric: Scorer, model: BaseEstimator, X: Table, y: np.ndarray) -> float | Exception:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return float(metric(model, X, y))
    except Exception as error:  # a user's metric may need more than a stand-in has
        return error


def find_unscorable_fold(
    metric: Scorer, estimator: BaseEstimator, X: Table, y: np.ndarray, folds: list[Fold]
) -> str | None:
    """What a fold lacks, if the metric is undefined there whatever the model predicts."""
    has_classes = is_classifier(estimator) and y.ndim == 1
    if not (has_classes or is_regressor(estimator)):
        return None

    def can_score(train: np.ndarray, test: np.ndarray) -> bool:
        model = _AnyClassifier() if has_classes else DummyRegressor()
        model.fit(np.zeros((len(train), 1)), y[train])
        score = _try(metric, model, take_rows(X, test), y[test])
        return isinstance(score, float) and isfinite(score)

    for fold, lack in (_lacking_a_class if has_classes else _of_one_row)(y, folds):
        if not can_score(*fold):
            # If it fails on all rows too, the stand-in is to blame, not the fold.
            return lack if can_score(np.arange(len(y)), np.arange(len(y))) else None
    return None


def _lacking_a_class(y: np.ndarray, folds: list[Fold]) -> Iterator[tuple[Fold, str]]:
    labels, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    for train, test in folds:
        for side, rows in ("validation", test), ("training", train):
            counts = np.bincount(codes[rows], minlength=len(labels))
            if counts[rarest := counts.argmin()] == 0:
                label, size = labels.tolist()[rarest], sizes[rarest]
                yield (train, test), f"no {side} row of class {label!r}, which has {size} row(s)"
                break


def _of_one_row(y: np.ndarray, folds: list[Fold]) -> Iterator[tuple[Fold, str]]:
    # One such fold speaks for all, of which leave-one-out has thousands.
    return islice(((fold, "a single validation row") for fold in folds if len(fold[1]) == 1), 1)


def check_model_suits(
    estimator: BaseEstimator, scoring: Scoring, metric: Scorer, y: np.ndarray, metadata: Metadata
) -> None:
    """Raise if the model has invalid settings, or cannot take this target, arguments or metric."""
    _check_settings(estimator)
    last = steps_of(estimator)[-1][1]
    name = "LinearSVC, the default model," if type(last) is LinearSVC else type(last).__name__
    if type(estimator) is Pipeline and not metadata.routed:
        for argument in (argument for argument in metadata.fit if "__" not in argument):
            raise ValueError(
                f"A pipeline, such as the default model, takes no {argument!r}. Pass an estimator "
                f"whose fit does, or name the step that gets it: step__{argument}."
            )
    if y.ndim > 1 and type(last) is LinearSVC:
        raise ValueError(
            f"y has {y.shape[1]} columns of classes, and {name} predicts one. Pass an estimator "
            "that takes several, such as KNeighborsClassifier(), or select for one at a time."
        )
    # A plain function may do anything with a model, so only scikit-learn's scorers are tried.
    is_known = isinstance(scoring, str) or type(scoring).__module__.startswith("sklearn.")
    if not (is_known and is_classifier(estimator) and y.ndim == 1):
        return
    X = np.zeros((len(y), 1))
    model = _AnyClassifier().fit(X, y)
    if isinstance(error := _try(metric, model, X, y), Exception):
        if isinstance(scoring, str):
            raise ValueError(
                f"scoring={scoring!r} does not suit this target, with its {len(model.classes_)} "
                f"classes. Choose another, such as 'f1_macro' or 'roc_auc_ovr'. It said: {error}"
            ) from error
    elif not _may_give_probabilities(estimator) and isinstance(
        _try(metric, _WithoutProbabilities(model), X, y), AttributeError
    ):
        raise ValueError(
            f"scoring={scoring!r} needs probabilities, and {name} has no predict_proba. Pass an "
            "estimator that has, such as make_pipeline(StandardScaler(), LogisticRegression())."
        )


def _check_settings(estimator: object) -> None:
    """scikit-learn checks a model's settings before its data, so a fit on no rows tells."""
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps:
            _check_settings(step)
        estimator = copy(estimator).set_params(steps=[("none", "passthrough")], memory=None)
    if not type(estimator).__module__.startswith("sklearn."):
        return
    model = unfitted_copy(estimator)
    if any(hasattr(part, "fit") for part in model.get_params().values()):
        return  # it would fit the user's own classes
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.fit(np.zeros((0, 1)), np.zeros(0))
    except Exception as error:
        # Its InvalidParameterError is not public, but is the only one that is both.
        if isinstance(error, ValueError) and isinstance(error, TypeError):
            raise


def _may_give_probabilities(estimator: BaseEstimator) -> bool:
    """An estimator that wraps others, such as a grid search, may know only once it is fitted."""
    last = steps_of(estimator)[-1][1]
    wraps = isinstance(last, MetaEstimatorMixin | Pipeline)
    return wraps or hasattr(last, "predict_proba")


def check_fits(estimator: BaseEstimator, X: Table, y: np.ndarray) -> None:
    """Leave to scikit-learn a model that it will not fit, so that its own error is raised."""
    # Three rows of each class are enough for any model with valid settings.
    target = np.repeat(np.unique(y), 3) if is_classifier(estimator) else np.arange(6.0)
    table = np.random.default_rng(0).random((len(target), min(X.shape[1], 2)))
    table = sparse.csr_matrix(table) if sparse.issparse(X) else table
    try:
        with warnings.catch_warnings(), NATIVE_GENERATOR:
            warnings.simplefilter("ignore")
            clone(estimator).fit(table, target)
    except Exception as error:
        raise NotCompiled(f"scikit-learn will not fit this model: {error}") from error

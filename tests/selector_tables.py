"""Small tables with planted features, and a way to watch what a selector scores."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin

from deap_tribes import TribeSelector

PLANTED = [1, 3]


def planted(n_rows=120, n_columns=5, seed=0, regression=False):
    """A table whose target is the sum of columns 1 and 3, or its sign."""
    X = np.random.default_rng(seed).normal(size=(n_rows, n_columns))
    total = X[:, PLANTED].sum(axis=1)
    return X, total if regression else (total > 0).astype(int)


def planted_frame(**settings):
    X, y = planted(**settings)
    return pd.DataFrame(X).add_prefix("c"), y


def chosen(selector):
    return selector.get_support(indices=True).tolist()


class Idle(ClassifierMixin, BaseEstimator):
    """Fits faster than `DummyClassifier`, which checks its input."""

    def fit(self, X, y):
        self.classes_ = np.array([0, 1])
        return self

    def predict(self, X):
        return np.zeros(len(X), int)


def fit_on_subsets(score, n_columns, **settings):
    """Fit a selector on which a subset is worth `score(its set of columns)`.

    Returns the selector and every subset that it scored, in order.
    """
    seen = []

    def scoring(estimator, X, y):
        seen.append(frozenset(X[0].astype(int).tolist()))
        return score(seen[-1])

    X = np.tile(np.arange(n_columns, dtype=float), (4, 1))
    settings = {"cv": [([0, 1], [2, 3])], "random_state": 0, **settings}
    selector = TribeSelector(Idle(), scoring=scoring, **settings)
    return selector.fit(X, [0, 1, 0, 1]), seen

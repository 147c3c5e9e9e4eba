"""A validation whose fits leave a trace, and can be made to hang; prints what it found.

hold     one worker other than the origin renames it to held-PID and hangs as it scores a subset
"""

import json
import os
import time
from contextlib import suppress
from itertools import groupby

import numpy as np
import scoop
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.datasets import load_wine

from deap_tribes import TribeSelector, validate_selection
from deap_tribes.parallel import backends


class NearestMean(ClassifierMixin, BaseEstimator):
    """Quick to fit, and not compiled. A fit notes its process and its number of rows."""

    def __init__(self, trace=None, seconds=0.0):
        self.trace, self.seconds = trace, seconds

    def fit(self, X, y):
        if self.trace:
            with open(self.trace, "a") as file:
                file.write(f"{os.getpid()} {len(y)}\n")
        time.sleep(self.seconds)
        self.classes_ = np.unique(y)
        self.means_ = np.array([X[y == label].mean(axis=0) for label in self.classes_])
        return self

    def predict(self, X):
        return self.classes_[((X[:, None] - self.means_) ** 2).sum(axis=2).argmin(axis=1)]


def accuracy_unless_held(model, X, y):
    if scoop.IS_RUNNING and not scoop.IS_ORIGIN:
        with suppress(FileNotFoundError):
            os.rename("hold", f"held-{os.getpid()}")
            time.sleep(999)
    return np.mean(model.predict(X) == y)


def validate(model, **settings):
    """Three outer folds, whose searches fit on 30, 40 and 50 rows."""
    X, y = load_wine(return_X_y=True)
    rows = np.random.default_rng(0).permutation(len(y))
    folds = [(rows[:size], rows[100:]) for size in (60, 80, 100)]
    settings = {"cv": 2, "max_evals": 40, "random_state": 1} | settings
    settings["scoring"] = accuracy_unless_held
    found = validate_selection(TribeSelector(model, **settings), X / X.std(axis=0), y, cv=folds)
    return [found.supports.tolist(), found.scores.tolist(), found.baseline_scores.tolist()]


def folds_in_order_of_fitting(trace):
    """The fold of each of the searches' fits, with repeats left out."""
    sizes = [int(line.split()[1]) for line in trace.read_text().splitlines()]
    folds = [{30: 1, 40: 2, 50: 3}[size] for size in sizes if size <= 50]
    return [fold for fold, _ in groupby(folds)]


if __name__ == "__main__":
    backends.WORKERS_PER_SEARCH = 1
    model = NearestMean("trace", seconds=0.01)
    print(json.dumps(validate(model, backend="scoop", checkpoint="run.ckpt")))

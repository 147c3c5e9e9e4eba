"""The default search and its validation on 64 workers, by a simulated clock.

It holds the searches to handing out enough work.
"""

import heapq
import random
from contextlib import contextmanager

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.datasets import load_breast_cancer

from deap_tribes import TribeSelector, validate_selection
from deap_tribes.parallel import backends
from deap_tribes.parallel.side_by_side import wait_for

X, y = load_breast_cancer(return_X_y=True)
X = X / X.std(axis=0)


class Simulation:
    """Workers that take fits in order. A fit that is not given to them stops the origin's clock."""

    def __init__(self, count):
        self.count, self.n_fits = count, 0
        self.rng = random.Random(0)
        self.now = self.busy = 0.0
        self.free_at = [0.0] * self.count
        self.ends = []
        self.on_worker = False

    def draw_fit(self):
        seconds = self.rng.uniform(1, 3)
        self.busy += seconds
        self.n_fits += 1
        return seconds

    @contextmanager
    def holding(self, function):
        def spread(items):
            end = self.now
            for _ in range(len(items)):
                done = max(self.free_at[0], self.now) + self.draw_fit()
                heapq.heapreplace(self.free_at, done)
                end = max(end, done)
            self.on_worker = True
            results = function(items)
            self.on_worker = False
            heapq.heappush(self.ends, end)
            wait_for(self, lambda: self.now >= end)
            return results

        yield spread

    def wait_until(self, condition):
        while not condition():
            self.now = max(self.now, heapq.heappop(self.ends))


def simulate(count, monkeypatch):
    """The workers, and a model that the search takes for a costly one."""
    workers = Simulation(count)
    monkeypatch.setattr(backends, "scoop_workers", lambda: workers)

    class Forest(ClassifierMixin, BaseEstimator):
        n_estimators = 30

        def fit(self, X, y):
            if not workers.on_worker:
                workers.now += workers.draw_fit()
            self.classes_ = np.unique(y)
            self.means_ = np.array([X[y == label].mean(axis=0) for label in self.classes_])
            return self

        def predict(self, X):
            return self.classes_[((X[:, None] - self.means_) ** 2).sum(axis=2).argmin(axis=1)]

    return workers, Forest()


def test_the_number_of_workers_changes_neither_the_result_nor_the_work(monkeypatch):
    def search(count):
        workers, forest = simulate(count, monkeypatch)
        selector = TribeSelector(forest, cv=4, max_evals=40, backend="scoop", random_state=0)
        selector.fit(X[::4, :15], y[::4])
        fitnesses = [member.fitness.values for tribe in selector.tribes_ for member in tribe]
        return workers.n_fits, (selector.support_.tolist(), selector.front_, fitnesses)

    (fewest, alone), (more, on_eight), (most, on_many) = map(search, (1, 8, 64))
    assert alone == on_eight == on_many
    assert fewest == more == most


@pytest.mark.slow
def test_a_default_forest_search_keeps_64_workers_three_quarters_busy(monkeypatch):
    workers, forest = simulate(64, monkeypatch)
    selector = TribeSelector(forest, backend="scoop", random_state=0).fit(X, y)
    validate_selection(selector, X, y)
    assert workers.busy / (workers.count * workers.now) >= 0.75

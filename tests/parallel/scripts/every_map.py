"""One seeded search with the real scorer under each named map; prints the results."""

import json
import multiprocessing
import random
import sys
from contextlib import ExitStack

import numpy as np
from deap import base, creator, tools
from sklearn.datasets import load_wine
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB

from deap_tribes import (
    SubsetScorer,
    TribeClassifier,
    TribeSelector,
    eaTribeCompetition,
    registerTribes,
    scoopMap,
    validate_selection,
)

X, y = load_wine(return_X_y=True)


def search_with(map_):
    toolbox = base.Toolbox()
    registerTribes(
        toolbox, creator.MapIndividual, X.shape[1], tribe_size=30, n_tribes=3, sigma=0.25
    )
    toolbox.register("evaluate", SubsetScorer(X, y, cv=5))
    toolbox.register("map", map_)
    random.seed(1)
    best = tools.HallOfFame(1)
    tribes, logbook = eaTribeCompetition(
        toolbox.tribes(), toolbox, 0.9, 0.1, ngen=3, halloffame=best, verbose=False
    )
    scores = [member.fitness.values for tribe in tribes for member in tribe]
    return [best[0], tribes, scores, logbook.select("nevals")]


def select_with(backend):
    results = []
    few = X[:, :6]  # for the models that scikit-learn fits, each feature costs several fits
    for estimator, data, max_evals in (None, X, 150), (LinearDiscriminantAnalysis("lsqr"), few, 20):
        selector = TribeSelector(
            estimator, cv=2, max_evals=max_evals, random_state=1, backend=backend
        ).fit(data, y)
        validation = validate_selection(selector, data, y, cv=2)
        fitted = [selector.support_, selector.best_score_, selector.n_evals_]
        results += [*fitted, validation.scores, validation.supports]
    models = [LinearDiscriminantAnalysis("lsqr"), GaussianNB()]
    contest = TribeClassifier(models, cv=2, max_evals=30, random_state=1, backend=backend)
    contest.fit(few, y)
    results += [contest.support_, [row["score"] for row in contest.leaderboard_]]
    return [np.asarray(result).tolist() for result in results]


def run(name):
    if name in ("local", "scoop"):
        return select_with(name)
    if name == "futures.map":
        from scoop import futures

        return search_with(futures.map)
    with ExitStack() as stack:
        if name in ("fork", "spawn"):
            return search_with(stack.enter_context(multiprocessing.get_context(name).Pool(2)).map)
        return search_with({"map": map, "scoopMap": scoopMap}[name])


def main(names):
    creator.create("MapFitness", base.Fitness, weights=(1.0,))
    creator.create("MapIndividual", list, fitness=creator.MapFitness)
    return json.dumps({name: run(name) for name in names})


if __name__ == "__main__":
    print(main(sys.argv[1:]))

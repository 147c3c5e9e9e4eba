"""Give tribes different evaluators: here, three models compete for the search's members."""

import random
from collections import Counter

import numpy as np
from deap import base, creator, tools
from sklearn.datasets import make_circles
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from deap_tribes import SubsetScorer, eaTribeCompetition, registerTribes

random.seed(0)
rings, y = make_circles(200, noise=0.15, factor=0.5, random_state=0)
X = np.hstack([rings, np.random.default_rng(0).normal(size=(200, 10))])  # ten columns of noise

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)
toolbox = base.Toolbox()
registerTribes(toolbox, creator.Individual, X.shape[1], preset="tuned", n_tribes=2, tribe_size=10)

tribes = []
for name, model in {"linear": LinearSVC(), "rbf": SVC(), "knn": KNeighborsClassifier()}.items():
    # Accuracy on the same folds, so that a fitness means the same in every tribe.
    toolbox.register(name, SubsetScorer(X, y, make_pipeline(StandardScaler(), model), cv=5))
    for tribe in toolbox.tribes():
        tribe.evaluator = name
        tribes.append(tribe)

best = tools.HallOfFame(1, similar=lambda a, b: a == b and a.evaluator == b.evaluator)
eaTribeCompetition(tribes, toolbox, cxpb=0.9, mutpb=0.3, ngen=20, halloffame=best, verbose=False)

for name, count in Counter(tribe.evaluator for tribe in tribes for _ in tribe).items():
    print(f"members of {name}: {count}")
print(f"best: {best[0].evaluator} on columns {np.flatnonzero(best[0])}")
print(f"score: {best[0].fitness.values[0]:.3f}")

"""Two objectives: the lowest error at each number of features, on the breast cancer data."""

import random

from deap import base, creator, tools
from sklearn.datasets import load_breast_cancer

from deap_tribes import SubsetScorer, eaTribeCompetition, registerTribes

random.seed(0)
X, y = load_breast_cancer(return_X_y=True)
scorer = SubsetScorer(X, y)

creator.create("SizeAndError", base.Fitness, weights=(-1.0, -1.0))
creator.create("Subset", list, fitness=creator.SizeAndError)

toolbox = base.Toolbox()
registerTribes(toolbox, creator.Subset, n_features=X.shape[1], preset="pareto")
toolbox.register("evaluate", lambda subset: (sum(subset), round(1 - scorer(subset)[0], 9)))

front = tools.ParetoFront()
eaTribeCompetition(toolbox.tribes(), toolbox, 0.9, 0.3, ngen=25, halloffame=front, verbose=False)

for size, error in sorted({subset.fitness.values for subset in front}):
    print(f"error with {size:.0f}: {error:.4f}")

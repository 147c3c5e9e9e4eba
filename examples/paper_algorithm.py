"""The paper's algorithm from a toolbox, on the Wisconsin breast cancer data."""

import random

import numpy as np
from deap import base, creator, tools
from sklearn.datasets import load_breast_cancer

from deap_tribes import SubsetScorer, eaTribeCompetition, registerTribes

random.seed(0)
data = load_breast_cancer()

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

toolbox = base.Toolbox()
registerTribes(toolbox, creator.Individual, n_features=data.data.shape[1], preset="paper")
toolbox.register("evaluate", SubsetScorer(data.data, data.target))

stats = tools.Statistics(lambda individual: individual.fitness.values)
stats.register("max", np.max)
best = tools.HallOfFame(1)

eaTribeCompetition(
    toolbox.tribes(), toolbox, cxpb=0.9, mutpb=0.1, ngen=6, stats=stats, halloffame=best
)

print("selected:", ", ".join(data.feature_names[np.flatnonzero(best[0])]))
print(f"search score: {best[0].fitness.values[0]:.4f}")

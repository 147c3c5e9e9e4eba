"""Feature selection with DEAP's eaSimple, and the same script moved to tribes."""

import random

from deap import base, creator, tools
from sklearn.datasets import load_wine

import deap_tribes

random.seed(0)
X, y = load_wine(return_X_y=True)
scorer = deap_tribes.SubsetScorer(X, y)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

toolbox = base.Toolbox()
toolbox.register("bit", random.randint, 0, 1)
toolbox.register("individual", tools.initRepeat, creator.Individual, toolbox.bit, X.shape[1])
toolbox.register("evaluate", lambda bits: scorer(bits) if any(bits) else (0.0,))
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.05)
toolbox.register("select", tools.selTournament, tournsize=3)
best = tools.HallOfFame(1)

population = tools.initRepeat(list, toolbox.individual, 600)
deap_tribes.eaTribeCompetition(population, toolbox, 0.5, 0.2, 15, halloffame=best)

print(f"features: {sum(best[0])}")
print(f"search score: {best[0].fitness.values[0]:.4f}")

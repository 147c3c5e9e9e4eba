"""Our operators inside DEAP's own eaMuPlusLambda: the best subset of exactly five features."""

import random

from deap import algorithms, base, creator, tools
from sklearn.datasets import load_breast_cancer

from deap_tribes import SubsetScorer, cxCountPreserving, mutSwap, selRankRoulette

random.seed(0)
X, y = load_breast_cancer(return_X_y=True)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

toolbox = base.Toolbox()
toolbox.register("evaluate", SubsetScorer(X, y))
toolbox.register("mate", cxCountPreserving)
toolbox.register("mutate", mutSwap)
toolbox.register("select", selRankRoulette)

five = [1] * 5 + [0] * (X.shape[1] - 5)
population = [creator.Individual(random.sample(five, len(five))) for _ in range(50)]
best = tools.HallOfFame(1)
algorithms.eaMuPlusLambda(population, toolbox, 50, 100, 0.6, 0.4, 20, halloffame=best)

print(f"features: {sum(best[0])}")
print(f"search score: {best[0].fitness.values[0]:.4f}")

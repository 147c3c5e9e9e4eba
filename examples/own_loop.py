"""A generation loop of your own, with a batch evaluator, a rule for stopping and a pickle."""

import pickle
import random

from deap import base, creator, tools
from sklearn.datasets import load_breast_cancer

import deap_tribes

X, y = load_breast_cancer(return_X_y=True)
scorer = deap_tribes.SubsetScorer(X, y)

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

rng, toolbox = random.Random(0), base.Toolbox()
deap_tribes.registerTribes(toolbox, creator.Individual, X.shape[1], "tuned", population_size=40)
strategy = deap_tribes.TribeStrategy(
    toolbox.tribes(rng=rng), toolbox, 0.9, 0.3, halloffame=tools.HallOfFame(1), rng=rng
)

while strategy.nevals < 1000:
    batch = strategy.generate()
    for individual, score in zip(batch, scorer.score_many(batch), strict=True):
        individual.fitness.values = (score - 0.001 * sum(individual),)
    strategy.update(batch)
    if strategy.generations == 10:  # the pickle holds the whole search
        strategy = pickle.loads(pickle.dumps(strategy))

[best] = strategy.halloffame
print(f"features: {sum(best)}")
print(f"search score: {scorer(best)[0]:.4f}")

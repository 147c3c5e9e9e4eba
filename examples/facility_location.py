"""Not feature selection: which of 100 sites should get a depot?

Each depot costs the same to open, and each customer pays for the distance to the nearest one. The
right number of depots is small and unknown, which is the kind of problem that tribes are for.
"""

import random

import numpy as np
from deap import base, creator, tools

from deap_tribes import eaTribeCompetition, registerTribes

OPENING_COST = 3.0

random.seed(0)
places = np.random.default_rng(0)
sites, customers = places.random((100, 2)), places.random((300, 2))
distances = np.linalg.norm(customers[:, None] - sites, axis=2)


def total_cost(is_open):
    return (OPENING_COST * is_open.sum() + distances[:, is_open == 1].min(axis=1).sum(),)


creator.create("FitnessMin", base.Fitness, weights=(-1.0,))
creator.create("Plan", np.ndarray, fitness=creator.FitnessMin)

toolbox = base.Toolbox()
registerTribes(toolbox, creator.Plan, n_features=len(sites), preset="tuned")
toolbox.register("evaluate", total_cost)

best = tools.HallOfFame(1, similar=np.array_equal)
eaTribeCompetition(toolbox.tribes(), toolbox, 0.9, 0.3, ngen=100, halloffame=best, verbose=False)

print(f"depots: {best[0].sum()}")
print(f"cost: {float(best[0].fitness.values[0]):.1f}")

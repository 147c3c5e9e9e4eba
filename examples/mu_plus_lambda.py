"""An eaMuPlusLambda script, moved to tribes: mu is the population's size, and lambda_ stays."""

import random

from deap import algorithms, base, creator, tools

import deap_tribes

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)

toolbox = base.Toolbox()
toolbox.register("evaluate", lambda bits: (sum(bits[:10]) + bits[10:].count(0),))
toolbox.register("mate", tools.cxTwoPoint)
toolbox.register("mutate", tools.mutFlipBit, indpb=0.02)
toolbox.register("select", tools.selTournament, tournsize=3)

random.seed(0)
before = [creator.Individual(random.choices((0, 1), k=200)) for _ in range(30)]
after = list(map(toolbox.clone, before))

algorithms.eaMuPlusLambda(before, toolbox, 30, 60, 0.6, 0.3, 30, verbose=False)
deap_tribes.eaTribeCompetition(after, toolbox, 0.6, 0.3, 30, verbose=False, lambda_=60)

for name, population in ("eaMuPlusLambda", before), ("tribes", after):
    print(f"{name}: {tools.selBest(population, 1)[0].fitness.values[0]:.0f}")

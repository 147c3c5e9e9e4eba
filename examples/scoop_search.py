"""Select features of the breast cancer data on SCOOP's workers.

    python -m deap_tribes.parallel --scoop 4 examples/scoop_search.py
    python -m scoop -n 4 examples/scoop_search.py

The result is the same with any number of workers, and without SCOOP.
"""

import random

from deap import base, creator, tools
from sklearn.datasets import load_breast_cancer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from deap_tribes import SubsetScorer, eaTribeCompetition, registerTribes, scoopMap


def main():
    data = load_breast_cancer()
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1)

    creator.create("Fitness", base.Fitness, weights=(1.0,))
    creator.create("Individual", list, fitness=creator.Fitness)
    toolbox = base.Toolbox()
    registerTribes(toolbox, creator.Individual, data.data.shape[1], preset="tuned", tribe_size=12)
    toolbox.register("evaluate", SubsetScorer(data.data, data.target, model, cv=3))
    toolbox.register("map", scoopMap)

    random.seed(0)
    best = tools.HallOfFame(1)
    eaTribeCompetition(
        toolbox.tribes(), toolbox, cxpb=0.9, mutpb=0.3, ngen=4, halloffame=best, verbose=False
    )
    chosen = [name for name, gene in zip(data.feature_names, best[0], strict=True) if gene]
    print(f"Search score {best[0].fitness.values[0]:.3f} with: {', '.join(chosen)}")


# Every worker imports this file, but only the main worker loads the data and searches.
if __name__ == "__main__":
    main()

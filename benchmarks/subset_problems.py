"""Problems whose answer is a subset. Each seed draws another instance, and higher is better."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from data_sets import fixed_folds, load
from deap_tribes import SubsetScorer

Score = Callable[[np.ndarray], float]


class Problem(NamedTuple):
    n_genes: int
    score: Score  # of a boolean mask


def planted(n_genes: int, n_wanted: int, rng: np.random.Generator) -> Problem:
    """Each wanted gene gains about 1, and each other gene costs about a half."""
    gains = rng.uniform(0.5, 1.5, n_genes)
    gains[rng.permutation(n_genes)[n_wanted:]] *= -0.5
    return Problem(n_genes, lambda mask: gains @ mask)


def onemax(rng: np.random.Generator) -> Problem:
    return Problem(200, np.count_nonzero)


def knapsack(rng: np.random.Generator) -> Problem:
    """Values that follow the weights loosely. A bag that is too heavy scores minus its excess."""
    weights = rng.uniform(10, 100, 100)
    values, capacity = weights + rng.uniform(-10, 40, 100), 0.3 * weights.sum()

    def score(mask: np.ndarray) -> float:
        room = capacity - weights @ mask
        return values @ mask if room >= 0 else room

    return Problem(100, score)


def distances_to_sites(rng: np.random.Generator) -> np.ndarray:
    """From each of 100 sites to each of 150 customers, in the unit square."""
    return np.linalg.norm(rng.random((100, 1, 2)) - rng.random((150, 2)), axis=2)


def facility_location(rng: np.random.Generator) -> Problem:
    """Pay to open sites, and for each customer's way to the nearest."""
    distances, costs = distances_to_sites(rng), rng.uniform(0.5, 1.5, 100)
    return Problem(100, lambda mask: -costs @ mask - distances[mask].min(axis=0, initial=2).sum())


def rugged(rng: np.random.Generator) -> Problem:
    """Kauffman's NK landscape: each of 100 genes interacts with the four that follow it."""
    genes, tables = np.arange(100), rng.random((100, 32))
    windows, digits = (genes[:, None] + np.arange(5)) % 100, 2 ** np.arange(5)
    return Problem(100, lambda mask: tables[genes, mask[windows] @ digits].sum())


def set_cover(rng: np.random.Generator) -> Problem:
    """Pay for the sets chosen among 150, and for each of 200 items that none of them covers."""
    covers, costs = rng.random((150, 200)) < 0.04, rng.uniform(1, 3, 150)
    return Problem(150, lambda mask: -costs @ mask - 2 * (~covers[mask].any(axis=0)).sum())


def max_cut(rng: np.random.Generator) -> Problem:
    """The weight of the edges, of 400 among 100 nodes, that leave the subset."""
    ends, weights = rng.integers(100, size=(2, 400)), rng.random(400)
    return Problem(100, lambda mask: weights @ (mask[ends[0]] != mask[ends[1]]))


@cache
def accuracy_on(name: str, folder: Path | None) -> Problem:
    """The 10-fold accuracy of a linear SVM, in percent."""
    X, y = load(name, folder)
    scorer = SubsetScorer(X, y, cv=fixed_folds(X, y))
    return Problem(X.shape[1], lambda mask: 100 * round(scorer(mask)[0], 12) if mask.any() else 0)


GENERATED: dict[str, Callable[[np.random.Generator], Problem]] = {
    "planted, 10 of 200": partial(planted, 200, 10),
    "planted, 100 of 200": partial(planted, 200, 100),
    "planted, 190 of 200": partial(planted, 200, 190),
    "OneMax": onemax,
    "knapsack": knapsack,
    "facility location": facility_location,
    "NK landscape": rugged,
    "set cover": set_cover,
    "max cut": max_cut,
}


def make_problem(name: str, seed: int, folder: Path | None) -> Problem:
    """A generated problem, or feature selection on the data set of that name."""
    if name in GENERATED:
        return GENERATED[name](np.random.default_rng(seed))
    return accuracy_on(name, folder)

"""The hypervolume of the Pareto preset's front, against NSGA-II's and SparseEA's."""

import contextlib
import random
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from deap import base, tools

from common import against, make_parser, markdown, parse, run_cases
from deap_tribes import eaTribeCompetition, registerTribes
from deap_tribes.genes import clone
from searches import BudgetSpent
from subset_problems import accuracy_on, distances_to_sites, rugged

OURS, MEMBERS = "Pareto preset", 100


class TradeOff(NamedTuple):
    """Two costs of a boolean mask, scaled so that (1, 1) is the hypervolume's reference point."""

    n_genes: int
    costs: Callable[[np.ndarray], tuple[float, float]]
    budget: int = 4_000


def weight_and_value(rng: np.random.Generator) -> TradeOff:
    weights, values = (each / each.sum() for each in rng.uniform(10, 100, (2, 100)))
    return TradeOff(100, lambda mask: (weights @ mask, 1 - values @ mask))


def two_knapsacks(rng: np.random.Generator) -> TradeOff:
    """Two values for each item, and room for half of the weight."""
    weights, first, second = (each / each.sum() for each in rng.uniform(10, 100, (3, 100)))

    def costs(mask: np.ndarray) -> tuple[float, float]:
        excess = weights @ mask - 0.5
        return (1 + excess,) * 2 if excess > 0 else (1 - first @ mask, 1 - second @ mask)

    return TradeOff(100, costs)


def cost_and_distance(rng: np.random.Generator) -> TradeOff:
    distances, prices = distances_to_sites(rng), rng.uniform(0.5, 1.5, 100)
    return TradeOff(
        100, lambda mask: (prices @ mask / 50, 2 * distances[mask].min(axis=0, initial=2).mean())
    )


def two_landscapes(rng: np.random.Generator) -> TradeOff:
    """Subset size has no bearing on either."""
    first, second = rugged(rng).score, rugged(rng).score
    return TradeOff(100, lambda mask: (2 - first(mask) / 50, 2 - second(mask) / 50))


def cost_and_cover(rng: np.random.Generator) -> TradeOff:
    covers, prices = rng.random((150, 200)) < 0.04, rng.uniform(1, 3, 150)
    return TradeOff(150, lambda mask: (prices @ mask / 150, 1 - covers[mask].any(axis=0).mean()))


def error_and_size(name: str, folder: Path | None) -> TradeOff:
    """Errors up to 50%, and up to 60 features: a share of thousands would hardly count."""
    n_genes, accuracy = accuracy_on(name, folder)
    budget = 4_000 if n_genes < 400 else 6_000
    return TradeOff(n_genes, lambda mask: (2 - accuracy(mask) / 50, mask.sum() / 60), budget)


GENERATED = {
    "weight and value": weight_and_value,
    "two knapsacks": two_knapsacks,
    "facility location": cost_and_distance,
    "two NK landscapes": two_landscapes,
    "set cover": cost_and_cover,
}
WIDE = ("colon", "wide/gravier")


class _TwoCosts(base.Fitness):
    weights = (-1.0, -1.0)


class Bits(bytearray):
    def __init__(self, genes: object) -> None:
        super().__init__(genes)
        self.fitness = _TwoCosts()


Evaluate = Callable[[Bits], tuple[float, float]]


def pareto_preset(evaluate: Evaluate, n_genes: int) -> None:
    toolbox = base.Toolbox()
    registerTribes(toolbox, Bits, n_genes, "pareto", population_size=MEMBERS)
    toolbox.register("evaluate", evaluate)
    eaTribeCompetition(toolbox.tribes(), toolbox, 0.9, 0.3, sys.maxsize, verbose=False)


def scored(individuals: list[Bits], evaluate: Evaluate) -> list[Bits]:
    for individual in individuals:
        individual.fitness.values = evaluate(individual)
    return individuals


def nsga2(evaluate: Evaluate, n_genes: int, every_size: bool = False) -> None:
    """DEAP's own, with uniform crossover and one flip a child on average."""
    densities = [random.random() ** 2 if every_size else 0.5 for _ in range(MEMBERS)]
    offspring = [Bits(random.random() < each for _ in range(n_genes)) for each in densities]
    population: list[Bits] = []
    while True:
        population = tools.selNSGA2(population + scored(offspring, evaluate), MEMBERS, nd="log")
        offspring = list(map(clone, tools.selTournamentDCD(population, MEMBERS)))
        for first, second in zip(offspring[::2], offspring[1::2], strict=True):
            if random.random() < 0.9:
                tools.cxUniform(first, second, 0.5)
        for child in offspring:
            tools.mutFlipBit(child, 1 / n_genes)


def sparse_ea(evaluate: Evaluate, n_genes: int) -> None:
    """Tian et al. (IEEE TEVC 2020), following the authors' code in PlatEMO."""
    singles = scored([Bits(row.tobytes()) for row in np.eye(n_genes, dtype=bool)], evaluate)
    alone = [single.fitness.values[0] for single in singles]  # the error of each feature

    def duel(genes: np.ndarray, pick: Callable) -> list[int]:
        return [pick(random.choices(genes, k=2), key=alone.__getitem__)] if len(genes) else []

    def child_of(first: Bits, second: Bits) -> Bits:
        mask, other = np.array(first, bool), np.array(second, bool)
        if random.random() < 0.5:
            mask[duel(np.flatnonzero(mask & ~other), max)] = False
        else:
            mask[duel(np.flatnonzero(~mask & other), min)] = True
        if random.random() < 0.5:
            mask[duel(np.flatnonzero(mask), max)] = False
        else:
            mask[duel(np.flatnonzero(~mask), min)] = True
        return Bits(mask.tobytes())

    offspring = [Bits(n_genes) for _ in range(MEMBERS)]
    for member in offspring:
        for _ in range(random.randint(1, n_genes)):
            member[duel(range(n_genes), min)[0]] = 1
    population = singles
    while True:
        distinct = {each.fitness.values: each for each in scored(offspring, evaluate) + population}
        population = tools.selNSGA2(list(distinct.values()), MEMBERS, nd="log")
        parents = [
            tools.selTournamentDCD(random.choices(population, k=4), 4)[0]
            for _ in range(2 * MEMBERS)
        ]
        offspring = list(map(child_of, parents[::2], parents[1::2]))


SEARCHES = {
    OURS: pareto_preset,
    "NSGA-II": nsga2,
    "NSGA-II, from every size": partial(nsga2, every_size=True),
    "SparseEA": sparse_ea,
}


def hypervolume(points: list[tuple[float, float]]) -> float:
    """The share of the unit square that the points dominate."""
    area, ceiling = 0.0, 1.0
    for first, second in sorted(points):
        if first < 1 and second < ceiling:
            area, ceiling = area + (1 - first) * (ceiling - second), second
    return area


def measure(search: str, problem: TradeOff, seed: int) -> float:
    """The hypervolume of all that the search evaluates. A repeat costs it nothing."""
    costs: dict[bytes, tuple[float, float]] = {}

    def evaluate(bits: Bits) -> tuple[float, float]:
        mask = np.frombuffer(bits, bool)
        key = np.packbits(mask).tobytes()
        if key not in costs:
            if len(costs) == problem.budget:
                raise BudgetSpent
            costs[key] = tuple(map(float, problem.costs(mask)))
        return costs[key]

    random.seed(seed)
    with contextlib.suppress(BudgetSpent):
        SEARCHES[search](evaluate, problem.n_genes)
    return hypervolume(list(costs.values()))


def make_trade_off(name: str, seed: int, folder: Path | None) -> TradeOff:
    if name in GENERATED:
        return GENERATED[name](np.random.default_rng(seed))
    return error_and_size(name, folder)


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "pareto_fronts.csv")
    return {"pareto_fronts": markdown(against(runs, OURS, "hypervolume", "{:.4f}"))}


def main() -> None:
    args = parse(make_parser(__doc__))

    def run(problem: str, search: str, seed: int) -> dict[str, float]:
        trade_off = make_trade_off(problem, seed, args.data)
        if args.quick:
            trade_off = trade_off._replace(budget=800)
        return {"hypervolume": measure(search, trade_off, seed)}

    problems = ["facility location"] if args.quick else [*GENERATED, "sonar", *WIDE]
    runs = run_cases(
        args.out / "pareto_fronts.csv",
        [
            {"problem": problem, "search": search, "seed": seed}
            for problem in args.sets or problems
            for search in SEARCHES
            # SparseEA is for sparse fronts, and NSGA-II never nears 60 of thousands of features.
            if args.quick or search == OURS or (search == "SparseEA") == (problem in WIDE)
            for seed in range(1 if args.quick else 20)
        ],
        run,
    )
    print(*tables(args.out).values())
    if args.quick:
        volumes = runs.set_index("search")["hypervolume"]
        assert volumes[OURS] > volumes["NSGA-II"] > 0, "the preset found the poorer front"


if __name__ == "__main__":
    main()

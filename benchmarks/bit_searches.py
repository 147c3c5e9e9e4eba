"""Simple searches over bit strings. Each calls ``score`` until that raises ``BudgetSpent``."""

import math
import random
from collections import deque
from collections.abc import Callable
from itertools import accumulate

import numpy as np

Score = Callable[[list[int]], float]


def flipped(bits: list[int], count: int) -> list[int]:
    child = bits.copy()
    for position in random.sample(range(len(bits)), count):
        child[position] ^= 1
    return child


def standard_count(n_genes: int) -> int:
    """The flips of standard bit mutation at the rate 1/n, given that there is one."""
    while not (count := np.random.binomial(n_genes, 1 / n_genes)):
        pass
    return count


def one_plus_one(score: Score, n_genes: int, budget: int, heavy_tailed: bool = False) -> None:
    """The (1+1) EA; or the fast one, whose number of flips has a power law with exponent 1.5."""
    counts = range(1, n_genes // 2 + 1)
    tail = list(accumulate(count**-1.5 for count in counts))
    parent = random.choices((0, 1), k=n_genes)
    best = score(parent)
    while True:
        count = random.choices(counts, cum_weights=tail)[0] if heavy_tailed else None
        child = flipped(parent, count or standard_count(n_genes))
        if (value := score(child)) >= best:
            parent, best = child, value


def annealing(score: Score, n_genes: int, budget: int) -> None:
    """Single flips. It cools from 1/2 to 1/20 of the lower quartile of recent losses."""
    parent, losses = random.choices((0, 1), k=n_genes), deque(maxlen=100)
    current, unit = score(parent), 0.0
    for step in range(budget):
        child = flipped(parent, 1)
        loss = current - (value := score(child))
        if loss > 1e-9:
            losses.append(loss)
        if step % 50 == 0 and losses:
            unit = sorted(losses)[len(losses) // 4]
        temperature = unit / 2 * 0.1 ** (step / budget)
        if loss <= -temperature * math.log(1 - random.random()):
            parent, current = child, value


def umda(score: Score, n_genes: int, budget: int) -> None:
    """50 samples, of which the better half set the frequencies, within 1/n of 0 and 1."""
    chances = np.full(n_genes, 0.5)
    while True:
        samples = (np.random.random((50, n_genes)) < chances).astype(int)
        order = np.argsort([score(row) for row in samples.tolist()])
        chances = samples[order[25:]].mean(axis=0).clip(1 / n_genes, 1 - 1 / n_genes)


def pymoo_ga(score: Score, n_genes: int, budget: int) -> None:
    """pymoo's GA for binary variables: 50 members, uniform crossover, no duplicates."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ux import UniformCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    class Negated(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"] = np.array([-score(row) for row in rows.astype(int).tolist()])

    operators = {"crossover": UniformCrossover(), "mutation": BitflipMutation()}
    search = GA(50, BinaryRandomSampling(), eliminate_duplicates=True, **operators)
    problem = Negated(n_var=n_genes, n_obj=1, xl=0, xu=1, vtype=bool)
    minimize(problem, search, ("n_eval", budget), seed=random.getrandbits(31))


def greedy(score: Score, n_genes: int, budget: int) -> None:
    """From the empty set, add the element that gains most, until none gains."""
    bits = [0] * n_genes
    best = score(bits)
    while free := [place for place in range(n_genes) if not bits[place]]:
        value, place = max((score([*bits[:at], 1, *bits[at + 1 :]]), at) for at in free)
        if value <= best:
            return
        best, bits[place] = value, 1


def gsemo(score: Score, n_genes: int, budget: int) -> None:
    """GSEMO from the empty set, on the score, which is penalised if infeasible, and the size."""
    front = [(score([0] * n_genes), 0, [0] * n_genes)]
    while True:
        child = flipped(random.choice(front)[2], standard_count(n_genes))
        value, size = score(child), sum(child)
        if not any(v >= value and s <= size and (v, s) != (value, size) for v, s, _ in front):
            front = [each for each in front if each[0] > value or each[1] < size]
            front.append((value, size, child))

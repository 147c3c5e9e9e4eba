"""The searches over bit strings that the benchmarks compare. Each runs until ``BudgetSpent``.

Those that take a ``Tally`` select features, a batch at a time. Those that take a ``Score`` are
rivals on any problem, and draw from the global random generators.
"""

import contextlib
import math
import random
import sys
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from deap import base

from data_sets import fixed_folds
from deap_tribes import SubsetScorer, eaTribeCompetition, registerTribes

Score = Callable[[list[int]], float]

_STALLED_CALLS = 200


class BudgetSpent(Exception):
    """Ends a search."""


class Tally:
    """Scores subsets on accuracy, each distinct one once, and follows the best."""

    def __init__(self, X: np.ndarray, y: np.ndarray, budget: int) -> None:
        self.scorer = SubsetScorer(X, y, cv=fixed_folds(X, y), cache_size=0)
        self.n_features, self.budget = X.shape[1], budget
        self.scores: dict[bytes, float] = {}
        self.gains: list[tuple[int, float, int]] = []  # subsets scored, best score, its size
        self.support = np.zeros(self.n_features, bool)
        self._idle_calls = 0

    def __call__(self, masks: Any) -> np.ndarray:
        masks = np.array(masks, bool).reshape(-1, self.n_features)
        keys = list(map(bytes, np.packbits(masks, axis=1)))
        rows = [*{key: row for row, key in enumerate(keys) if key not in self.scores}.values()]
        # A batch that the budget cuts short should still sample all of it.
        random.Random(0).shuffle(rows)
        self._idle_calls = 0 if rows else self._idle_calls + 1
        for start in range(0, len(rows), 64):
            batch = rows[start : start + min(64, self.budget - len(self.scores))]
            for row, score in zip(batch, self.scorer.score_many(masks[batch]), strict=True):
                self._enter(keys[row], round(score, 12), masks[row])
            if len(self.scores) >= self.budget:
                raise BudgetSpent
        if self._idle_calls > _STALLED_CALLS:
            raise BudgetSpent
        return np.array([self.scores[key] for key in keys])

    def _enter(self, key: bytes, score: float, mask: np.ndarray) -> None:
        self.scores[key], size = score, int(np.count_nonzero(mask))
        if not self.gains or (score, -size) > (self.gains[-1][1], -self.gains[-1][2]):
            self.gains.append((len(self.scores), score, size))
            self.support = mask.copy()

    def run(self, search: Callable[..., Any], seed: int, **settings: Any) -> "Tally":
        """Let ``search`` spend the budget."""
        with contextlib.suppress(BudgetSpent):
            search(self, seed, **settings)
        return self

    def best(self) -> dict[str, float]:
        _, score, size = self.gains[-1]
        return {"accuracy": 100 * score, "features": size, "evals": len(self.scores)}


def plain_ga(tally: Tally, seed: int, population: int = 100) -> None:
    """Tournaments of three, uniform crossover, flips at 1/N, and one elite."""
    rng, shape = np.random.default_rng(seed), (population, tally.n_features)
    members = rng.random(shape) < 0.5
    while True:
        members[~members.any(axis=1), rng.integers(tally.n_features)] = True
        scores = tally(members)
        entrants = rng.integers(population, size=(2, population, 3))
        winners = np.take_along_axis(entrants, scores[entrants].argmax(axis=2)[..., None], axis=2)
        mothers, fathers = members[winners[..., 0]]
        children = np.where(rng.random(shape) < 0.5, mothers, fathers)
        children ^= rng.random(shape) < 1 / tally.n_features
        children[0] = members[scores.argmax()]
        members = children


class _Accuracy(base.Fitness):
    weights = (1.0,)


class Bits(bytearray):
    """A compact individual."""

    def __init__(self, genes: Sequence[int]) -> None:
        super().__init__(genes)
        self.fitness = _Accuracy()


def paper_search(
    tally: Tally,
    seed: int,
    ngen: int = sys.maxsize,
    compete_every: int | None = 2,
    callback: Any = None,
    **plan: Any,
) -> None:
    """The paper's algorithm from a toolbox, so that it can take the paper's means and sigmas."""
    toolbox, rng = base.Toolbox(), random.Random(seed)
    registerTribes(toolbox, Bits, tally.n_features, "paper", **plan)
    toolbox.register("evaluate", tally)
    toolbox.register("map", lambda evaluate, individuals: evaluate(individuals)[:, None].tolist())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Eq. 16")
        tribes = toolbox.tribes(rng=rng)
    eaTribeCompetition(
        *(tribes, toolbox, 0.9, 0.1, ngen),
        verbose=False,
        compete_every=compete_every,
        callback=callback,
        rng=rng,
    )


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

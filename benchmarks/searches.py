"""The searches that the benchmarks compare, all on one scorer and under one kind of budget."""

import contextlib
import random
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from deap import base
from sklearn.model_selection import StratifiedKFold

from deap_tribes import SubsetScorer, TribeSelector, eaTribeCompetition, registerTribes

_STALLED_CALLS = 200


def fixed_folds(X: np.ndarray, y: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """The one split that every search score in the benchmarks is measured on."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        return list(StratifiedKFold(10, shuffle=True, random_state=0).split(X, y))


class BudgetSpent(Exception):
    """Ends a search."""


class Tally:
    """Scores subsets on accuracy, each distinct one once, and follows the best."""

    def __init__(self, X: np.ndarray, y: np.ndarray, budget: int, seconds: float = np.inf) -> None:
        self.scorer = SubsetScorer(X, y, cv=fixed_folds(X, y), cache_size=0)
        self.n_features, self.budget = X.shape[1], budget
        self.scores: dict[bytes, float] = {}
        self.gains: list[tuple[int, float, int]] = []  # subsets scored, best score, its size
        self.support = np.zeros(self.n_features, bool)
        self._deadline = time.process_time() + seconds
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
            if len(self.scores) >= self.budget or time.process_time() > self._deadline:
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

    def best(self, within: float = np.inf) -> dict[str, Any]:
        """The result after at most so many subsets."""
        _, score, size = [gain for gain in self.gains if gain[0] <= within][-1]
        return {"accuracy": 100 * score, "features": size, "evals": min(within, len(self.scores))}


def random_search(tally: Tally, seed: int) -> None:
    """A uniformly drawn size, then a uniformly drawn subset of that size."""
    rng, n = np.random.default_rng(seed), tally.n_features
    while True:
        ranks = rng.permuted(np.tile(np.arange(n), (100, 1)), axis=1)
        tally(ranks < rng.integers(1, n + 1, size=(100, 1)))


def floating_search(tally: Tally, seed: int) -> None:
    """Sequential floating forward selection. The seed settles ties."""
    order = np.random.default_rng(seed).permutation(tally.n_features)
    best_of_size: dict[int, float] = {}

    def best_step(mask: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, float]:
        neighbours = np.tile(mask, (len(positions), 1))
        neighbours[np.arange(len(positions)), positions] ^= True
        scores = tally(neighbours)
        return neighbours[scores.argmax()], scores.max()

    mask = np.zeros(tally.n_features, bool)
    while not mask.all():
        mask, score = best_step(mask, order[~mask[order]])
        best_of_size[mask.sum()] = max(score, best_of_size.get(mask.sum(), 0))
        while mask.sum() > 2:
            smaller, score = best_step(mask, order[mask[order]])
            if score <= best_of_size[smaller.sum()]:
                break
            mask, best_of_size[smaller.sum()] = smaller, score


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


def fit_tuned(
    X: np.ndarray, y: np.ndarray, budget: int, seed: int, **settings: Any
) -> TribeSelector:
    """The selector itself, searching on accuracy."""
    return TribeSelector(
        scoring="accuracy", cv=fixed_folds(X, y), max_evals=budget, random_state=seed, **settings
    ).fit(X, y)


def tuned_search(
    X: np.ndarray, y: np.ndarray, budget: int, seed: int, **settings: Any
) -> dict[str, Any]:
    """The result of :func:`fit_tuned`, as from ``Tally.best``."""
    selector = fit_tuned(X, y, budget, seed, **settings)
    return {
        "accuracy": 100 * selector.best_score_,
        "features": int(selector.support_.sum()),
        "evals": selector.n_evals_,
    }


def with_seconds(search: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """The search's result and its CPU time."""
    started = time.process_time()
    return search() | {"seconds": time.process_time() - started}

"""``KNeighborsClassifier`` and ``KNeighborsRegressor``: a vote or a mean among the nearest rows."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

from ..kernels.design import list_features
from ..kernels.jit import entry_point, inlined, kernel
from ..kernels.memory import carve, is_overdrawn, release_all, run_with_memory
from ..kernels.nearest import (
    QUERIES,
    Search,
    carve_search,
    find_neighbours,
    measure_roughly,
    take_fold,
    take_query,
    take_subset,
)
from ..kernels.problem import Problem
from ..pipelines import check_choice, unsupported
from ..predictions import BASELINE, DEVIATION, NotCompiled, Predictions, Response
from .base import Model, ProblemFields, Setting, empty_values

MANHATTAN = ["manhattan", "cityblock", "l1"]
EUCLIDEAN = ["euclidean", "l2"]

# Choosing the neighbours takes time in the square of their number.
MOST_NEIGHBOURS = 200


@dataclass
class NeighboursModel(Model):
    parameters = frozenset(
        {"n_neighbors", "weights", "metric", "p", "algorithm", "leaf_size", "n_jobs"}
    )

    k: int
    manhattan: bool
    by_distance: bool
    row_numbers: np.ndarray  # (stored row,): its number in X

    @classmethod
    def read(
        cls, estimator: KNeighborsClassifier | KNeighborsRegressor, setting: Setting
    ) -> "NeighboursModel":
        rows, k = setting.rows, estimator.n_neighbors
        if not np.isin(rows.weights, (0, 1)).all():
            raise NotCompiled("a fold trains on a row twice; for speed, use folds without repeats")
        most = min(rows.fewest_rows, MOST_NEIGHBOURS)
        if not (isinstance(k, Integral) and 1 <= int(k) <= most):
            raise unsupported(estimator, "n_neighbors", f"a whole number from 1 to {most}")
        check_choice(estimator, "weights", ["uniform", "distance", None])
        check_choice(estimator, "algorithm", ["auto", "ball_tree", "kd_tree", "brute"])
        check_choice(estimator, "metric", ["minkowski", *EUCLIDEAN, *MANHATTAN])
        manhattan = estimator.metric in MANHATTAN
        if estimator.metric == "minkowski":
            check_choice(estimator, "p", [1, 2])
            manhattan = bool(estimator.p == 1)
        row_numbers = np.argsort(rows.places).astype(float)
        return cls(int(k), manhattan, estimator.weights == "distance", row_numbers)

    def predict(self, problem: ProblemFields, masks: np.ndarray, response: Response) -> Predictions:
        values = empty_values(problem, masks, response)
        rule = (self.k, self.manhattan, self.by_distance, response is Response.AMOUNTS)
        run_with_memory(neighbours, len(masks), problem, masks, rule, self.row_numbers, values)
        return Predictions(values)


class NeighboursClassifierModel(NeighboursModel):
    responses = frozenset({Response.CLASSES, Response.PROBABILITIES})


class NeighboursRegressorModel(NeighboursModel):
    responses = frozenset({Response.AMOUNTS})


@entry_point
def neighbours(
    fields: tuple,
    masks: np.ndarray,
    rule: tuple[int, bool, bool, bool],
    row_numbers: np.ndarray,
    values: np.ndarray,
    memory: np.ndarray,
    first: int,
) -> int:
    problem = Problem(*fields)
    for number in range(first, len(masks)):
        release_all(memory)
        features = carve(memory, (len(problem.slots),), np.int32)
        if is_overdrawn(memory):
            return number
        features = features[: list_features(masks[number], problem.slots, features)]
        search = carve_search(memory, len(problem.y), len(features), rule[0])
        if is_overdrawn(memory):
            return number
        take_subset(search, problem.columns, features)
        for fold in range(len(problem.trained)):
            _predict_fold(search, problem, features, fold, rule, row_numbers, values[number])
    return len(masks)


@kernel
def _predict_fold(
    search: Search,
    problem: Problem,
    features: np.ndarray,
    fold: int,
    rule: tuple[int, bool, bool, bool],
    row_numbers: np.ndarray,
    values: np.ndarray,
) -> None:
    _, manhattan, by_distance, is_regression = rule
    weights = search.least  # free once the neighbours are found
    n_blocks, end = take_fold(search, problem, features, fold), problem.bounds[fold + 1]
    for first in range(problem.bounds[fold], end, QUERIES):
        n_queries = min(QUERIES, end - first)
        for query in range(QUERIES):
            row = np.int64(problem.tested[min(first + query, end - 1)])
            take_query(search, problem.scaling, features, fold, row, query)
        measure_roughly(search, n_blocks, n_queries, manhattan)
        for query in range(n_queries):
            row = np.int64(problem.tested[first + query])
            find_neighbours(search, n_blocks, query, row, manhattan, by_distance, row_numbers)
            _weigh(search.distances, manhattan, by_distance, weights)
            if is_regression:
                _average(search.found, weights, problem.y, values[first + query])
            else:
                _vote(search.found, weights, problem.y, values[first + query])


@inlined
def _weigh(distances: np.ndarray, manhattan: bool, by_distance: bool, weights: np.ndarray) -> None:
    """Each neighbour's say. By distance, those at distance 0 silence the rest."""
    nearest = np.inf
    for position in range(len(weights)):
        weights[position] = 1.0
    if by_distance:
        for position in range(len(weights)):
            nearest = min(nearest, distances[position])
        for position in range(len(weights)):
            if distances[position] > nearest:
                ratio = nearest / distances[position]
                weights[position] = ratio if manhattan else np.sqrt(ratio)


@inlined
def _vote(found: np.ndarray, weights: np.ndarray, y: np.ndarray, shares: np.ndarray) -> None:
    for label in range(len(shares)):
        shares[label] = 0.0
    everyone = 0.0
    for position in range(len(weights)):
        shares[np.uint64(y[np.uint64(found[position])])] += weights[position]
        everyone += weights[position]
    for label in range(len(shares)):
        shares[label] /= everyone


@inlined
def _average(found: np.ndarray, weights: np.ndarray, y: np.ndarray, amount: np.ndarray) -> None:
    baseline, deviation, everyone = y[found[0]], 0.0, 0.0
    for position in range(len(weights)):
        deviation += weights[position] * (y[np.uint64(found[position])] - baseline)
        everyone += weights[position]
    amount[BASELINE], amount[DEVIATION] = baseline, deviation / everyone

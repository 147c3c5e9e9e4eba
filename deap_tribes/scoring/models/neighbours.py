"""``KNeighborsClassifier`` and ``KNeighborsRegressor``: a vote or a mean among the nearest rows."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

from ..kernels.jit import inlined, kernel
from ..kernels.memory import carve, is_overdrawn
from ..kernels.nearest import (
    TILE,
    carve_search,
    find_neighbours,
    measure_roughly,
    take_fold,
    take_query,
    take_subset,
)
from ..kernels.problem import Problem, for_each_subset, is_wanted
from ..kernels.twins import NOBODY
from ..pipelines import check_choice, unsupported
from ..predictions import BASELINE, DEVIATION, NotCompiled, Predictions, Response
from ..rows import Rows
from .base import Model, Setting, Shape, predict_with

MANHATTAN = ["manhattan", "cityblock", "l1"]
EUCLIDEAN = ["euclidean", "l2"]

# Choosing the neighbours takes time in the square of their number.
MOST_NEIGHBOURS = 200

# On a dense table scikit-learn builds a k-d tree for up to so many columns.
MOST_COLUMNS_OF_TREE = 15


@dataclass
class NeighboursModel(Model):
    parameters = frozenset(
        {"n_neighbors", "weights", "metric", "p", "algorithm", "leaf_size", "n_jobs"}
    )

    k: int
    manhattan: bool
    by_distance: bool
    rivals_a_tree: bool  # scikit-learn would not measure every pair of rows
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
        rivals_a_tree = estimator.algorithm != "brute" and not setting.is_sparse
        return cls(int(k), manhattan, estimator.weights == "distance", rivals_a_tree, row_numbers)

    # These two compare rough nanoseconds. Only ratios matter, so any machine makes the same choice.

    def smallest_subset(self, setting: Setting) -> int:
        """A tree at its best takes about as long for each training row as building it does."""
        sizes, n_tested = np.arange(1, MOST_COLUMNS_OF_TREE + 1), _usual_fold(setting.rows)[1]
        is_slower = n_tested * (0.3 + 0.03 * sizes) > 600 + 220 * sizes
        return 1 + int(is_slower.sum()) if self.rivals_a_tree else 1

    def largest_subset(self, setting: Setting) -> float:
        """On a sparse table, scikit-learn skips the zeros."""
        if not setting.is_sparse:
            return np.inf
        n_trained, n_tested = _usual_fold(setting.rows)
        # For each pair of rows: what a column costs here and there, and what else it costs there.
        ours = 0.05 + 4 / n_tested
        theirs = 8 * setting.density if self.manhattan else 3 * setting.density**2
        overhead = 14 + 2e6 / (n_trained * n_tested)
        return overhead // (ours - theirs) if ours > theirs else np.inf

    def work(self, shape: Shape) -> float:
        for_each_row = 4000 + 10 * shape.n_folds * shape.n_columns
        return shape.n_rows * (for_each_row + shape.n_rows * (2 + 0.3 * shape.n_columns))

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (self.k, self.manhattan, self.by_distance, response is Response.AMOUNTS)
        return Predictions(
            predict_with(neighbours, problem, masks, response, *own, self.row_numbers)
        )


class NeighboursClassifierModel(NeighboursModel):
    responses = frozenset({Response.CLASSES, Response.PROBABILITIES})


class NeighboursRegressorModel(NeighboursModel):
    responses = frozenset({Response.AMOUNTS})


def _usual_fold(rows: Rows) -> tuple[int, float]:
    """How many rows it trains on, and how many it is scored on."""
    return rows.fewest_rows, len(rows.tested) / rows.n_folds


@for_each_subset
def neighbours(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    k, manhattan, by_distance, is_regression, row_numbers = own
    search = carve_search(memory, row_numbers, len(problem.y), len(features), k)
    answers = carve(memory, (len(problem.y),), np.int64)
    asked = carve(memory, (len(problem.y),), np.int64)
    if is_overdrawn(memory):
        return
    take_subset(search, problem.columns, features)
    weights = search.least  # free once the neighbours are found
    for fold in range(len(problem.trained)):
        if not is_wanted(problem.bounds, fold):
            continue
        entries = slice(problem.bounds[fold], problem.bounds[fold + 1])
        tested, predicted = problem.tested[entries], values[number][entries]
        n_blocks = take_fold(search, problem, features, fold)
        n_asked = _list_distinct(search.twins.originals, tested, answers, asked)
        for first in range(0, n_asked, len(search.rough)):
            n_queries = min(len(search.rough), n_asked - first)
            n_tiles = (n_queries + TILE - 1) // TILE
            for query in range(n_tiles * TILE):
                row = np.int64(tested[asked[first + min(query, n_queries - 1)]])
                take_query(search, problem.scaling, features, fold, row, query)
            measure_roughly(search, n_blocks, n_tiles, manhattan)
            for query in range(n_queries):
                entry = asked[first + query]
                row = np.int64(tested[entry])
                find_neighbours(search, n_blocks, query, row, manhattan, by_distance)
                _weigh(search.distances, manhattan, by_distance, weights)
                if is_regression:
                    _average(search.found, weights, problem.y, predicted[entry])
                else:
                    _vote(search.found, weights, problem.y, predicted[entry])
        for entry in range(len(tested)):
            answer = answers[search.twins.originals[tested[entry]]]
            for column in range(values.shape[2]):
                predicted[entry, column] = predicted[answer, column]


@kernel
def _list_distinct(
    originals: np.ndarray, tested: np.ndarray, answers: np.ndarray, asked: np.ndarray
) -> int:
    """Equal rows have the same neighbours, and the most ties, so only one of them is asked about.

    ``asked`` gets its place in ``tested``, and so does ``answers[original]``.
    """
    for row in tested:
        answers[originals[row]] = NOBODY
    n_asked = 0
    for entry in range(len(tested)):
        if answers[originals[tested[entry]]] == NOBODY:
            answers[originals[tested[entry]]] = asked[n_asked] = entry
            n_asked += 1
    return n_asked


@inlined
def _weigh(distances: np.ndarray, manhattan: bool, by_distance: bool, weights: np.ndarray) -> None:
    """Each neighbour's say. By distance, those at distance 0 silence the rest."""
    nearest = np.inf
    weights[:] = 1.0
    if by_distance:
        for position in range(len(weights)):
            nearest = min(nearest, distances[position])
        for position in range(len(weights)):
            if distances[position] > nearest:
                ratio = nearest / distances[position]
                weights[position] = ratio if manhattan else np.sqrt(ratio)


@inlined
def _vote(found: np.ndarray, weights: np.ndarray, y: np.ndarray, shares: np.ndarray) -> None:
    shares[:] = everyone = 0.0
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

"""``SVC`` and ``SVR`` with the RBF or the linear kernel. Classes are fitted one against one."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

import numpy as np
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR

from ..kernels.algebra import BLOCK, whole_tiles
from ..kernels.design import fill_blocks, fill_rows
from ..kernels.jit import inlined, kernel, merged
from ..kernels.machine import Machine, carve_machine, restore_balance
from ..kernels.memory import carve, is_overdrawn
from ..kernels.problem import KEPT, STATISTICS, Problem, for_each_subset, is_wanted, survey_folds
from ..kernels.simd import LANES, load, store
from ..kernels.smo import TOLERANCE, TOLERANCE_OF_SIGNS, optimise
from ..kernels.steps import Solver, carve_solver
from ..pipelines import check_choice, check_parameters, check_range
from ..predictions import BASELINE, DEVIATION, NotCompiled, Predictions, Response
from ..rows import Rows
from .base import Model, Setting, Shape, check_unscaled_values, predict_with
from .class_weights import read_class_weights

MEAN, VARIANCE, REACH = range(STATISTICS, STATISTICS + 3)

# In place of a number for gamma.
SCALE, AUTO = -1.0, -2.0

# Training rows farther from their mean than so many widths of the RBF kernel would lose the
# digits that tell them apart in single precision.
MOST_REACH = 300.0

# A target's standard deviation may be so many times its median deviation, and the tolerance is
# still a tenth of scikit-learn's on the bulk of the rows.
MOST_INFLATION = 100.0

CELLS_IN_A_MEGABYTE = 2**20 // 4
LOG2_E = 1 / log(2)


class Rule(NamedTuple):
    """The estimator's settings, as the kernels read them."""

    is_linear: bool
    gamma: float  # or SCALE or AUTO
    costs: np.ndarray  # (fold + 1, class): C times the class's weight; one column for regression
    epsilon: float
    units: np.ndarray  # (fold + 1, 2): a regression's target is fitted as (y - [0]) / [1]
    tie: float  # a decision this close to 0 is 0, which libsvm counts for the later class
    starts_warm: bool  # each fold starts from the fit on all rows
    most_cells: int  # of the kernel matrix, to keep


@dataclass
class SVMModel(Model):
    needs_origin = True  # for gamma="scale"
    may_decline = True

    rule: Rule

    @classmethod
    def read(cls, estimator: SVC | SVR, setting: Setting) -> "SVMModel":
        rows = setting.rows
        check_choice(estimator, "kernel", ["rbf", "linear"])
        check_range(estimator, "tol", 0, TOLERANCE_OF_SIGNS)
        cost, is_linear = check_range(estimator, "C", 1e-8, 1e8), estimator.kernel == "linear"
        if is_linear:
            check_unscaled_values(estimator, setting)
        gamma = {"scale": SCALE, "auto": AUTO}.get(estimator.gamma, estimator.gamma)

        origin, unit, epsilon = 0.0, 1.0, 0.0
        if is_classifier(estimator):
            if len(rows.classes) > 2:
                check_choice(estimator, "decision_function_shape", ["ovr"])
            costs = cost * read_class_weights(estimator, rows, by_weight=False)
        else:
            origin, unit = _location_and_scale(rows.y[rows.trains[-1]])
            costs, epsilon = np.full((rows.n_folds + 1, 1), cost / unit), estimator.epsilon / unit

        # The fit on all rows must be cheap beside those that it shortens.
        squares = np.count_nonzero(rows.weights, axis=1) ** 2.0
        starts_warm = bool(squares[:-1].sum() > 3 * squares[-1])
        most_cells = int(min(estimator.cache_size, 2**20) * CELLS_IN_A_MEGABYTE)
        units = np.tile([origin, unit], (rows.n_folds + 1, 1))
        tie = 10 * TOLERANCE * min(cost, 1.0)
        return cls(
            Rule(is_linear, float(gamma), costs, epsilon, units, tie, starts_warm, most_cells)
        )

    def largest_subset(self, setting: Setting) -> float:
        """On a sparse table, libsvm skips the zeros. These are nanoseconds for a kernel entry."""
        ours, theirs, overhead = 0.25, 7 * setting.density, 35
        return overhead // (ours - theirs) if setting.is_sparse and ours > theirs else np.inf

    def work(self, shape: Shape) -> float:
        for_each_pair = (4 + 0.3 * shape.n_columns) * shape.n_rows
        for_each_row = (400 + 20 * shape.n_columns) * max(shape.n_classes, 2)
        return shape.n_folds * shape.n_rows * (for_each_pair + for_each_row)

    def needs_float_weights(self) -> bool:
        return True

    def n_statistics(self) -> int:
        return 3

    def statistics(self, values: np.ndarray, rows: Rows, train: np.ndarray) -> np.ndarray:
        mean = values.mean(axis=1)
        reach = np.abs(values - mean[:, None]).max(axis=1)
        return np.column_stack([mean, values.var(axis=1), reach])

    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        own = (tuple(self.rule), response is Response.CLASSES)
        return Predictions(predict_with(support_vectors, problem, masks, response, *own))


def _location_and_scale(y: np.ndarray) -> tuple[float, float]:
    """The solver's tolerance is relative to this scale, so outliers must not inflate it."""
    median = np.median(y)
    deviations = np.abs(y - median)[y != median]
    if not len(deviations):
        return float(y.mean()), 1.0
    if y.std() > MOST_INFLATION * (typical := np.median(deviations)):
        return float(median), float(typical)
    return float(y.mean()), float(y.std())


# The last two change nothing for these kernels.
_SHARED = {"kernel", "C", "gamma", "tol", "shrinking", "cache_size", "verbose", "degree", "coef0"}


class SVCModel(SVMModel):
    parameters = frozenset(
        _SHARED | {"class_weight", "decision_function_shape", "probability", "random_state"}
    )
    responses = frozenset({Response.CLASSES, Response.DECISIONS})


class SVRModel(SVMModel):
    parameters = frozenset(_SHARED | {"epsilon"})
    responses = frozenset({Response.AMOUNTS})


class ScaledSVRModel(SVRModel):
    """``TransformedTargetRegressor(SVR(), transformer=StandardScaler())``."""

    parameters = frozenset({"regressor", "transformer", "check_inverse"})
    is_suggested = False

    @classmethod
    def read(cls, estimator: TransformedTargetRegressor, setting: Setting) -> SVMModel:
        svr, rows = estimator.regressor, setting.rows
        if (type(svr), type(estimator.transformer)) != (SVR, StandardScaler):
            raise NotCompiled(
                "TransformedTargetRegressor is compiled only for SVR and StandardScaler; "
                "for speed, transform y beforehand"
            )
        check_parameters(svr, SVRModel.parameters)
        check_parameters(estimator.transformer, {"copy"})
        scalers = [StandardScaler().fit(rows.y[train, None]) for train in rows.trains]
        rule = SVRModel.read(svr, setting).rule._replace(
            costs=np.full((len(scalers), 1), float(svr.C)),
            epsilon=float(svr.epsilon),
            units=np.array([(scaler.mean_[0], scaler.scale_[0]) for scaler in scalers]),
        )
        return cls(rule)


class Fit(NamedTuple):
    """Scratch arrays for one subset."""

    machine: Machine
    solver: Solver
    starts: np.ndarray  # (opposing class, row): the coefficients of the fit on all rows
    margins: np.ndarray  # (validation row, class): the sum of its decisions against the others


@for_each_subset
def support_vectors(
    problem: Problem,
    features: np.ndarray,
    own: tuple,
    values: np.ndarray,
    number: int,
    memory: np.ndarray,
) -> None:
    rule, votes = Rule(*own[0]), own[1]
    n_rows, n_folds, n_classes = len(problem.y), len(problem.trained), rule.costs.shape[1]
    n_columns, (_, most_tested) = whole_tiles(len(features)), survey_folds(problem.bounds)
    n_members = n_rows + (most_tested + BLOCK - 1) // BLOCK * BLOCK
    fit = Fit(
        carve_machine(memory, n_rows, n_columns, n_members),
        carve_solver(memory, n_members, len(features), rule.most_cells),
        carve(memory, (n_classes, n_rows), np.float64),
        carve(memory, (most_tested, n_classes), np.float64),
    )
    blocks = carve(memory, (n_rows // BLOCK, len(features) + 1, BLOCK), np.float64)
    shifts = carve(memory, (2, n_columns), np.float64)
    if is_overdrawn(memory):
        return

    fit.starts[:] = values[number] = 0.0
    for turn in range(-1 if rule.starts_warm else 0, n_folds):
        fold, start, stop = n_folds, 0, 0
        if turn >= 0:
            if not is_wanted(problem.bounds, turn):
                continue
            fold, start, stop = turn, problem.bounds[turn], problem.bounds[turn + 1]
        tested, predicted = problem.tested[start:stop], values[number][start:stop]
        if not (
            _fill_design(fit.machine.design, blocks, shifts, problem, features, rule, fold)
            and _fit_pairs(fit, problem, rule, fold, tested, votes, predicted)
        ):
            values[number] = np.nan
            return


@merged
def _fit_pairs(
    fit: Fit,
    problem: Problem,
    rule: Rule,
    fold: int,
    tested: np.ndarray,
    votes: bool,
    values: np.ndarray,
) -> bool:
    """Whether every machine could be solved. Those on all rows are kept as the folds' start."""
    (machine, solver, starts, margins), n_classes = fit, rule.costs.shape[1]
    margins[:] = 0.0
    # A regression is the one pair (0, 0).
    for second in range(n_classes):
        for first in range(second if n_classes > 1 else 1):
            n_trained = _enlist(machine, starts, problem, rule, fold, first, second, tested)
            if n_trained == 0:
                continue
            restore_balance(machine, n_trained)
            count = n_trained + len(tested)
            intercept = optimise(
                machine, solver, n_trained, count, rule.epsilon, rule.is_linear, votes
            )
            if intercept != intercept:
                return False
            for member in range(0 if len(tested) else n_trained):
                opponent = first if machine.targets[member] > 0.0 else second
                starts[opponent, machine.members[member]] = machine.coefficients[member]
            for row in range(len(tested)):
                decision = intercept - machine.residuals[n_trained + row]
                if n_classes == 1:
                    values[row, BASELINE] = rule.units[fold, 0]
                    values[row, DEVIATION] = rule.units[fold, 1] * decision
                elif n_classes == 2 and not votes:
                    values[row, 0] = decision
                else:
                    values[row, second if decision >= -rule.tie else first] += 1.0
                    margins[row, second] += decision
                    margins[row, first] -= decision
    if len(tested) and n_classes > 2 and not votes:
        _turn_votes_into_decisions(problem.trained[fold], margins, values)
    return True


@kernel
def _fill_design(
    design: np.ndarray,
    blocks: np.ndarray,
    shifts: np.ndarray,
    problem: Problem,
    features: np.ndarray,
    rule: Rule,
    fold: int,
) -> bool:
    """Centre the fold's columns and work gamma into them; False if they are out of reach.

    ``shifts`` is room for what to subtract from each column, and then multiply it by.
    """
    scaling = problem.scaling
    fill_blocks(problem.columns, scaling, features, fold, blocks)
    fill_rows(blocks, problem.y, len(features), design)
    factor = 1.0 if rule.is_linear else np.sqrt(_gamma(scaling, features, fold, rule) * LOG2_E)
    shifts[:] = 0.0
    for column in range(len(features)):
        learned = scaling[features[column], fold]
        shifts[0, column], shifts[1, column] = learned[MEAN], factor * learned[KEPT]
        if not (rule.is_linear or factor * learned[REACH] <= MOST_REACH):
            return False
    for row in range(len(design)):
        for first in range(0, design.shape[1], LANES):
            centred = load(design, (row, first)) - load(shifts, (0, first))
            store(design, (row, first), centred * load(shifts, (1, first)))
    return True


@inlined
def _gamma(scaling: np.ndarray, features: np.ndarray, fold: int, rule: Rule) -> float:
    if rule.gamma >= 0.0:
        return rule.gamma
    n_kept, mean, spread = 0.0, 0.0, 0.0
    for feature in features:
        n_kept += scaling[feature, fold, KEPT]
        mean += scaling[feature, fold, KEPT] * scaling[feature, fold, MEAN]
    if n_kept == 0.0:
        return 1.0
    # "scale" takes the variance of all cells together: within the columns, and between them.
    for feature in features:
        learned = scaling[feature, fold]
        offset = learned[MEAN] - mean / n_kept
        spread += learned[KEPT] * (learned[VARIANCE] + offset * offset)
    return 1.0 / n_kept if rule.gamma == AUTO else 1.0 / spread if spread > 0.0 else 1.0


@kernel
def _enlist(
    machine: Machine,
    starts: np.ndarray,
    problem: Problem,
    rule: Rule,
    fold: int,
    first: int,
    second: int,
    tested: np.ndarray,
) -> int:
    """Set up the machine of two classes; return its training rows, or 0 if it lacks a class."""
    is_regression = first == second
    n_trained = n_second = 0
    for row in range(len(problem.y)):
        y, weight = problem.y[row], problem.weights[fold, row]
        if weight > 0 and (is_regression or y in (first, second)):
            is_second = y == second
            cost = weight * rule.costs[fold, second if is_second else first]
            if is_regression:
                target, low, high = (y - rule.units[fold, 0]) / rule.units[fold, 1], -cost, cost
            else:
                target, low, high = (1.0, 0.0, cost) if is_second else (-1.0, -cost, 0.0)
            start = starts[first if is_second else second, row]
            machine.members[n_trained], machine.targets[n_trained] = row, target
            machine.low[n_trained], machine.high[n_trained] = low, high
            machine.coefficients[n_trained] = min(max(start, low), high)
            n_trained += 1
            n_second += is_second
    for row in range(len(tested)):
        machine.members[n_trained + row], machine.targets[n_trained + row] = tested[row], 0.0
    return n_trained if is_regression or 0 < n_second < n_trained else 0


@inlined
def _turn_votes_into_decisions(trained: np.ndarray, margins: np.ndarray, votes: np.ndarray) -> None:
    """As ``decision_function``: the margins, squeezed below a third, settle equal votes."""
    n_present = 0
    for is_present in trained:
        n_present += is_present
    for row in range(len(votes)):
        for label in range(len(trained)):
            margin = margins[row, label]
            value = margin if n_present == 2 else votes[row, label] + margin / (3 * abs(margin) + 3)
            votes[row, label] = value if trained[label] else -np.inf

"""From decision values on the validation rows to each fold's score."""

from typing import NamedTuple

import numpy as np

from .jit import inlined, kernel
from .memory import carve
from .problem import ACCURACY, BALANCED_ACCURACY, Problem

# Decisions closer than this differ only by rounding, and a tie goes to the earlier class.
TIE = 1e-11


class Tally(NamedTuple):
    """What the classes fitted so far have said."""

    highest: np.ndarray  # (tested,): the highest decision value
    predicted: np.ndarray  # (tested,): the class that gave it
    losses: np.ndarray  # (fold,): the sum of squared hinge losses
    by_class: np.ndarray  # (2, class): one fold's hits and rows


@kernel
def carve_tally(memory: np.ndarray, problem: Problem) -> Tally:
    n_folds, n_classes = problem.trained.shape
    return Tally(
        carve(memory, (len(problem.tested),), np.float64),
        carve(memory, (len(problem.tested),), np.float64),
        carve(memory, (n_folds,), np.float64),
        carve(memory, (2, n_classes), np.float64),
    )


@kernel
def clear_tally(tally: Tally, n_classes: int) -> None:
    # With two classes only the second is fitted, and it must beat a decision of 0.
    for entry in range(len(tally.highest)):
        tally.highest[entry] = 0.0 if n_classes == 2 else -np.inf
        tally.predicted[entry] = 0.0
    for fold in range(len(tally.losses)):
        tally.losses[fold] = 0.0


@inlined
def record(
    tally: Tally, problem: Problem, fold: int, label: int, targets: np.ndarray, outputs: np.ndarray
) -> None:
    """Take in one class's decisions on one fold. Classes may come in any order."""
    loss, weights = 0.0, problem.weights[-1]
    for entry in range(np.uint64(problem.bounds[fold]), np.uint64(problem.bounds[fold + 1])):
        row = np.uint64(problem.tested[entry])
        decision, highest, leader = outputs[row], tally.highest[entry], tally.predicted[entry]
        slack = 1.0 - targets[row] * decision
        loss += 0.0 if slack < 0.0 else weights[row] * slack * slack
        wins = decision > highest + (TIE if label > leader else -TIE)
        tally.highest[entry] = decision if wins else highest
        tally.predicted[entry] = label if wins else leader
    tally.losses[fold] += loss


@kernel
def finish(tally: Tally, problem: Problem, scores: np.ndarray) -> float:
    """Write each fold's score; return minus the mean squared hinge loss."""
    n_folds, n_classes = problem.trained.shape
    hits, members = tally.by_class[0], tally.by_class[1]
    hinge, weights = 0.0, problem.weights[-1]
    for fold in range(n_folds):
        start, stop = problem.bounds[fold], problem.bounds[fold + 1]
        for label in range(n_classes):
            hits[label] = members[label] = 0.0
        for entry in range(np.uint64(start), np.uint64(stop)):
            row = np.uint64(problem.tested[entry])
            truth, weight = problem.y[row], float(weights[row])
            members[np.uint64(truth)] += weight
            hits[np.uint64(truth)] += weight * (tally.predicted[entry] == truth)

        n_right, n_rows, recalls, n_tested, n_trained = 0.0, 0.0, 0.0, 0, 0
        for label in range(n_classes):
            n_trained += problem.trained[fold, label]
            if members[label] > 0.0:
                n_right += hits[label]
                n_rows += members[label]
                recalls += hits[label] / members[label]
                n_tested += 1
        loss = tally.losses[fold] / n_rows / (1 if n_classes == 2 else n_trained)
        hinge += loss
        if problem.metric == ACCURACY and not np.isnan(loss):
            scores[fold] = n_right / n_rows
        elif problem.metric == BALANCED_ACCURACY and not np.isnan(loss):
            scores[fold] = recalls / n_tested
        else:
            scores[fold] = -loss
    return -hinge / n_folds

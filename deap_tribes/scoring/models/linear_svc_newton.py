"""The exact linear SVM, by the finite Newton method (Keerthi and DeCoste, JMLR 6, 2005).

It minimises  penalty * |w|² + sum of weight * max(0, 1 - target * output)².  On the rows inside
the margin that is a least-squares problem, so: solve it, see which rows are inside now, and
repeat until they stand still.

A *point* is a pair of vectors over the rows: the outputs, and the pulls, for which
penalty * w = designᵀ pulls. So penalty * |w|² = pulls · outputs, and w itself is never needed.
"""

import numpy as np

from ..kernels.algebra import BLOCK, multiply_block
from ..kernels.jit import inlined, kernel
from ..kernels.simd import LANES, list_lanes, load, store, total, where, zeros
from ..kernels.squares import Squares, solve

OUTPUTS, PULLS = range(2)

# A row this near the margin keeps its side, or rounding would move it to and fro for ever.
ON_MARGIN = 1e-11

MAX_STEPS = 1000
MAX_LINE_STEPS = 30


@kernel
def fit_svm(
    squares: Squares,
    weights: np.ndarray,
    n_changed: int,
    tolerated: int,
    dual: bool,
    penalty: float,
    points: np.ndarray,
) -> int:
    """Which of the two ``points`` ends up at the optimum. Its outputs are NaN if none was found.

    It starts from the held rows and the ``n_changed`` changes planned for them, which affect the
    time but never the answer, and stops when at most ``tolerated`` rows are on the wrong side.
    """
    lowest = np.inf
    for step in range(MAX_STEPS):
        trial, current = points[step % 2], points[1 - step % 2]
        solve(squares, n_changed, dual, penalty, trial[OUTPUTS, : len(weights)])
        n_changed, objective = _plan_changes(squares, weights, trial, True, dual)
        if n_changed > tolerated and objective >= lowest:
            _step_back(squares.targets, weights, current, trial)
            n_changed, objective = _plan_changes(squares, weights, trial, False, dual)
        if n_changed <= tolerated:
            return step % 2
        lowest = objective
    points[0, OUTPUTS] = np.nan
    return 0


@inlined
def _plan_changes(
    squares: Squares, weights: np.ndarray, point: np.ndarray, just_solved: bool, dual: bool
) -> tuple[int, float]:
    """List the rows on the wrong side of the margin; return their number and the objective."""
    n_changed, objective = 0, zeros()
    for block in range(len(weights) // BLOCK):
        # Block by block, this arithmetic is done while the next block arrives from memory.
        if just_solved and not dual:
            multiply_block(squares.blocks, block, squares.solution, squares.size, point[OUTPUTS])
        for part in range(BLOCK // LANES):
            first = block * BLOCK + part * LANES
            target, held = load(squares.targets, first), load(squares.held, first)
            output = load(point, (OUTPUTS, first))
            if just_solved:
                store(point, (PULLS, first), held * (target - output))
            slack = 1.0 - target * output
            wanted = where(
                slack > ON_MARGIN, load(weights, first), where(slack < -ON_MARGIN, 0.0, held)
            )
            objective += load(point, (PULLS, first)) * output + wanted * slack * slack
            store(squares.change, first, wanted - held)
            n_changed += list_lanes(squares.listed, n_changed, wanted != held, first)
    return n_changed, total(objective)


@kernel
def _step_back(
    targets: np.ndarray, weights: np.ndarray, current: np.ndarray, trial: np.ndarray
) -> None:
    """Move ``trial`` to the lowest point between it and ``current``.

    The slope along the way is piecewise linear, so Newton's method finds its zero exactly.
    """
    low, high, step = 0.0, 1.0, 0.0
    for _ in range(MAX_LINE_STEPS):
        slopes, curvatures = zeros(), zeros()
        for first in range(0, len(weights), LANES):
            target = load(targets, first)
            output, pull = load(current, (OUTPUTS, first)), load(current, (PULLS, first))
            move = load(trial, (OUTPUTS, first)) - output
            pull_move = load(trial, (PULLS, first)) - pull
            error = target - (output + step * move)
            weight = where(target * error > 0.0, load(weights, first), 0.0)
            slopes += move * (pull + step * pull_move - weight * error)
            curvatures += move * (pull_move + weight * move)
        slope = total(slopes)
        low, high = (step, high) if slope < 0.0 else (low, step)
        better = step - slope / total(curvatures)
        if abs(better - step) <= 1e-9 * step:
            break
        step = better if low < better < high else (low + high) / 2
    for part in range(2):
        for first in range(0, len(weights), LANES):
            start = load(current, (part, first))
            store(trial, (part, first), start + step * (load(trial, (part, first)) - start))

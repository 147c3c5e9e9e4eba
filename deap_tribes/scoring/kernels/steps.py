"""One round of ``smo``: steps in single precision, among the rows that it has made active.

Pairs are chosen as by libsvm: the second-order rule of Fan, Chen and Lin (JMLR 6, 2005).
"""

from typing import NamedTuple

import numpy as np

from . import singles
from .face import MOST_FREE, Face, cost_of_direction, find_direction
from .jit import inlined, kernel, merged, variable
from .memory import carve
from .separations import ABSENT, Store, clear, fetch, flag, place_for
from .simd import LANES, Vector
from .singles import WIDTH

# A step this close to a limit goes all the way, so that rounding leaves no coefficient free.
NEARLY_ALL = 1 - 1e-12
LEAST_SEPARATION = 1e-20

# A Newton step waits until the round's pairwise steps have cost so many times as much.
PATIENCE, STEPS_BETWEEN_LEAPS = 2, 16
STEP_OVERHEAD = 150  # processor cycles of a pairwise step, beside one for each active row


class Active(NamedTuple):
    """The members that a round may change. Each array is by their place among these."""

    members: np.ndarray
    moved: np.ndarray  # their coefficients during the round
    low: np.ndarray
    high: np.ndarray
    rises: np.ndarray  # singles, less a guess at the intercept; -inf at the upper bound
    falls: np.ndarray  # the same; inf at the lower bound
    numbers: np.ndarray  # 0, 1, 2, ... as singles


@kernel
def carve_active(memory: np.ndarray, n_members: int) -> Active:
    return Active(
        carve(memory, (n_members,), np.int64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
    )


@merged
def descend(
    active: Active,
    part: Store,
    face: Face,
    points: np.ndarray,
    whole: Store,
    n_active: int,
    length: int,
    epsilon: float,
    is_linear: bool,
    goal: float,
    most_steps: int,
) -> int:
    """Take steps until the gap among the active rows is down to the goal; return how many."""
    rises, falls, cells = active.rises, active.falls, part.cells
    width = (n_active + WIDTH - 1) // WIDTH * WIDTH
    for place in range(n_active, width):
        active.members[place], rises[place], falls[place] = 0, -np.inf, np.inf
    clear(part, width)
    # With a linear kernel, one more free row than there are features fixes the weights.
    most_free = 2 * points.shape[1] + LANES if is_linear else n_active
    up, next_leap = _highest(rises, n_active), STEPS_BETWEEN_LEAPS

    for n_steps in range(1, most_steps):
        if n_steps == next_leap:
            next_leap += _leap(active, part, face, n_active, most_free, epsilon, n_steps)
            up = _highest(rises, n_active)
        from_up = part.starts[up]
        if from_up == ABSENT:
            from_up = place_for(part, up, width, variable(0))
            start = fetch(points, whole, active.members[up], length, is_linear, flag(True))
            _gather(whole.cells, start, active.members, width, cells, from_up)
        down, gap = _best_partner(active, cells, up, from_up, width)
        if not gap > goal:
            return n_steps
        from_down = part.starts[down]
        if from_down == ABSENT:
            from_down = place_for(part, down, width, variable(1))
            start = fetch(points, whole, active.members[down], length, is_linear, flag(True))
            _gather(whole.cells, start, active.members, width, cells, from_down)
        curvature = 2.0 * max(cells[from_up + down], LEAST_SEPARATION)
        size = min(
            (np.float64(rises[up]) - falls[down]) / curvature,
            _limit(active, up, 1.0) - active.moved[up],
            active.moved[down] - _limit(active, down, -1.0),
        )
        _shift(active, up, size, epsilon)
        _shift(active, down, -size, epsilon)
        step = singles.repeat(size)

        highest, holder = singles.repeat(-np.inf), singles.repeat(0.0)
        for first in range(0, width, WIDTH):
            change = singles.load(cells, from_up + first) - singles.load(cells, from_down + first)
            change *= step
            rise = singles.load(rises, first) + change
            singles.store(rises, first, rise)
            singles.store(falls, first, singles.load(falls, first) + change)
            holder = singles.where(rise > highest, singles.load(active.numbers, first), holder)
            highest = singles.maximum(rise, highest)
        up = _holder_of_largest(highest, holder)
    return most_steps


@kernel
def _highest(rises: np.ndarray, n_active: int) -> int:
    up, top = 0, -np.inf
    for place in range(n_active):
        if rises[place] > top:
            up, top = place, rises[place]
    return up


@kernel
def _leap(
    active: Active,
    part: Store,
    face: Face,
    n_active: int,
    most_free: int,
    epsilon: float,
    n_steps: int,
) -> int:
    """Go to the best point that the free coefficients can reach; return the steps to wait.

    Pairwise steps crawl along a narrow valley, which Newton's method crosses at once. It gets
    about as much time as they do, so it cannot cost much where it does not help.
    """
    rises, falls, moved = active.rises, active.falls, active.moved
    spent, width = 0, (n_active + WIDTH - 1) // WIDTH * WIDTH
    while True:
        n_free = variable(0)
        for place in range(n_active):
            if rises[place] == falls[place] and part.starts[place] != ABSENT:
                face.places[min(n_free, MOST_FREE)] = place
                n_free += 1
        n_free = min(n_free, most_free)
        cost = (cost_of_direction(n_free) + n_free * width // 4) // (width + STEP_OVERHEAD)
        if not 2 < n_free <= MOST_FREE or PATIENCE * cost > n_steps:
            return STEPS_BETWEEN_LEAPS + max(spent, n_steps // 4)
        spent += cost
        find_direction(face, n_free, part.cells, part.starts, rises)

        share = 1.0
        for free in range(n_free):
            place, change = face.places[free], face.direction[free]
            if change != 0.0:
                share = min(share, (_limit(active, place, change) - moved[place]) / change)
        for free in range(n_free):
            place, change = face.places[free], share * face.direction[free]
            if change != 0.0:
                _shift(active, place, change, epsilon)
                start, step = part.starts[place], singles.repeat(change)
                for first in range(0, width, WIDTH):
                    term = step * singles.load(part.cells, start + first)
                    singles.store(rises, first, singles.load(rises, first) + term)
                    singles.store(falls, first, singles.load(falls, first) + term)
        if share == 1.0 or spent > n_steps + n_free * cost:
            return STEPS_BETWEEN_LEAPS + spent


@inlined
def _best_partner(
    active: Active, cells: np.ndarray, up: int, from_up: int, width: int
) -> tuple[int, float]:
    """The row with which a step would gain most, and the gap."""
    top = singles.repeat_item(active.rises, up)
    best = holder = gaps = singles.repeat(0.0)
    for first in range(0, width, WIDTH):
        excess = singles.maximum(top - singles.load(active.falls, first), 0.0)
        separations = singles.load(cells, from_up + first)
        gain = excess * excess / singles.maximum(separations, LEAST_SEPARATION)
        holder = singles.where(gain > best, singles.load(active.numbers, first), holder)
        best, gaps = singles.maximum(gain, best), singles.maximum(excess, gaps)
    return _holder_of_largest(best, holder), singles.largest(gaps)


@inlined
def _holder_of_largest(values: Vector, holders: Vector) -> int:
    is_largest = values == singles.repeat(singles.largest(values))
    return int(singles.largest(singles.where(is_largest, holders, 0.0)))


@inlined
def _limit(active: Active, place: int, direction: float) -> float:
    """Where a coefficient must stop: at its bound, or at 0, where epsilon changes sign."""
    bound = active.high[place] if direction > 0.0 else active.low[place]
    return 0.0 if active.moved[place] * direction < 0.0 else bound


@inlined
def _shift(active: Active, place: int, change: float, epsilon: float) -> None:
    """Move a coefficient, at most to its limit. The residuals are the caller's to change."""
    rises, falls = active.rises, active.falls
    limit = _limit(active, place, change)
    arrives = abs(change) >= NEARLY_ALL * abs(limit - active.moved[place])
    active.moved[place] = limit if arrives else active.moved[place] + change
    # Going back would cost what going on gained.
    if change > 0.0:
        falls[place] = rises[place]
        if arrives:
            rises[place] -= np.inf if limit == active.high[place] else 2 * epsilon
    else:
        rises[place] = falls[place]
        if arrives:
            falls[place] += np.inf if limit == active.low[place] else 2 * epsilon


@kernel
def _gather(
    whole: np.ndarray, source: int, members: np.ndarray, width: int, part: np.ndarray, start: int
) -> None:
    """A row's separations from the active members, out of those from all."""
    for place in range(width):
        part[np.uint64(start + place)] = whole[np.uint64(source + members[place])]

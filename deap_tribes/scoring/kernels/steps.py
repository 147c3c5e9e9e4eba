"""One round of ``smo``: steps in single precision, among the rows that it has made active.

Pairs are chosen as by libsvm: the second-order rule of Fan, Chen and Lin (JMLR 6, 2005).
"""

from typing import NamedTuple

import numpy as np

from .algebra import BLOCK
from .face import MOST_FREE, Face, carve_face, cost_of_direction, find_direction
from .jit import inlined, kernel, merged
from .memory import carve
from .separations import ABSENT, Cache, carve_cache, clear, fetch, place_for
from .simd import LANES, WIDTH, Vector, add_to, item, largest, load, maximum, singles, store, where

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


class Solver(NamedTuple):
    """Scratch arrays for one subset."""

    points: np.ndarray  # (block, feature, BLOCK): the members, as singles
    whole: Cache  # separations from every member
    part: Cache  # separations among the active members
    active: Active
    face: Face


@kernel
def carve_solver(memory: np.ndarray, n_members: int, n_features: int, most_cells: int) -> Solver:
    active = Active(
        carve(memory, (n_members,), np.int64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
    )
    return Solver(
        carve(memory, (n_members // BLOCK, n_features, BLOCK), np.float32),
        carve_cache(memory, n_members, most_cells),
        carve_cache(memory, n_members, most_cells // 4),
        active,
        carve_face(memory),
    )


@merged
def descend(
    solver: Solver,
    n_active: int,
    length: int,
    epsilon: float,
    is_linear: bool,
    goal: float,
    most_steps: int,
) -> int:
    """Take steps until the gap among the active rows is down to the goal; return how many."""
    points, whole, part, active, face = solver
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
            from_up = place_for(part, up, width, 0)
            start = fetch(points, whole, active.members[up], length, is_linear, True)
            _gather(whole.cells, start, active.members, width, cells, from_up)
        down, gap = _best_partner(active, cells, up, from_up, width)
        if not gap > goal:
            return n_steps
        from_down = part.starts[down]
        if from_down == ABSENT:
            from_down = place_for(part, down, width, 1)
            start = fetch(points, whole, active.members[down], length, is_linear, True)
            _gather(whole.cells, start, active.members, width, cells, from_down)
        curvature = 2.0 * max(cells[from_up + down], LEAST_SEPARATION)
        size = min(
            (np.float64(rises[up]) - falls[down]) / curvature,
            _limit(active, up, 1.0) - active.moved[up],
            active.moved[down] - _limit(active, down, -1.0),
        )
        _shift(active, up, size, epsilon)
        _shift(active, down, -size, epsilon)

        highest, holder = singles(-np.inf), singles(0.0)
        for first in range(0, width, WIDTH):
            change = (load(cells, from_up + first) - load(cells, from_down + first)) * size
            rise = load(rises, first) + change
            store(rises, first, rise)
            add_to(falls, first, change)
            holder = where(rise > highest, load(active.numbers, first), holder)
            highest = maximum(rise, highest)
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
    part: Cache,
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
        n_free = 0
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
                start = part.starts[place]
                for first in range(0, width, WIDTH):
                    term = change * load(part.cells, start + first)
                    add_to(rises, first, term)
                    add_to(falls, first, term)
        if share == 1.0 or spent > n_steps + n_free * cost:
            return STEPS_BETWEEN_LEAPS + spent


@inlined
def _best_partner(
    active: Active, cells: np.ndarray, up: int, from_up: int, width: int
) -> tuple[int, float]:
    """The row with which a step would gain most, and the gap."""
    top = item(active.rises, up)
    best = holder = gaps = singles(0.0)
    for first in range(0, width, WIDTH):
        excess = maximum(top - load(active.falls, first), 0.0)
        separations = load(cells, from_up + first)
        gain = excess * excess / maximum(separations, LEAST_SEPARATION)
        holder = where(gain > best, load(active.numbers, first), holder)
        best, gaps = maximum(gain, best), maximum(excess, gaps)
    return _holder_of_largest(best, holder), largest(gaps)


@inlined
def _holder_of_largest(values: Vector, holders: Vector) -> int:
    return int(largest(where(values == largest(values), holders, 0.0)))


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

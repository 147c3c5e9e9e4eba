"""Sequential minimal optimisation: move weight from one row's coefficient to another's.

A row's *rise* is what the objective gains, per unit, if its coefficient goes up, and its *fall*
what it loses if that goes down. At the optimum no rise exceeds any fall, and the intercept lies
between them; the *gap* is the largest excess. Pairs are chosen as by libsvm: the second-order
rule of Fan, Chen and Lin (JMLR 6, 2005).

Each round takes its steps in single precision, among the rows near the margin alone, and then
brings every row's residual up to date in double precision. No product is fused with a sum, so
every processor takes the same steps.
"""

from typing import NamedTuple

import numpy as np

from . import singles
from .algebra import BLOCK
from .face import MOST_FREE, Face, carve_face, cost_of_direction, find_direction
from .jit import inlined, kernel
from .machine import Machine, apply_weights, combine_members, is_free
from .memory import carve
from .separations import (
    ABSENT,
    Store,
    carve_store,
    clear,
    fill_points,
    fill_separations,
    is_full,
    place_for,
)
from .simd import LANES, Vector, load, product, store
from .singles import WIDTH

TOLERANCE = 1e-6  # of the gap; scikit-learn's default is 1e-3

# Where only the signs of the decisions count, a gap up to this will do once every decision is
# so many gaps away from 0.
TOLERANCE_OF_SIGNS, CLEARANCE = 1e-3, 30.0

# A round shrinks the gap to this share, among the rows within this share of it from the margin.
SHRINKAGE, NEARNESS = 0.03, 0.1

# A step this close to a limit goes all the way, so that rounding leaves no coefficient free.
NEARLY_ALL = 1 - 1e-12
LEAST_SEPARATION = 1e-20

# A Newton step waits until the round's pairwise steps have cost so many times as much.
PATIENCE, STEPS_BETWEEN_LEAPS = 2, 16
STEP_OVERHEAD = 150  # processor cycles of a pairwise step, beside one for each active row


class Solver(NamedTuple):
    """Scratch arrays for one subset."""

    points: np.ndarray  # (block, feature, BLOCK): the members, as singles
    whole: Store  # separations from every member
    part: Store  # separations among the active members
    active: np.ndarray  # (place,): the members that this round may change
    moved: np.ndarray  # (place,): their coefficients during the round
    rises: np.ndarray  # (place,): singles, less a guess at the intercept; -inf at the upper limit
    falls: np.ndarray  # (place,): the same; inf at the lower limit
    numbers: np.ndarray  # (place,): 0, 1, 2, ... as singles
    face: Face


@kernel
def carve_solver(memory: np.ndarray, n_members: int, n_features: int, most_cells: int) -> Solver:
    return Solver(
        carve(memory, (n_members // BLOCK, n_features, BLOCK), np.float32),
        carve_store(memory, n_members, most_cells),
        carve_store(memory, n_members, most_cells // 4),
        carve(memory, (n_members,), np.int64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
        carve(memory, (n_members,), np.float32),
        carve_face(memory),
    )


@kernel
def optimise(
    machine: Machine,
    solver: Solver,
    n_trained: int,
    count: int,
    epsilon: float,
    is_linear: bool,
    needs_only_signs: bool,
    most_steps: int,
) -> float:
    """Go on from the machine's coefficients; return the intercept, or NaN if steps run out."""
    length = (count + BLOCK - 1) // BLOCK * BLOCK
    fill_points(machine.design, machine.members, count, length, solver.points)
    clear(solver.whole, length)
    for member in range(length):
        machine.residuals[member] = machine.targets[member] if member < count else 0.0
        solver.numbers[member] = member
    n_active = n_trained
    for member in range(n_trained):
        solver.active[member], solver.moved[member] = member, machine.coefficients[member]
        machine.coefficients[member] = 0.0

    while True:
        _commit(machine, solver, n_active, n_trained, count, length, is_linear)
        top, bottom, guess = _survey(machine, n_trained, epsilon)
        gap, intercept = top - bottom, (top + bottom) / 2
        if gap <= TOLERANCE:
            return intercept
        if needs_only_signs and gap <= TOLERANCE_OF_SIGNS:
            closest = np.inf
            for member in range(n_trained, count):
                closest = min(closest, abs(intercept - machine.residuals[member]))
            if closest > CLEARANCE * gap:
                return intercept
        if most_steps <= 0 or not gap < np.inf:
            return np.nan
        if is_full(solver.whole, length):
            clear(solver.whole, length)
        n_active = _activate(machine, solver, n_trained, epsilon, guess, NEARNESS * gap)
        goal = max(SHRINKAGE * gap, TOLERANCE / 2)
        most_steps -= _descend(
            machine, solver, n_active, length, epsilon, is_linear, goal, most_steps
        )


@inlined
def _slopes(machine: Machine, member: int, epsilon: float) -> tuple[float, float]:
    """The member's rise and fall."""
    coefficient, residual = machine.coefficients[member], machine.residuals[member]
    rise = residual + (epsilon if coefficient < 0.0 else -epsilon)
    fall = residual + (-epsilon if coefficient > 0.0 else epsilon)
    rise = rise if coefficient < machine.high[member] else -np.inf
    return rise, fall if coefficient > machine.low[member] else np.inf


@inlined
def _survey(machine: Machine, n_trained: int, epsilon: float) -> tuple[float, float, float]:
    """The highest rise, the lowest fall, and a guess at the intercept from the free rows."""
    top, bottom, sum_of_free, n_free = -np.inf, np.inf, 0.0, 0
    for member in range(n_trained):
        rise, fall = _slopes(machine, member, epsilon)
        top, bottom = max(top, rise), min(bottom, fall)
        sum_of_free += rise if rise == fall else 0.0
        n_free += rise == fall
    return top, bottom, sum_of_free / n_free if n_free else (top + bottom) / 2


@inlined
def _activate(
    machine: Machine, solver: Solver, n_trained: int, epsilon: float, guess: float, reach: float
) -> int:
    n_active = np.uint64(0)
    for member in range(n_trained):
        rise, fall = _slopes(machine, member, epsilon)
        solver.active[n_active], solver.moved[n_active] = member, machine.coefficients[member]
        solver.rises[n_active], solver.falls[n_active] = rise - guess, fall - guess
        n_active += np.uint64((rise > guess - reach) | (fall < guess + reach))
    return np.int64(n_active)


@kernel
def _descend(
    machine: Machine,
    solver: Solver,
    n_active: int,
    length: int,
    epsilon: float,
    is_linear: bool,
    goal: float,
    most_steps: int,
) -> int:
    """Take steps until the gap among the active rows is down to the goal; return how many."""
    rises, falls, cells = solver.rises, solver.falls, solver.part.cells
    width = (n_active + WIDTH - 1) // WIDTH * WIDTH
    for place in range(n_active, width):
        solver.active[place], rises[place], falls[place] = 0, -np.inf, np.inf
    clear(solver.part, width)
    up, next_leap = _highest(rises, n_active), STEPS_BETWEEN_LEAPS

    for n_steps in range(1, most_steps):
        if n_steps == next_leap:
            next_leap += _leap(machine, solver, n_active, width, epsilon, n_steps)
            up = _highest(rises, n_active)
        from_up = solver.part.starts[up]
        if from_up == ABSENT:
            from_up = _fetch_part(solver, up, width, length, is_linear, np.int64(0))
        down, gap = _best_partner(solver, up, from_up, width)
        if not gap > goal:
            return n_steps
        from_down = solver.part.starts[down]
        if from_down == ABSENT:
            from_down = _fetch_part(solver, down, width, length, is_linear, np.int64(1))
        curvature = 2.0 * max(cells[from_up + down], LEAST_SEPARATION)
        size = min(
            (np.float64(rises[up]) - falls[down]) / curvature,
            _limit(machine, solver, up, 1.0) - solver.moved[up],
            solver.moved[down] - _limit(machine, solver, down, -1.0),
        )
        _shift(machine, solver, up, size, epsilon)
        _shift(machine, solver, down, -size, epsilon)
        step = singles.repeat(size)

        highest, holder = singles.repeat(-np.inf), singles.repeat(0.0)
        for first in range(0, width, WIDTH):
            change = singles.load(cells, from_up + first) - singles.load(cells, from_down + first)
            change *= step
            rise = singles.load(rises, first) + change
            singles.store(rises, first, rise)
            singles.store(falls, first, singles.load(falls, first) + change)
            holder = singles.where(rise > highest, singles.load(solver.numbers, first), holder)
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
    machine: Machine, solver: Solver, n_active: int, width: int, epsilon: float, n_steps: int
) -> int:
    """Go to the best point that the free coefficients can reach; return the steps to wait.

    Pairwise steps crawl along a narrow valley, which Newton's method crosses at once. It gets
    about as much time as they do, so it cannot cost much where it does not help.
    """
    face, rises, falls, moved = solver.face, solver.rises, solver.falls, solver.moved
    spent = 0
    while True:
        n_free = np.int64(0)
        for place in range(n_active):
            if rises[place] == falls[place] and solver.part.starts[place] != ABSENT:
                face.places[min(n_free, MOST_FREE)] = place
                n_free += 1
        cost = (cost_of_direction(n_free) + n_free * width // 4) // (width + STEP_OVERHEAD)
        if not 2 < n_free <= MOST_FREE or PATIENCE * cost > n_steps:
            return STEPS_BETWEEN_LEAPS + max(spent, n_steps // 4)
        spent += cost
        find_direction(face, n_free, solver.part.cells, solver.part.starts, rises)

        share = 1.0
        for free in range(n_free):
            place, change = face.places[free], face.direction[free]
            if change != 0.0:
                share = min(share, (_limit(machine, solver, place, change) - moved[place]) / change)
        for free in range(n_free):
            place, change = face.places[free], share * face.direction[free]
            if change != 0.0:
                _shift(machine, solver, place, change, epsilon)
                start, step = solver.part.starts[place], singles.repeat(change)
                for first in range(0, width, WIDTH):
                    term = step * singles.load(solver.part.cells, start + first)
                    singles.store(rises, first, singles.load(rises, first) + term)
                    singles.store(falls, first, singles.load(falls, first) + term)
        if share == 1.0 or spent > n_steps + n_free * cost:
            return STEPS_BETWEEN_LEAPS + spent


@inlined
def _best_partner(solver: Solver, up: int, from_up: int, width: int) -> tuple[int, float]:
    """The row with which a step would gain most, and the gap."""
    top = singles.repeat_item(solver.rises, up)
    best = holder = gaps = singles.repeat(0.0)
    for first in range(0, width, WIDTH):
        excess = singles.maximum(top - singles.load(solver.falls, first), 0.0)
        separations = singles.load(solver.part.cells, from_up + first)
        gain = excess * excess / singles.maximum(separations, LEAST_SEPARATION)
        holder = singles.where(gain > best, singles.load(solver.numbers, first), holder)
        best, gaps = singles.maximum(gain, best), singles.maximum(excess, gaps)
    return _holder_of_largest(best, holder), singles.largest(gaps)


@inlined
def _holder_of_largest(values: Vector, holders: Vector) -> int:
    is_largest = values == singles.repeat(singles.largest(values))
    return np.int64(singles.largest(singles.where(is_largest, holders, 0.0)))


@inlined
def _limit(machine: Machine, solver: Solver, place: int, direction: float) -> float:
    """Where a coefficient must stop: at its bound, or at 0, where epsilon changes sign."""
    member = solver.active[place]
    bound = machine.high[member] if direction > 0.0 else machine.low[member]
    return 0.0 if solver.moved[place] * direction < 0.0 else bound


@inlined
def _shift(machine: Machine, solver: Solver, place: int, change: float, epsilon: float) -> None:
    """Move a coefficient, at most to its limit. The residuals are the caller's to change."""
    rises, falls, member = solver.rises, solver.falls, solver.active[place]
    limit = _limit(machine, solver, place, change)
    arrives = abs(change) >= NEARLY_ALL * abs(limit - solver.moved[place])
    solver.moved[place] = limit if arrives else solver.moved[place] + change
    # Going back would cost what going on gained.
    if change > 0.0:
        falls[place] = rises[place]
        if arrives:
            rises[place] -= np.inf if limit == machine.high[member] else 2 * epsilon
    else:
        rises[place] = falls[place]
        if arrives:
            falls[place] += np.inf if limit == machine.low[member] else 2 * epsilon


@kernel
def _fetch_part(
    solver: Solver, place: int, width: int, length: int, is_linear: bool, spare: int
) -> int:
    """Gather an active row's separations from the others; return where they start."""
    source = _fetch_whole(solver, solver.active[place], length, is_linear, np.bool_(True))
    start = place_for(solver.part, place, width, spare)
    whole, part = solver.whole.cells[source:], solver.part.cells[start:]
    for other in range(width):
        part[other] = whole[np.uint64(solver.active[other])]
    return start


@inlined
def _fetch_whole(solver: Solver, member: int, length: int, is_linear: bool, keeps: bool) -> int:
    start = solver.whole.starts[member]
    if start == ABSENT:
        start = place_for(solver.whole, member, length, np.int64(0)) if keeps else 0
        fill_separations(solver.points, member, length, is_linear, solver.whole.cells, start)
    return start


@kernel
def _commit(
    machine: Machine,
    solver: Solver,
    n_active: int,
    n_trained: int,
    count: int,
    length: int,
    is_linear: bool,
) -> None:
    """Give the machine the moved coefficients, and the residuals that follow from them."""
    residuals = machine.residuals
    for place in range(n_active):
        member, moved = solver.active[place], solver.moved[place]
        change = moved - machine.coefficients[member]
        machine.coefficients[member] = moved
        if change != 0.0 and not is_linear:
            keeps = is_free(moved, machine.low[member], machine.high[member])
            start = _fetch_whole(solver, member, length, is_linear, keeps)
            for first in range(0, length, LANES):
                term = product(change, load(solver.whole.cells, start + first))
                store(residuals, first, load(residuals, first) + term)
    if is_linear:
        combine_members(machine, n_trained, machine.coefficients, machine.weights)
        apply_weights(machine, count, machine.weights, residuals)
        for member in range(count):
            residuals[member] = machine.targets[member] - residuals[member]

"""Sequential minimal optimisation: move weight from one row's coefficient to another's.

A row's *rise* is what the objective gains, per unit, if its coefficient goes up, and its *fall*
what it loses if that goes down. At the optimum no rise exceeds any fall, and the intercept lies
between them; the *gap* is the largest excess.

Each round takes its steps in single precision, among the rows near the margin alone, and then
brings every row's residual up to date in double precision. No product is fused with a sum, so
every processor takes the same steps.
"""

import numpy as np

from .algebra import BLOCK
from .jit import inlined, kernel
from .machine import Machine, fill_linear_residuals, is_free
from .separations import Cache, clear, fetch, fill_points, is_full
from .simd import LANES, add_to, load_as_doubles, product
from .steps import Active, Solver, descend

TOLERANCE = 1e-6  # of the gap; scikit-learn's default is 1e-3

# Where only the signs of the decisions count, a gap up to this will do once every decision is
# so many gaps away from 0.
TOLERANCE_OF_SIGNS, CLEARANCE = 1e-3, 30.0

# A round shrinks the gap to this share, among the rows within this share of it from the margin.
SHRINKAGE, NEARNESS = 0.03, 0.1

STEPS_FOR_EACH_ROW = 5_000  # at most


@kernel
def optimise(
    machine: Machine,
    solver: Solver,
    n_trained: int,
    count: int,
    epsilon: float,
    is_linear: bool,
    needs_only_signs: bool,
) -> float:
    """Go on from the machine's coefficients; return the intercept, or NaN if steps run out."""
    active, points, whole = solver.active, solver.points, solver.whole
    length = (count + BLOCK - 1) // BLOCK * BLOCK
    fill_points(machine.design, machine.members, count, length, points)
    clear(whole, length)
    for member in range(length):
        machine.residuals[member] = machine.targets[member] if member < count else 0.0
        active.numbers[member] = member
    n_active, most_steps = n_trained, STEPS_FOR_EACH_ROW * n_trained
    for member in range(n_trained):
        active.members[member], active.moved[member] = member, machine.coefficients[member]
        machine.coefficients[member] = 0.0

    while True:
        if is_linear:  # through the weights: quicker, and free of single precision's rounding
            for place in range(n_active):
                machine.coefficients[active.members[place]] = active.moved[place]
            fill_linear_residuals(machine, n_trained, count)
        else:
            _commit_rbf(machine, active, points, whole, n_active, length)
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
        if is_full(whole, length):
            clear(whole, length)
        n_active = _activate(machine, active, n_trained, epsilon, guess, NEARNESS * gap)
        goal = max(SHRINKAGE * gap, TOLERANCE / 2)
        most_steps -= descend(solver, n_active, length, epsilon, is_linear, goal, most_steps)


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
    machine: Machine, active: Active, n_trained: int, epsilon: float, guess: float, reach: float
) -> int:
    n_active = 0
    for member in range(n_trained):
        place, (rise, fall) = np.uint64(n_active), _slopes(machine, member, epsilon)
        active.members[place], active.moved[place] = member, machine.coefficients[member]
        active.low[place], active.high[place] = machine.low[member], machine.high[member]
        active.rises[place], active.falls[place] = rise - guess, fall - guess
        n_active += (rise > guess - reach) | (fall < guess + reach)
    return n_active


@kernel
def _commit_rbf(
    machine: Machine, active: Active, points: np.ndarray, whole: Cache, n_active: int, length: int
) -> None:
    """Give the machine the moved coefficients, and the residuals that follow from them."""
    for place in range(n_active):
        member, moved = active.members[place], active.moved[place]
        change = moved - machine.coefficients[member]
        machine.coefficients[member] = moved
        if change != 0.0:
            keeps = is_free(moved, machine.low[member], machine.high[member])
            start = fetch(points, whole, member, length, False, keeps)
            for first in range(0, length, LANES):
                separations = load_as_doubles(whole.cells, start + first)
                add_to(machine.residuals, first, product(separations, change))

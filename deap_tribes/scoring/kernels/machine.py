"""One support vector machine: the rows of two classes, or those of a regression.

Both find the coefficients b, one for each training row, that

    minimise  ½ bᵀKb - targetsᵀb + epsilon Σ|b|   with  Σb = 0  and  low ≤ b ≤ high.

A classifier has targets of ±1, no epsilon, and b on its target's side of 0.
"""

from typing import NamedTuple

import numpy as np

from .algebra import clear
from .jit import inlined, kernel
from .memory import carve
from .simd import LANES, add_to, load, product, total, zeros

# Sums that should cancel leave about this share of their terms.
ROUNDING = 1e-13


class Machine(NamedTuple):
    """The training rows come first in each array by member, and the validation rows follow."""

    design: np.ndarray  # (row, column): the fold's centred features, then zeros
    members: np.ndarray  # (member,): its row of the design
    targets: np.ndarray  # (member,): 0 for a validation row
    low: np.ndarray  # (member,)
    high: np.ndarray  # (member,)
    coefficients: np.ndarray  # (member,)
    residuals: np.ndarray  # (member,): the target less the decision, but for the intercept
    weights: np.ndarray  # (column,): of a linear machine


@kernel
def carve_machine(memory: np.ndarray, n_rows: int, n_columns: int, n_members: int) -> Machine:
    return Machine(
        carve(memory, (n_rows, n_columns), np.float64),
        carve(memory, (n_members,), np.int64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_members,), np.float64),
        carve(memory, (n_columns,), np.float64),
    )


@inlined
def is_free(coefficient: float, low: float, high: float) -> bool:
    """Whether the row lies on the margin, or on the edge of the tube."""
    return (coefficient != 0.0) & (low < coefficient) & (coefficient < high)


@kernel
def restore_balance(machine: Machine, n_trained: int) -> None:
    """Shrink coefficients until they sum to 0; free ones first, as they will move anyway."""
    coefficients, excess, size = machine.coefficients, 0.0, 0.0
    for member in range(n_trained):
        excess += coefficients[member]
        size += abs(coefficients[member])
    for takes_any in (False, True):
        for member in range(n_trained):
            if abs(excess) <= ROUNDING * size:
                return
            held = coefficients[member]
            may_move = takes_any or is_free(held, machine.low[member], machine.high[member])
            if may_move and held * excess > 0.0:
                taken = held if abs(held) <= abs(excess) + ROUNDING * size else excess
                coefficients[member] -= taken
                excess -= taken


@kernel
def fill_linear_residuals(machine: Machine, n_trained: int, count: int) -> None:
    """The weights that the coefficients stand for, and from them each member's residual."""
    design, weights = machine.design, machine.weights
    clear(weights)
    for member in range(n_trained):
        coefficient, row = machine.coefficients[member], machine.members[member]
        if coefficient != 0.0:
            for first in range(0, len(weights), LANES):
                add_to(weights, first, product(load(design, (row, first)), coefficient))
    for member in range(count):
        sums, row = zeros(), machine.members[member]
        for first in range(0, len(weights), LANES):
            sums += product(load(weights, first), load(design, (row, first)))
        machine.residuals[member] = machine.targets[member] - total(sums)

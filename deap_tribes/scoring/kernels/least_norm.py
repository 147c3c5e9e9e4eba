"""The shortest solution of a symmetric system that may be singular, as an SVD would give it.

scikit-learn treats eigenvalues under a cutoff as 0. Where each one is either above that cutoff or
plain rounding noise, no SVD is needed to do the same. Any other system is declined.
"""

from typing import NamedTuple

import numpy as np

from .algebra import (
    add_multiple,
    clear,
    clear_upper,
    copy_upper,
    dot,
    factorise,
    solve_factorised,
    whole_tiles,
)
from .jit import kernel
from .memory import carve
from .simd import LANES, item, load, store

DECLINED = -1

# What is left of a diagonal entry is noise below this share of the largest.
NOISE = 3e-14


class LeastNorm(NamedTuple):
    """The system is ``scales * matrix * scales``; an unknown with the scale 0 is left out."""

    size: int
    scales: np.ndarray
    system: np.ndarray
    roots: np.ndarray  # if it is singular, system = rootsᵀ roots, with a row for each rank
    factor: np.ndarray  # of the system if that has full rank, else of roots rootsᵀ
    inverses: np.ndarray
    spare: np.ndarray


@kernel
def carve_least_norm(memory: np.ndarray, size: int) -> LeastNorm:
    side = whole_tiles(size + 1)
    return LeastNorm(
        size,
        carve(memory, (side,), np.float64),
        carve(memory, (side, side | LANES), np.float64),
        carve(memory, (side, side), np.float64),
        carve(memory, (side, side | LANES), np.float64),
        carve(memory, (side,), np.float64),
        carve(memory, (side,), np.float64),
    )


@kernel
def set_system(solver: LeastNorm, matrix: np.ndarray) -> float:
    """Take the matrix, once the first ``size`` scales are set. Returns the system's trace."""
    scales, system, trace = solver.scales, solver.system, 0.0
    scales[solver.size :] = 0.0
    for i in range(len(system)):
        for j in range(i // LANES * LANES, len(system), LANES):
            store(system, (i, j), item(scales, i) * load(matrix, (i, j)) * load(scales, j))
        trace += system[i, i]
    return trace


@kernel
def is_above(solver: LeastNorm, size: int, level: float) -> bool:
    """Whether every eigenvalue is above ``level``, but for the unknowns that are left out."""
    factor, above = solver.factor, True
    copy_upper(solver.system, factor)
    for i in range(size):
        factor[i, i] -= level
    factorise(factor, size, factor, solver.inverses)
    for i in range(size):
        above &= solver.inverses[i] > 0.0 or solver.system[i, i] == 0.0
    return above


@kernel
def factorise_system(solver: LeastNorm, cutoff: float, is_regular: bool) -> int:
    """The rank to give ``solve_system``, or DECLINED. ``is_regular`` saves a test if true."""
    rank = solver.size
    if not (is_regular or is_above(solver, rank, cutoff)):
        rank = _find_roots(solver)
        clear_upper(solver.system)
        for i in range(rank):
            for j in range(i // LANES * LANES, rank):
                solver.system[i, j] = dot(solver.roots[i], solver.roots[j])
        if rank == solver.size or not is_above(solver, rank, cutoff):
            return DECLINED
    factorise(solver.system, rank, solver.factor, solver.inverses)
    return rank


@kernel
def _find_roots(solver: LeastNorm) -> int:
    """Cholesky's method with the largest pivot first, until only noise is left."""
    size, system, roots, remaining = solver.size, solver.system, solver.roots, solver.spare
    noise = 0.0
    for i in range(size):
        remaining[i] = system[i, i]
    for rank in range(size):
        pivot = 0
        for i in range(size):
            pivot = i if remaining[i] > remaining[pivot] else pivot
        noise = NOISE * remaining[pivot] if rank == 0 else noise
        if remaining[pivot] <= noise:
            return rank
        root, inverse = roots[rank], 1.0 / np.sqrt(remaining[pivot])
        for i in range(len(root)):
            root[i] = inverse * (system[i, pivot] if i < pivot else system[pivot, i])
        for earlier in range(rank):
            add_multiple(root, -inverse * roots[earlier, pivot], roots[earlier], root)
        for i in range(size):
            remaining[i] -= root[i] * root[i]
        remaining[pivot] = 0.0
    return size


@kernel
def solve_system(solver: LeastNorm, rank: int, vector: np.ndarray) -> None:
    """Replace ``vector`` with the solution for that right-hand side, both in the matrix's units."""
    for first in range(0, len(vector), LANES):
        store(vector, first, load(vector, first) * load(solver.scales, first))
    if rank == solver.size:
        solve_factorised(solver.factor, rank, solver.inverses, vector)
    else:
        # The pseudo-inverse of rootsᵀ roots is rootsᵀ (roots rootsᵀ)⁻² roots.
        reduced = solver.spare
        clear(reduced)
        for i in range(rank):
            reduced[i] = dot(solver.roots[i], vector)
        for _ in range(2):
            solve_factorised(solver.factor, rank, solver.inverses, reduced)
        clear(vector)
        for i in range(rank):
            add_multiple(vector, reduced[i], solver.roots[i], vector)
    for first in range(0, len(vector), LANES):
        store(vector, first, load(vector, first) * load(solver.scales, first))

"""Newton's direction for a machine's free coefficients, while the others stay where they are.

The last free coefficient takes up whatever the others change, which keeps their sum. Unlike
``algebra.factorise``, this fuses no product, so that every processor finds the same direction.
"""

from typing import NamedTuple

import numpy as np

from .jit import inlined, kernel
from .memory import carve
from .simd import EPSILON, LANES, item, load, product, store

MOST_FREE = 256


class Face(NamedTuple):
    """Scratch arrays."""

    places: np.ndarray  # (free,): its number among the active rows
    system: np.ndarray  # (free, free): the upper triangle of the Hessian, then the gradient
    direction: np.ndarray  # (free,)


@kernel
def carve_face(memory: np.ndarray) -> Face:
    return Face(
        carve(memory, (MOST_FREE + 1,), np.int64),
        carve(memory, (MOST_FREE, MOST_FREE + LANES), np.float64),
        carve(memory, (MOST_FREE,), np.float64),
    )


@inlined
def cost_of_direction(n_free: int) -> int:
    """In processor cycles, roughly."""
    return 300 + n_free * n_free * (5 + n_free // 12)


@kernel
def find_direction(
    face: Face, n_free: int, cells: np.ndarray, starts: np.ndarray, slopes: np.ndarray
) -> None:
    """Row ``place`` of the separations begins at ``cells[starts[place]]``."""
    places, system, direction, last = face.places, face.system, face.direction, n_free - 1
    from_last, largest = starts[places[last]], 0.0
    for i in range(last):
        direction[i] = cells[from_last + places[i]]
        largest = max(largest, direction[i])
    # More than the rounding of the separations, so the direction never overshoots. Where the
    # objective is flat it is then very long, and ends at a bound.
    damping = EPSILON * np.sqrt(n_free) * largest + 1e-30
    for i in range(last):
        row = cells[starts[places[i]] :]
        store(system, (i, i // LANES * LANES), 0.0)
        for j in range(np.uint64(i), np.uint64(last)):
            system[i, j] = direction[i] + direction[j] - row[np.uint64(places[j])]
        store(system, (i, last), 0.0)
        system[i, i] += damping
        system[i, last] = np.float64(slopes[places[i]]) - slopes[places[last]]

    for i in range(last):
        system[i, i] = max(system[i, i], damping)
        inverse = 1.0 / system[i, i]
        for below in range(i + 1, last):
            factor = item(system, (i, below)) * inverse
            for j in range(below // LANES * LANES, n_free, LANES):
                term = product(load(system, (i, j)), factor)
                store(system, (below, j), load(system, (below, j)) - term)
    direction[last] = 0.0
    for i in range(last - 1, -1, -1):
        rest = system[i, last]
        for j in range(last - 1, i, -1):
            rest -= item(system, (i, j)) * item(direction, j)
        direction[i] = rest / system[i, i]
        direction[last] -= direction[i]

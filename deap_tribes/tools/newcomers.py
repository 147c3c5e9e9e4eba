"""The individuals that our competitions write.

They have passed through neither ``mate`` nor ``mutate``, so variation must know them from those of
a user's own competition. A context variable tells it, through any wrapper around ``compete``.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..genes import Individual, clone, overwrite

_OPEN: ContextVar[tuple[list[Individual], int | None]] = ContextVar("newcomers")


@contextmanager
def collecting(most: int | None) -> Iterator[list[Individual]]:
    """Give the list that newcomers join meanwhile. The generation has room for ``most``."""
    newcomers: list[Individual] = []
    token = _OPEN.set((newcomers, most))
    try:
        yield newcomers
    finally:
        _OPEN.reset(token)


@contextmanager
def sharing_room(parties: int) -> Iterator[None]:
    """Meanwhile, allow only one party's share of the room that is left."""
    newcomers, most = _OPEN.get(([], None))
    share = None if most is None else len(newcomers) + (most - len(newcomers)) // parties
    token = _OPEN.set((newcomers, share))
    try:
        yield
    finally:
        _OPEN.reset(token)


def room_for(count: int) -> int:
    """So many newcomers, or as many as the generation still has room for."""
    newcomers, most = _OPEN.get(([], None))
    return count if most is None else max(min(count, most - len(newcomers)), 0)


def newcomer(parent: Individual, bits: bytes | bytearray) -> Individual:
    """A copy of the parent with these genes, and no fitness yet."""
    child = clone(parent)
    overwrite(child, bits)
    del child.fitness.values
    _OPEN.get(([], None))[0].append(child)
    return child

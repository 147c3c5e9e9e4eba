"""The individuals that our competitions write.

They have passed through neither ``mate`` nor ``mutate``, so variation must know them from those of
a user's own competition. A context variable tells it, through any wrapper around ``compete``.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from ..genes import Individual, clone, overwrite

Newcomers = dict[int, Individual]  # by ``id``

_OPEN: ContextVar[tuple[Newcomers, int | None]] = ContextVar("newcomers")


@contextmanager
def collecting(newcomers: Newcomers, most: int | None) -> Iterator[None]:
    """Meanwhile, add each newcomer to these. The generation has room for ``most``."""
    token = _OPEN.set((newcomers, most))
    try:
        yield
    finally:
        _OPEN.reset(token)


def sharing_room(parties: int) -> AbstractContextManager[None]:
    """Meanwhile, allow only one party's share of the room that is left."""
    newcomers, most = _OPEN.get(({}, None))
    return collecting(newcomers, most and len(newcomers) + (most - len(newcomers)) // parties)


def room_for(count: int) -> int:
    """So many newcomers, or as many as the generation still has room for."""
    newcomers, most = _OPEN.get(({}, None))
    return count if most is None else max(min(count, most - len(newcomers)), 0)


def newcomer(parent: Individual, bits: bytes | bytearray) -> Individual:
    """A copy of the parent with these genes, and no fitness yet."""
    child = clone(parent)
    overwrite(child, bits)
    del child.fitness.values
    _OPEN.get(({}, None))[0][id(child)] = child
    return child

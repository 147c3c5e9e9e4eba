"""The subsets that a run has tried, so that it spends no evaluation on a repeat."""

import io
import pickle
from collections.abc import Collection, Iterable, Sequence
from hashlib import blake2b

import numpy as np

from ..genes import Genes, Individual, as_array, read_bits
from ..tribes import EVALUATE, Tribe

CAPACITY = 2**18  # subsets, in some 25 MB; beyond it the older half is forgotten
_LONG = 1024  # genes; from here, packing them saves more hashing than it costs
_BOOKKEEPING = frozenset({"fitness", "evaluator", "history_index"})  # ours, and DEAP's History's


def traits_of(individual: Genes, outputs: Collection[str] = ()) -> bytes:
    """Its attributes, such as a step size, as bytes that are equal when they are."""
    attributes = getattr(individual, "__dict__", {})
    if attributes.keys() <= _BOOKKEEPING:
        return b""
    names = sorted(attributes.keys() - _BOOKKEEPING - set(outputs))
    return b"".join(name.encode() + _as_bytes(attributes[name]) for name in names)


def _as_bytes(value: object) -> bytes:
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, protocol=4)
    pickler.fast = True  # or the bytes would depend on which of its parts are one object
    try:
        pickler.dump(value)
    except Exception:  # whatever an object raises that will not pickle
        return repr(value).encode()
    return buffer.getvalue()


class Tried:
    """A 64-bit digest of each individual's genes and attributes.

    ``digests`` is only ever appended to, or replaced. ``outputs`` names the attributes that
    ``evaluate`` writes, which a child inherits but which do not make it new.
    """

    def __init__(self) -> None:
        self.digests: list[int] = []
        self.outputs: frozenset[str] = frozenset()
        self._known: set[int] = set()
        self._watched: list[tuple[Individual, dict[str, bytes]]] = []

    def add(self, bits: bytes, evaluator: str = EVALUATE, owner: Genes | None = None) -> bool:
        """Note a subset, and say whether it is new to the evaluator."""
        data = bits if len(bits) < _LONG else np.packbits(as_array(bits)).tobytes()
        if evaluator != EVALUATE:
            data = evaluator.encode() + data
        if owner is not None:
            data += traits_of(owner, self.outputs)
        digest = int.from_bytes(blake2b(data, digest_size=8).digest(), "little")
        if digest in self._known:
            return False
        if len(self.digests) >= CAPACITY:
            self.restore(self.digests[CAPACITY // 2 :])
        self.digests.append(digest)
        self._known.add(digest)
        return True

    def add_members(self, tribes: Iterable[Tribe]) -> None:
        """Note each of the tribes' members."""
        for tribe in tribes:
            for member in tribe:
                self.add(read_bits(member), tribe.evaluator, member)

    def before_evaluation(self, individuals: Sequence[Individual]) -> None:
        """Watch these, to learn which attributes ``evaluate`` writes."""
        self._watched = [(each, self._inputs_of(each)) for each in individuals]

    def after_evaluation(self) -> None:
        """Count as outputs the attributes that have changed since."""
        for individual, before in self._watched:
            self.outputs |= {
                name for name, _ in self._inputs_of(individual).items() - before.items()
            }
        self._watched = []

    def _inputs_of(self, individual: Individual) -> dict[str, bytes]:
        names = vars(individual).keys() - _BOOKKEEPING - self.outputs
        return {name: _as_bytes(vars(individual)[name]) for name in names}

    def restore(self, digests: Iterable[int]) -> None:
        """Know these, oldest first, and no others."""
        self.digests = list(digests)
        self._known = set(self.digests)

"""The subsets that a run has tried, so that it spends no evaluation on a repeat."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from .genes import as_array
from .tribes import EVALUATE

CAPACITY = 2**18  # subsets, in some 25 MB; beyond it the older half is forgotten
_LONG = 1024  # genes; from here, packing them saves more hashing than it costs


class Tried:
    """A 64-bit digest of each subset. ``digests`` is only ever appended to, or replaced."""

    def __init__(self) -> None:
        self.digests: list[int] = []
        self._known: set[int] = set()

    def add(self, bits: bytes, evaluator: str = EVALUATE) -> bool:
        """Note a subset, and say whether it is new to the evaluator."""
        data = bits if len(bits) < _LONG else np.packbits(as_array(bits)).tobytes()
        if evaluator != EVALUATE:
            data = evaluator.encode() + data
        digest = int.from_bytes(blake2b(data, digest_size=8).digest(), "little")
        if digest in self._known:
            return False
        if len(self.digests) >= CAPACITY:
            self.restore(self.digests[CAPACITY // 2 :])
        self.digests.append(digest)
        self._known.add(digest)
        return True

    def update(self, subsets: Iterable[bytes], evaluator: str = EVALUATE) -> None:
        """Note each of the subsets."""
        for bits in subsets:
            self.add(bits, evaluator)

    def restore(self, digests: Iterable[int]) -> None:
        """Know these, oldest first, and no others."""
        self.digests = list(digests)
        self._known = set(self.digests)

"""A bounded memory of scores."""

from collections import OrderedDict
from hashlib import blake2b
from threading import Lock

import numpy as np

KEY_BYTES = 32


def key_of(mask: np.ndarray) -> bytes:
    """A key whose size does not grow with the width of the data."""
    bits = np.packbits(mask).tobytes()
    return bits if len(bits) <= KEY_BYTES else blake2b(bits, digest_size=KEY_BYTES).digest()


class ScoreCache:
    """Keeps the ``size`` scores used most recently. A copy or a pickle of it starts empty."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._scores: OrderedDict[bytes, float] = OrderedDict()
        self._lock = Lock()

    def __reduce__(self) -> tuple[type, tuple[int]]:
        return ScoreCache, (self.size,)

    def get(self, key: bytes) -> float | None:
        with self._lock:
            if key in self._scores:
                self._scores.move_to_end(key)
            return self._scores.get(key)

    def put(self, key: bytes, score: float) -> None:
        with self._lock:
            self._scores[key] = score
            if len(self._scores) > self.size:
                self._scores.popitem(last=False)

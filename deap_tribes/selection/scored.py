"""The record of a search: every subset's score, the best of each size, and what failed."""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checkpoint.archive import Contents
from ..checkpoint.codec import decode, encode
from ..scoring.measurement import Measurement
from .racing import Estimate

Genes = bytes | bytearray

CAPACITY = 2**19  # remembered scores, about 100 MB
_KEY_BYTES = 16
_PACK_ABOVE = 1024  # genes; packing them first then saves more hashing than it costs


class Rounding(NamedTuple):
    """The significant bits that count when subsets are compared."""

    score: int
    tiebreak: int


# Processors differ in the last few bits of a sum, and that must not choose between equal subsets.
COARSE = Rounding(30, 30)
# A score of the user's may be a small difference on a large base, so it loses only the bits in
# which equal means differ when their folds add up in another order.
FINE = Rounding(40, 53)


class Entry(NamedTuple):
    """A scored subset. Entries order by merit; the key settles ties whatever the order of work."""

    rounded_score: float
    tiebreak: float
    key: bytes
    score: float
    genes: bytes


def key_of(genes: Genes) -> bytes:
    """A short name for a subset, so that memory does not grow with the number of features."""
    if len(genes) > _PACK_ABOVE:
        genes = np.packbits(np.frombuffer(genes, bool)).tobytes()
    return blake2b(genes, digest_size=_KEY_BYTES).digest()


def _round(scores: Sequence[float], bits: int) -> list[float]:
    mantissa, exponent = np.frexp(scores)
    whole = np.rint(np.ldexp(mantissa, bits))
    return np.ldexp(whole, exponent - bits).tolist()


class ScoredSubsets:
    """Remembers scores, so that a subset costs the budget once."""

    def __init__(self, rounding: Rounding) -> None:
        self._rounding = rounding
        # By key: the rounded score, the tiebreak, and how many subsets were scored before it.
        self.scores: dict[bytes, tuple[float, float, int]] = {}
        self.front: dict[int, Entry] = {}  # by number of genes
        self.n_evals = 0
        self.n_failed = 0
        self.first_failure: tuple[str, bytes] | None = None  # its message and its genes

    def rounded(self, scores: Sequence[float]) -> list[float]:
        """The scores as they are compared."""
        return _round(scores, self._rounding.score)

    def add(
        self,
        keys: Sequence[bytes],
        genes: NDArray[np.bool_],
        measured: Sequence[Measurement],
    ) -> None:
        """Enter new subsets with what ``SubsetScorer.measure`` gave for them."""
        rounded_scores = self.rounded([each.score for each in measured])
        tiebreaks = _round([each.tiebreak for each in measured], self._rounding.tiebreak)
        sizes = np.count_nonzero(genes, axis=1).tolist()
        for key, row, size, rounded, tiebreak, measurement in zip(
            keys, genes, sizes, rounded_scores, tiebreaks, measured, strict=True
        ):
            score, _, error = measurement
            if score != score:
                self.n_failed += 1
                if self.first_failure is None:
                    self.first_failure = error or "the score was NaN", row.tobytes()
            elif isinstance(measurement, Estimate):
                pass
            elif size not in self.front or (rounded, tiebreak, key) > self.front[size]:
                self.front[size] = Entry(rounded, tiebreak, key, score, row.tobytes())
            self.scores[key] = rounded, tiebreak, self.n_evals
            self.n_evals += 1

    def is_among_first(self, genes: Genes, n_evals: int) -> bool:
        """Whether the subset is one of the first ``n_evals`` that were scored."""
        known = self.scores.get(key_of(genes))
        return known is not None and known[2] < n_evals

    def forget_oldest(self) -> None:
        """Bound the memory. A forgotten subset that turns up again is scored and counted anew."""
        if len(self.scores) > CAPACITY:
            self.scores = dict(islice(self.scores.items(), len(self.scores) - CAPACITY // 2, None))

    def best_size(self) -> int | None:
        """The number of genes of the best subset, the smaller on a tie."""
        front = self.front
        return max(front, key=lambda size: (front[size].rounded_score, -size), default=None)

    def lowest_score(self) -> float:
        """The worst score that is still remembered."""
        scores = [score for score, _, _ in self.scores.values() if score == score]
        return min(*scores, *(entry.rounded_score for entry in self.front.values()), np.inf)

    def dump(self) -> Contents:
        """Everything, for a checkpoint."""
        failure = self.first_failure
        document: dict[str, object] = {
            "n_evals": self.n_evals,
            "n_failed": self.n_failed,
            "first_failure": failure and [failure[0], _positions(failure[1])],
            "front": [
                encode([entry.score, entry.tiebreak, _positions(entry.genes)])
                for entry in self.front.values()
            ],
        }
        arrays = {
            "keys": np.frombuffer(b"".join(self.scores), np.uint8).reshape(-1, _KEY_BYTES),
            "scores": np.array(list(self.scores.values()), float).reshape(-1, 3)[:, :2],
        }
        return Contents(document, arrays)

    def load(self, contents: Contents, n_genes: int) -> None:
        """The inverse of :meth:`dump`."""
        document, arrays = contents
        for score, tiebreak, positions in decode(document["front"]):
            genes = _genes(positions, n_genes)[None]
            self.add([key_of(genes.tobytes())], genes, [Measurement(score, tiebreak, None)])
        self.n_evals, self.n_failed = document["n_evals"], document["n_failed"]
        rows = zip(arrays["keys"], arrays["scores"].tolist(), strict=True)
        self.scores = {
            bytes(key): (score, tiebreak, earlier)
            for earlier, (key, (score, tiebreak)) in enumerate(
                rows, self.n_evals - len(arrays["keys"])
            )
        }
        if failure := document["first_failure"]:
            self.first_failure = failure[0], _genes(failure[1], n_genes).tobytes()


def _positions(genes: bytes) -> list[int]:
    return np.flatnonzero(np.frombuffer(genes, bool)).tolist()


def _genes(positions: list[int], n_genes: int) -> NDArray[np.bool_]:
    genes = np.zeros(n_genes, bool)
    genes[positions] = True
    return genes

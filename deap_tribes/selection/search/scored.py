"""The record of a search: every subset's score, the best of each size, and what failed."""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...checkpoint.archive import Contents
from ...checkpoint.codec import decode, encode
from ...genes import count_set
from ...scoring.measurement import Measurement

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

    @property
    def size(self) -> int:
        return count_set(self.genes)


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
        self.rounding = rounding
        # By key: the rounded score and the tiebreak.
        self.scores: dict[bytes, tuple[float, float]] = {}
        self.front: dict[int, Entry] = {}  # by number of genes
        self.n_evals = 0
        self.n_failed = 0
        self.first_failure: tuple[str, bytes] | None = None  # its message and its genes

    def rounded(self, scores: Sequence[float]) -> list[float]:
        """The scores as they are compared."""
        return _round(scores, self.rounding.score)

    def add(
        self, keys: Sequence[bytes], subsets: Sequence[Genes], measured: Sequence[Measurement]
    ) -> None:
        """Enter new subsets with what ``SubsetScorer.measure`` gave for them."""
        rounded_scores = self.rounded([each.score for each in measured])
        tiebreaks = _round([each.tiebreak for each in measured], self.rounding.tiebreak)
        sizes = map(count_set, subsets)
        for key, genes, size, rounded, tiebreak, measurement in zip(
            keys, subsets, sizes, rounded_scores, tiebreaks, measured, strict=True
        ):
            score, _, error = measurement
            if score != score:
                self.n_failed += 1
                if self.first_failure is None:
                    self.first_failure = error or "the score was NaN", bytes(genes)
            elif size not in self.front or (rounded, tiebreak, key) > self.front[size]:
                self.front[size] = Entry(rounded, tiebreak, key, score, bytes(genes))
            self.scores[key] = rounded, tiebreak
            self.n_evals += 1

    def entry_of(self, genes: bytes) -> Entry | None:
        """None unless the subset has a score that is still remembered."""
        best = self.front.get(count_set(genes))
        if best is not None and best.genes == genes:
            return best
        score, tiebreak = self.scores.get(key := key_of(genes), (np.nan, np.nan))
        return None if np.isnan(score) else Entry(score, tiebreak, key, score, genes)

    def forget_oldest(self) -> None:
        """Bound the memory. A forgotten subset that turns up again is scored and counted anew."""
        if len(self.scores) > CAPACITY:
            self.scores = dict(islice(self.scores.items(), len(self.scores) - CAPACITY // 2, None))

    def best(self) -> Entry:
        """The subset with the highest score, and the smaller on a tie."""
        return self.front[max(sorted(self.front), key=lambda size: self.front[size].rounded_score)]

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
            "scores": np.array(list(self.scores.values()), float).reshape(-1, 2),
        }
        return Contents(document, arrays)

    def load(self, contents: Contents, n_genes: int) -> None:
        """The inverse of :meth:`dump`."""
        document, arrays = contents
        for score, tiebreak, positions in decode(document["front"]):
            genes = _genes(positions, n_genes)
            self.add([key_of(genes)], [genes], [Measurement(score, tiebreak, None)])
        self.n_evals, self.n_failed = document["n_evals"], document["n_failed"]
        rows = zip(arrays["keys"], arrays["scores"].tolist(), strict=True)
        self.scores = {bytes(key): (score, tiebreak) for key, (score, tiebreak) in rows}
        if failure := document["first_failure"]:
            self.first_failure = failure[0], _genes(failure[1], n_genes)


def _positions(genes: bytes) -> list[int]:
    return np.flatnonzero(np.frombuffer(genes, bool)).tolist()


def _genes(positions: list[int], n_genes: int) -> bytes:
    genes = np.zeros(n_genes, bool)
    genes[positions] = True
    return genes.tobytes()

"""The record of a search: every subset's score, the best of each size, and what failed."""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checkpoint.archive import Contents
from ..checkpoint.codec import decode, encode

CAPACITY = 2**19  # remembered scores, about 100 MB
_KEY_BYTES = 16
_SIGNIFICANT_BITS = 40


class Entry(NamedTuple):
    """A scored subset. Entries order by merit; the key settles ties whatever the order of work."""

    rounded_score: float
    tiebreak: float
    key: bytes
    score: float
    genes: bytes


def keys_of(genes: NDArray[np.bool_]) -> list[bytes]:
    """A short name for each row, so that memory does not grow with the number of features."""
    return [blake2b(row, digest_size=_KEY_BYTES).digest() for row in np.packbits(genes, axis=1)]


def round_scores(scores: Sequence[float]) -> list[float]:
    """Drop the last bits, in which equal means differ when their folds add up in another order."""
    mantissa, exponent = np.frexp(scores)
    whole = np.rint(np.ldexp(mantissa, _SIGNIFICANT_BITS))
    return np.ldexp(whole, exponent - _SIGNIFICANT_BITS).tolist()


class Ledger:
    """Remembers scores, so that a subset costs the budget once."""

    def __init__(self) -> None:
        self.scores: dict[bytes, tuple[float, float]] = {}  # key: rounded score and tiebreak
        self.front: dict[int, Entry] = {}  # by number of genes
        self.n_evals = 0
        self.n_failed = 0
        self.first_failure: tuple[str, bytes] | None = None  # its message and its genes

    def add(
        self,
        keys: Sequence[bytes],
        genes: NDArray[np.bool_],
        measured: Sequence[tuple[float, float, str | None]],
    ) -> None:
        """Enter new subsets with what ``SubsetScorer.measure`` gave for them."""
        rounded_scores = round_scores([score for score, _, _ in measured])
        for key, row, rounded, (score, tiebreak, error) in zip(
            keys, genes, rounded_scores, measured, strict=True
        ):
            if score != score:
                self.n_failed += 1
                if self.first_failure is None:
                    self.first_failure = error or "the score was NaN", row.tobytes()
            else:
                size = int(np.count_nonzero(row))
                if size not in self.front or (rounded, tiebreak, key) > self.front[size]:
                    self.front[size] = Entry(rounded, tiebreak, key, score, row.tobytes())
            self.scores[key] = rounded, tiebreak
            self.n_evals += 1

    def forget_oldest(self) -> None:
        """Bound the memory. A forgotten subset that turns up again is scored and counted anew."""
        if len(self.scores) > CAPACITY:
            self.scores = dict(islice(self.scores.items(), len(self.scores) - CAPACITY // 2, None))

    def best_size(self) -> int | None:
        """The number of genes of the best subset, the smaller on a tie."""
        front = self.front
        return max(front, key=lambda size: (front[size].rounded_score, -size), default=None)

    def dump(self) -> Contents:
        """Everything, for a checkpoint."""
        failure = self.first_failure
        document = {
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
            genes = _genes(positions, n_genes)[None]
            self.add(keys_of(genes), genes, [(score, tiebreak, None)])
        self.scores = dict(
            zip(map(bytes, arrays["keys"]), map(tuple, arrays["scores"].tolist()), strict=True)
        )
        self.n_evals, self.n_failed = document["n_evals"], document["n_failed"]
        if failure := document["first_failure"]:
            self.first_failure = failure[0], _genes(failure[1], n_genes).tobytes()


def _positions(genes: bytes) -> list[int]:
    return np.flatnonzero(np.frombuffer(genes, bool)).tolist()


def _genes(positions: list[int], n_genes: int) -> NDArray[np.bool_]:
    genes = np.zeros(n_genes, bool)
    genes[positions] = True
    return genes

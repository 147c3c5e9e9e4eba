"""Scoring subsets on worker processes: whole, or one fold at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from .portable import WithOurSettings
from .workers import Result, Workers

if TYPE_CHECKING:
    from ..scoring.measurement import Measurement
    from ..scoring.scorer import FoldByFold

Masks = NDArray[np.bool_]
MeasureMasks = Callable[[Masks], "list[Measurement]"]


class Scorer(Protocol[Result]):
    """What a back end needs: a `SubsetScorer` gives measurements, `FoldTasks` single scores."""

    @property
    def path(self) -> str: ...

    def measure(self, masks: Masks, /) -> list[Result]: ...


@dataclass(frozen=True)
class PackedMasks:
    """Masks as they travel, eight features to a byte."""

    bits: NDArray[np.uint8]
    width: int

    @classmethod
    def of(cls, masks: Masks) -> PackedMasks:
        return cls(np.packbits(masks, axis=1), masks.shape[1])

    def unpack(self) -> Masks:
        return np.unpackbits(self.bits, axis=1, count=self.width).view(bool)

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, rows: slice) -> PackedMasks:
        return PackedMasks(self.bits[rows], self.width)


@contextmanager
def measure_on(
    workers: Workers, scorer: Scorer[Result]
) -> Iterator[Callable[[Masks], list[Result]]]:
    """Yield ``scorer.measure``, spread over the workers."""
    from ..scoring.scorer import FoldByFold, SubsetScorer

    if not (isinstance(scorer, SubsetScorer) and scorer.path == "general"):
        # A compiled model shares work among its folds, and all of them take less than a message.
        with workers.holding(WithOurSettings(partial(_measure_packed, scorer))) as spread:
            yield lambda masks: spread(PackedMasks.of(masks))
        return

    # A generation of a slow model has a dozen subsets, too few to go round. It has ten times as
    # many fits.
    by_fold = FoldByFold(scorer)
    n_folds = by_fold.n_folds

    def measure(masks: Masks) -> list[Measurement]:
        packed = PackedMasks.of(masks)
        each = [packed[row : row + 1] for row in range(len(packed))]
        scores = spread_folds([(mask, fold) for mask in each for fold in range(n_folds)])
        return [by_fold.combine(scores[at : at + n_folds]) for at in range(0, len(scores), n_folds)]

    with workers.holding(WithOurSettings(partial(_score_folds, by_fold))) as spread_folds:
        yield cast("Callable[[Masks], list[Result]]", measure)


def _measure_packed(scorer: Scorer[Result], masks: PackedMasks) -> list[Result]:
    return scorer.measure(masks.unpack())


def _score_folds(by_fold: FoldByFold, fits: list[tuple[PackedMasks, int]]) -> list[float | str]:
    return [by_fold.score(mask.unpack()[0], fold) for mask, fold in fits]

"""Scoring subsets on worker processes: whole, or one fold at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from .portable import WithOurSettings
from .workers import Workers

if TYPE_CHECKING:
    from ..scoring.by_fold import ByFold
    from ..scoring.measurement import Measurement

Masks = NDArray[np.bool_]


class Scorer(Protocol):
    """What a back end needs: a `SubsetScorer`, or for single folds a `ByFold`."""

    @property
    def path(self) -> str: ...

    def measure(self, masks: Masks, /) -> list[Measurement]: ...


@dataclass(frozen=True)
class Tasks:
    """Masks as they travel, eight features to a byte, and what is wanted of them."""

    bits: NDArray[np.uint8]
    width: int
    folds: NDArray[np.intp] | None = None  # one for each mask, if not all are wanted
    predict: bool = False  # that fold's outputs, instead of its score

    @classmethod
    def of(cls, masks: Masks, folds: NDArray[np.intp] | None = None) -> Tasks:
        return cls(np.packbits(masks, axis=1), masks.shape[1], folds, predict=folds is not None)

    def unpack(self) -> Masks:
        return np.unpackbits(self.bits, axis=1, count=self.width).view(bool)

    def __len__(self) -> int:
        return len(self.bits)

    def __getitem__(self, rows: slice) -> Tasks:
        folds = None if self.folds is None else self.folds[rows]
        return replace(self, bits=self.bits[rows], folds=folds)


def carry_out(scorer: Scorer, tasks: Tasks) -> list:
    """A result for each task."""
    masks, by_fold = tasks.unpack(), cast("ByFold", scorer)
    if tasks.folds is None:
        return scorer.measure(masks)
    if not tasks.predict:
        return list(map(by_fold.score, masks, tasks.folds.tolist()))
    outputs: dict[int, np.ndarray] = {}
    for fold in np.unique(tasks.folds).tolist():
        places = np.flatnonzero(tasks.folds == fold)
        outputs |= zip(places.tolist(), by_fold.predict(masks[places], fold), strict=True)
    return [outputs[place] for place in range(len(masks))]


@contextmanager
def carry_out_on(workers: Workers, scorer: Scorer) -> Iterator[Callable[[Tasks], list]]:
    """Yield `carry_out` for this scorer, spread over the workers."""
    from ..scoring.by_fold import ByFold
    from ..scoring.scorer import SubsetScorer

    if isinstance(scorer, SubsetScorer):
        scorer = ByFold(scorer)

    def fit_by_fit(tasks: Tasks) -> list:
        # A generation of a slow model has a dozen subsets, too few to go round. It has ten times
        # as many fits. A compiled model's folds share their work, and cost less than a message.
        if tasks.folds is not None or scorer.path != "general" or not isinstance(scorer, ByFold):
            return spread(tasks)
        n_folds = len(scorer.folds)
        folds = np.tile(np.arange(n_folds), len(tasks))
        scores = spread(Tasks(tasks.bits.repeat(n_folds, axis=0), tasks.width, folds))
        return [scorer.combine(scores[at : at + n_folds]) for at in range(0, len(scores), n_folds)]

    with workers.holding(WithOurSettings(partial(carry_out, scorer))) as spread:
        yield fit_by_fit

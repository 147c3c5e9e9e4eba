"""The score on unseen rows at each number of features."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, takewhile
from typing import NamedTuple, TypedDict

import numpy as np

from .importances import Measure

EVERY_SIZE_UP_TO = 10
# Above that, a fold that found no subset of a rung's size may use one this much larger or smaller.
_SLACK = 0.25


class ScoreAtSize(TypedDict):
    """A row of ``Validation.by_size``."""

    n_features: int
    score: float
    std_error: float


class Rung(NamedTuple):
    """One fold's subset for one size of the ladder."""

    n_features: int
    score: float


def score_ladder(
    measure: Measure, n_columns: int, front: Mapping[int, Sequence[int]]
) -> dict[int, Rung]:
    """Score a fold's best subsets, given as columns by size, at the sizes of the ladder."""
    sizes = {}
    for rung in takewhile(lambda rung: rung * (1 - _SLACK) <= max(front), _ladder()):
        nearest = min(front, key=lambda size: (abs(size - rung), size))
        if abs(nearest - rung) <= (_SLACK * rung if rung > EVERY_SIZE_UP_TO else 0):
            sizes[rung] = nearest
    distinct, columns = sorted(set(sizes.values())), np.arange(n_columns)
    measured = (
        measure(np.array([np.isin(columns, front[size]) for size in distinct])) if sizes else []
    )
    scores = {size: each.score for size, each in zip(distinct, measured, strict=True)}
    return {rung: Rung(size, scores[size]) for rung, size in sizes.items()}


def summarise_ladders(ladders: Sequence[Mapping[int, Rung]], overlap: float) -> list[ScoreAtSize]:
    """The sizes that every fold could score. ``overlap`` is a fold's test rows per training row."""
    rows: dict[int, ScoreAtSize] = {}
    for rung in sorted(set.intersection(*map(set, ladders))):
        sizes, scores = np.transpose([ladder[rung] for ladder in ladders])
        size = round(np.median(sizes))
        if size not in rows and np.isfinite(scores).all():
            # Nadeau and Bengio's correction for the folds' shared training rows.
            spread = scores.std(ddof=1) if len(scores) > 1 else math.nan
            std_error = float(spread * math.sqrt(1 / len(scores) + overlap))
            rows[size] = {"n_features": size, "score": float(scores.mean()), "std_error": std_error}
    return list(rows.values())


def _ladder() -> Iterator[int]:
    yield from (*range(1, EVERY_SIZE_UP_TO + 1), 12)
    for power in count():
        yield from (step * 10**power for step in (15, 20, 30, 50, 70, 100))

"""Which of the best subsets of each size to hand back, when the user named no score."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..scored import Entry, ScoredSubsets
from ..task import Task

# A smaller subset must trail by less than both: on few rows, even a real loss is within the noise.
_STANDARD_ERRORS = 0.5
_SHARE_OF_SCORE = 0.015
_PRICE_OF_LUCK = 0.2


def choose_smallest_equal(task: Task, scored: ScoredSubsets) -> Entry:
    """The smallest subset that is as good as any, but for noise."""
    scores = {size: entry.score for size, entry in scored.front.items()}
    price = _price_of_a_feature(task, scores)
    beyond_evidence = {size: max(0, size - task.relevance.n_significant) for size in scores}
    best = max(scores, key=lambda size: (scores[size] - price * beyond_evidence[size], -size))

    folds = _fold_scores(task, task.space.columns_of(scored.front[best].genes))
    return scored.front[smallest_within_noise(scores, best, folds)]


def _fold_scores(task: Task, mask: NDArray[np.bool_]) -> ArrayLike:
    """The search keeps only means. Workers share a slow model's folds, but not a compiled one's."""
    if task.measure is None or task.scorer.path == "compiled":
        return task.scorer.fold_scores(mask)
    return task.measure(mask[None])[0].fold_scores


def smallest_within_noise(scores: dict[int, float], best: int, folds: ArrayLike) -> int:
    """The smallest size whose score is as good as the best's, which has these fold scores."""
    folds = np.asarray(folds)
    if len(folds) < 2 or not np.isfinite(folds).all():
        return best
    standard_error = np.std(folds, ddof=1) / math.sqrt(len(folds))
    noise = min(_STANDARD_ERRORS * standard_error, _SHARE_OF_SCORE * abs(scores[best]))
    return min(size for size in scores if scores[size] >= scores[best] - noise)


def _price_of_a_feature(task: Task, scores: dict[int, float]) -> float:
    """What a feature must gain on wide data to count as more than luck.

    The best of N useless features lowers a loss by an amount that grows as ln(N) / rows.
    """
    n_genes, n_rows = task.space.n_genes, task.relevance.n_rows
    loss_to_explain = -scores[min(scores)]
    if n_genes <= n_rows or not 0 < loss_to_explain < math.inf:
        return 0.0
    return _PRICE_OF_LUCK * loss_to_explain * math.log(n_genes) / n_rows

"""The choice when size trials have said how many features hold up on unseen rows."""

import math

from ..scored import Entry, ScoredSubsets
from ..task import Task
from .best import choose_best

_MARGIN = 2  # times what luck gives a Gaussian loss, since a bounded one falls faster near 0


def choose_forecast_size(task: Task, scored: ScoredSubsets) -> Entry:
    """The best subset of the forecast size, unless another beats it by more than luck can."""
    forecast, front = task.forecast, scored.front
    assert forecast is not None
    if forecast.size not in front:
        return choose_best(task, scored)
    if forecast.is_final:
        return front[forecast.size]

    usual_score = front[forecast.size].rounded_score

    def evidence(size: int) -> float:
        if size == forecast.size:
            return 0.0
        return gain_beyond_luck(task, usual_score, front[size].rounded_score, size)

    return front[max(sorted(front), key=evidence)]


def gain_beyond_luck(task: Task, usual_score: float, score: float, size: int) -> float:
    """The logarithm of the usual loss over a subset's, less what luck can give at its size."""
    n_genes, n_rows = max(task.space.n_genes, 1), task.relevance.n_rows
    perfect = 1.0 if max(usual_score, score) > 0 else 0.0  # accuracy or loss
    usual_loss = perfect - usual_score
    if usual_loss <= 0:
        return -math.inf
    loss = max(perfect - score, usual_loss / n_rows)
    # The best of M useless subsets gains about 2 ln M, and M is at most (eN / k) ** k.
    luck = 2 * max(size, 1) * math.log(math.e * n_genes / max(size, 1))
    # A classifier's loss comes from the few rows that it gets wrong, so only those are evidence.
    n_telling = n_rows * min(1, 2 * usual_loss) if task.scorer.n_classes else n_rows
    return math.log(usual_loss / loss) - _MARGIN * luck / n_telling

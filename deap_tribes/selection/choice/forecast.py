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

    n_genes, n_rows = task.space.n_genes, task.relevance.n_rows
    perfect = 1.0 if max(entry.score for entry in front.values()) > 0 else 0.0  # accuracy or loss
    usual_loss = perfect - front[forecast.size].rounded_score
    if usual_loss <= 0:
        return front[forecast.size]

    def evidence(size: int) -> float:
        if size == forecast.size:
            return 0.0
        loss = max(perfect - front[size].rounded_score, usual_loss / n_rows)
        # The best of M useless subsets gains about 2 ln M, and M is at most (eN / k) ** k.
        luck = 2 * max(size, 1) * math.log(math.e * n_genes / max(size, 1))
        return n_rows * math.log(usual_loss / loss) - _MARGIN * luck

    return front[max(sorted(front), key=evidence)]

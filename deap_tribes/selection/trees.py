"""A start for trees, forests and boosting: the genes ranked by the model's own importances."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np

from ..parallel.side_by_side import count_running, shared_workers
from ..parallel.subsets import measure_on
from ..scoring import SubsetScorer
from ..scoring.fold_tasks import FoldTasks
from ..scoring.models.trees import has_importances
from .constraints import SearchSpace
from .stepwise import Genes

_KEPT_AT_A_STEP = 0.6
_FEWEST = 5  # genes; the order among so few is not worth another fit


def rank_by_importances(
    scorer: SubsetScorer, space: SearchSpace, has_time: Callable[[], bool]
) -> Genes | None:
    """Recursive elimination, the best gene first; None if the model gives no importances.

    Among many columns a tree shares credit almost at random, so those kept are ranked anew.
    """
    if scorer.path != "general" or not has_importances(scorer.estimator):
        return None
    # A fit in this process would hold up every search beside this one.
    tasks, workers = FoldTasks(scorer), shared_workers() if count_running() > 1 else None
    with nullcontext(tasks.measure) if workers is None else measure_on(workers, tasks) as measure:
        return _eliminate(lambda mask: measure(tasks.for_importances(mask))[0], space, has_time)


def _eliminate(
    importances_of: Callable[[np.ndarray], object], space: SearchSpace, has_time: Callable[[], bool]
) -> Genes | None:
    order, size = np.arange(space.n_genes), space.n_genes
    while size == space.n_genes or (size >= _FEWEST and has_time()):
        columns = space.expand(np.isin(np.arange(space.n_genes), order[:size])[None])[0]
        if not isinstance(importances := importances_of(columns), np.ndarray):
            return None if size == space.n_genes else order
        worth = np.bincount(space.gene_of_column[columns], importances, space.n_genes)
        # Stable, so that genes which the model never uses keep the order of the step before.
        order[:size] = order[:size][np.argsort(-worth[order[:size]].round(9), kind="stable")]
        size = int(_KEPT_AT_A_STEP * size)
    return order

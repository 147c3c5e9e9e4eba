"""A start for trees, forests and boosting: the genes ranked by the model's own importances."""

import warnings
from collections.abc import Callable

import numpy as np

from ..scoring import SubsetScorer
from ..scoring.models.trees import has_importances
from ..scoring.pipelines import steps_of
from ..scoring.scorer import FoldByFold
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
    order, size = np.arange(space.n_genes), space.n_genes
    while size == space.n_genes or (size >= _FEWEST and has_time()):
        columns = space.expand(np.isin(np.arange(space.n_genes), order[:size])[None])[0]
        if (importances := _importances(scorer, columns)) is None:
            return None if size == space.n_genes else order
        worth = np.bincount(space.gene_of_column[columns], importances, space.n_genes)
        # Stable, so that genes which the model never uses keep the order of the step before.
        order[:size] = order[:size][np.argsort(-worth[order[:size]].round(9), kind="stable")]
        size = int(_KEPT_AT_A_STEP * size)
    return order


def _importances(scorer: SubsetScorer, columns: np.ndarray) -> np.ndarray | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = FoldByFold(scorer).fit_on_all_rows(columns)
            importances = steps_of(model)[-1][1].feature_importances_
    except Exception:  # the search meets the same error, and reports it
        return None
    # An imputer drops a column that holds nothing.
    return np.nan_to_num(importances) if np.shape(importances) == (columns.sum(),) else None

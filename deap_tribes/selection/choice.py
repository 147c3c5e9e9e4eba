"""Which of the best subsets of each size to hand back."""

from typing import Any

import numpy as np

from .constraints import SearchSpace
from .ledger import Ledger
from .results import columns_of

_STANDARD_ERRORS = 0.5


def choose_size(ledger: Ledger, scorer: Any, space: SearchSpace) -> int | None:
    """The smallest size whose best subset trails the overall best by no more than noise."""
    best = ledger.best_size()
    assert best is not None
    best_folds = scorer.fold_scores(columns_of(ledger.front[best].genes, space))
    if len(best_folds) < 2:
        return best
    noise = _STANDARD_ERRORS * np.std(best_folds, ddof=1) / np.sqrt(len(best_folds))
    floor = ledger.front[best].score - noise
    return min((size for size, entry in ledger.front.items() if entry.score >= floor), default=best)

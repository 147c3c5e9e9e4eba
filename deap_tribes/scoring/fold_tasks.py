"""Single folds of subsets as tasks, in the form in which every back end takes subsets."""

import numpy as np

from .scorer import FoldByFold, SubsetScorer


class FoldTasks:
    """Stands in for a scorer on the general path. A task is a mask, then a bit for each fold."""

    path = "general"

    def __init__(self, scorer: SubsetScorer) -> None:
        self.by_fold = FoldByFold(scorer)
        self.n_columns = scorer.n_features

    def make(self, masks: np.ndarray, folds: range) -> np.ndarray:
        """A task for each of these folds of each mask, mask by mask."""
        which = np.eye(self.by_fold.n_folds, dtype=bool)[folds]
        return np.hstack([np.repeat(masks, len(folds), axis=0), np.tile(which, (len(masks), 1))])

    def measure(self, tasks: np.ndarray) -> list[float | str]:
        """Each task's score, or the text of its error."""
        masks, folds = np.hsplit(np.asarray(tasks, bool), [self.n_columns])
        return list(map(self.by_fold.score, masks, folds.argmax(axis=1).tolist()))

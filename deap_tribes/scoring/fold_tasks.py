"""Single folds of subsets as tasks, in the form in which every back end takes subsets."""

import warnings

import numpy as np

from .pipelines import steps_of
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

    def for_importances(self, mask: np.ndarray) -> np.ndarray:
        """One task with no fold: it asks for the model's importances after a fit on all rows."""
        return np.append(mask, np.zeros(self.by_fold.n_folds, bool))[None]

    def measure(self, tasks: np.ndarray) -> list[float | str | np.ndarray | None]:
        """Each task's score or the text of its error; or its importances, if there are any."""
        masks, folds = np.hsplit(np.asarray(tasks, bool), [self.n_columns])
        return [
            self.by_fold.score(mask, int(fold.argmax())) if fold.any() else self._importances(mask)
            for mask, fold in zip(masks, folds, strict=True)
        ]

    def _importances(self, mask: np.ndarray) -> np.ndarray | None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                model = self.by_fold.fit_on_all_rows(mask)
                importances = steps_of(model)[-1][1].feature_importances_
        except Exception:  # the search meets the same error, and reports it
            return None
        # An imputer drops a column that holds nothing.
        return np.nan_to_num(importances) if np.shape(importances) == (mask.sum(),) else None

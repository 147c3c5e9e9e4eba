"""What a model says about the validation rows of one fold."""

import numpy as np

from .models.general import GeneralPath
from .predictions import Response
from .scorer import SubsetScorer


class FoldOutputs:
    """A scorer, for trials in which each fold has subsets of its own."""

    def __init__(self, scorer: SubsetScorer) -> None:
        self._path, self.folds = scorer._path, scorer._folds

    @property
    def general(self) -> GeneralPath | None:
        """What fits with scikit-learn: every subset, or those that a compiled model declines."""
        path = self._path
        return path if isinstance(path, GeneralPath) else getattr(path, "general", None)

    def outputs(self, masks: np.ndarray, fold: int) -> tuple[Response, np.ndarray]:
        """A compiled model's most telling response: (mask, row, column), NaN if it failed."""
        from .compiled import CompiledPath  # it imports numba, which the general path never needs

        assert isinstance(self._path, CompiledPath)
        return self._path.predict_fold(masks, fold)

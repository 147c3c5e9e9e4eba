"""What a compiled model says about the validation rows of one fold."""

import numpy as np

from .predictions import Response
from .scorer import SubsetScorer


class FoldOutputs:
    """A scorer on the compiled path, for trials in which each fold has subsets of its own."""

    def __init__(self, scorer: SubsetScorer) -> None:
        self._path, self.folds = scorer._path, scorer._folds

    def outputs(self, masks: np.ndarray, fold: int) -> tuple[Response, np.ndarray]:
        """The model's most telling response: (mask, validation row, column), NaN if it failed."""
        from .compiled import CompiledPath  # it imports numba, which the general path never needs

        assert isinstance(self._path, CompiledPath)
        return self._path.predict_fold(masks, fold)

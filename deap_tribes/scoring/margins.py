"""How right a model is about each validation row, in a form in which any back end takes work."""

import numpy as np

from .by_fold import FoldOutputs
from .predictions import Response
from .scorer import SubsetScorer


class MarginTasks:
    """Stands in for a scorer. A task is a mask, then a bit for each fold.

    Its result is a number for each of that fold's validation rows: the predicted amount, or by how
    much the true class leads the best other one. It is NaN if the model could not be fitted.
    """

    def __init__(self, scorer: SubsetScorer, target: np.ndarray) -> None:
        self.path, self._n_columns = scorer.path, scorer.n_features
        self._model, self._target = FoldOutputs(scorer), target
        self._general = self._model.general

    def make(self, masks: np.ndarray, fold: int) -> np.ndarray:
        which = np.arange(len(self._model.folds)) == fold
        return np.hstack([masks, np.tile(which, (len(masks), 1))])

    def measure(self, tasks: np.ndarray) -> list[np.ndarray]:
        masks, which = np.hsplit(np.asarray(tasks, bool), [self._n_columns])
        folds = which.argmax(axis=1)
        results: dict[int, np.ndarray] = {}
        for fold in np.unique(folds).tolist():
            places = np.flatnonzero(folds == fold)
            results |= dict(zip(places, self._on_fold(masks[places], fold), strict=True))
        return [results[place] for place in range(len(masks))]

    def _on_fold(self, masks: np.ndarray, fold: int) -> np.ndarray:
        truth = self._target[self._model.folds[fold][1]]
        margins = np.full((len(masks), len(truth)), np.nan)
        if self.path == "compiled":
            margins = margins_of(*self._model.outputs(masks, fold), truth)
        if self._general is not None:
            for place in np.flatnonzero(np.isnan(margins).any(axis=1)):
                try:
                    response, outputs = self._general.respond(masks[place], fold)
                except Exception:  # the caller knows how to ask for the cause
                    continue
                margins[place] = margins_of(response, outputs[None], truth)[0]
        return margins


def margins_of(response: Response, outputs: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """From (subset, row, column) to (subset, row). ``truth`` numbers the classes from 0."""
    if response is Response.AMOUNTS:
        return outputs.sum(axis=2)
    if outputs.shape[2] == 1:
        outputs = np.concatenate([-outputs, outputs], axis=2)
    is_true = truth[:, None] == np.arange(outputs.shape[2])
    return outputs[:, is_true] - np.where(is_true, -np.inf, outputs).max(axis=2)

"""A scorer one fold at a time: for workers that share a subset, and for folds with their own."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .measurement import Measurement, describe, failed
from .metrics.resolving import SeveralScores
from .models.general import GeneralPath
from .predictions import Response
from .scorer import SubsetScorer

if TYPE_CHECKING:
    from .guide.scores import Guide

# Of a probability, shared among the classes. A tree's or a neighbour's 0 is not certainty.
DOUBT = 0.02


class ByFold:
    """A scorer, or the guide that stands in for it on the same folds."""

    def __init__(self, scorer: SubsetScorer, guide: "Guide | None" = None) -> None:
        self.folds, self.path = scorer._folds, (guide or scorer).path
        self._source, self._n_classes = guide or scorer, scorer.n_classes

    def measure(self, masks: np.ndarray) -> list[Measurement]:
        return self._source.measure(masks)

    def score(self, mask: np.ndarray, fold: int) -> float | str:
        """On the general path, a mask's score on one fold or the text of the error."""
        assert self._general is not None
        try:
            return self._general.fold_scores(mask, [self.folds[fold]])[0]
        except SeveralScores:
            raise
        except Exception as error:
            return describe(error)

    def combine(self, results: Sequence[float | str]) -> Measurement:
        """What ``measure`` gives for a mask, from ``score`` of every fold in order."""
        assert isinstance(self._source, SubsetScorer)
        for result in results:
            if isinstance(result, str):
                return failed(result, self._source._model_name)
        return self._source._measurements((np.array([results]), np.zeros(1), {}))[0]

    def predict(self, masks: np.ndarray, fold: int) -> np.ndarray:
        """(mask, validation row, column): the predicted value, or a logit for each class.

        Logits are known up to a factor. They are NaN where the model could not be fitted.
        """
        shape = len(masks), len(self.folds[fold][1]), max(self._n_classes, 1)
        outputs, source = np.full(shape, np.nan), self._source
        if not isinstance(source, SubsetScorer):
            outputs = as_outputs(*source.outputs(masks, fold))
        elif not isinstance(source._path, GeneralPath):
            outputs = as_outputs(*source._path.predict_fold(masks, fold))
        if (general := self._general) is not None:
            for place in np.flatnonzero(np.isnan(outputs).any(axis=(1, 2))):
                try:
                    outputs[place] = as_outputs(*general.respond(masks[place], fold))
                except Exception:  # a search meets the same error, and reports it
                    continue
        return outputs

    @property
    def _general(self) -> GeneralPath | None:
        """What fits with scikit-learn: every subset, or those that a compiled model declines."""
        path = getattr(self._source, "_path", None)
        return path if isinstance(path, GeneralPath) else getattr(path, "general", None)


def as_outputs(response: Response, values: np.ndarray) -> np.ndarray:
    """Any response in the form of `ByFold.predict`."""
    if response is Response.AMOUNTS:
        return values.sum(axis=-1, keepdims=True)
    if response is Response.PROBABILITIES:
        return np.log(values + DOUBT / values.shape[-1])
    return np.concatenate([-values, values], axis=-1) if values.shape[-1] == 1 else values

"""All that one fold of a validation says on its unseen rows, once its search has ended."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ...parallel.portable import WithOurSettings
from ...parallel.side_by_side import shared_workers
from ...scoring.folds import Fold, Splitting
from .calibration import decision_values
from .predictions import predictions_of, probabilities_of
from .unseen import FoldScores, Mask, UnseenRows


class Choice(NamedTuple):
    """What a fold's search chose."""

    fold: Fold
    estimator: BaseEstimator
    support: Mask
    baseline: BaseEstimator  # the model for all features
    classes: np.ndarray | None  # None if no probabilities are wanted
    cv: Splitting


class Evidence(NamedTuple):
    scores: FoldScores
    predictions: np.ndarray | None
    probabilities: NDArray[np.float64] | None


def examine_fold(unseen: UnseenRows, choice: Choice, is_slow: bool) -> Evidence:
    """A slow fit goes to a worker: in this process it would hold up every other fold."""
    if not is_slow or (workers := shared_workers()) is None:
        return _examine(unseen, choice)
    with workers.holding(WithOurSettings(partial(_examine_each, unseen))) as on_a_worker:
        return on_a_worker([choice])[0]


def _examine_each(unseen: UnseenRows, choices: list[Choice]) -> list[Evidence]:
    return [_examine(unseen, choice) for choice in choices]


def _examine(unseen: UnseenRows, choice: Choice) -> Evidence:
    (train, test), estimator, support, baseline, classes, cv = choice
    model, new_rows = unseen.fit(estimator, support, train), unseen.take(test, support)
    if classes is None or not hasattr(model, "classes_"):
        probabilities = None
    elif hasattr(model, "predict_proba"):
        probabilities = probabilities_of(model, new_rows, classes)
    else:
        calibration = unseen.calibrate(estimator, support, train, cv)
        probabilities = calibration.probabilities(decision_values(model, new_rows, classes))
    scores = unseen.score_fold(choice.fold, model, support, baseline)
    return Evidence(scores, predictions_of(model, new_rows), probabilities)

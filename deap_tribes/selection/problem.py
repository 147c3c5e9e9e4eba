"""The data and the model of one fit, from which its scorers are made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ..scoring import SubsetScorer
from ..scoring.data import Table
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from ..scoring.scorer import ReleasedScorer
from .inputs import metadata_arguments
from .task import Settings


@dataclass(frozen=True)
class Problem:
    """What ``fit`` was given, checked."""

    X: Table
    y: np.ndarray
    estimator: BaseEstimator
    is_default: bool  # the selector supplied the estimator
    scoring: Scoring  # what the search maximises
    is_exact: bool  # the user named that score
    cv: Splitting
    groups: ArrayLike | None
    sample_weight: ArrayLike | None
    params: dict[str, object]

    def scorer(self, settings: Settings) -> SubsetScorer:
        """A scorer without a cache, since a search keeps its own record."""
        # Nobody can have asked the default model to request weights, so they skip the routing.
        metadata = metadata_arguments(self.sample_weight, self.params, routed=not self.is_default)
        return (ReleasedScorer if settings.first_release else SubsetScorer)(
            self.X,
            self.y,
            self.estimator,
            cv=self.cv,
            scoring=self.scoring,
            groups=self.groups,
            random_state=settings.seed,
            cache_size=0,
            **metadata,
        )

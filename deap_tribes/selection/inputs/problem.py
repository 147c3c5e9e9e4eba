"""The data and the model of one fit, from which its scorers are made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, is_classifier, is_regressor

from ...scoring import SubsetScorer
from ...scoring.cloning import unfitted_copy
from ...scoring.data import Table, check_weights, take_columns
from ...scoring.fingerprint import LIBRARIES
from ...scoring.folds import Splitting
from ...scoring.metadata import route_metadata
from ...scoring.metrics.resolving import Scoring
from ...scoring.narrowing import narrow
from ...scoring.seeding import seeded_estimator
from .objective import name_of_scoring


@dataclass(frozen=True)
class Problem:
    """What ``fit`` was given, checked."""

    X: Table
    y: np.ndarray
    estimator: BaseEstimator
    scoring: Scoring  # what the search maximises
    is_default: bool  # the package supplied the estimator
    is_exact: bool  # the user named the score
    cv: Splitting
    groups: ArrayLike | None
    sample_weight: ArrayLike | None
    params: dict[str, object]

    @property
    def objective(self) -> str:
        return name_of_scoring(self.scoring)

    @property
    def predicts_target(self) -> bool:
        return is_classifier(self.estimator) or is_regressor(self.estimator)

    @property
    def runs_own_code(self) -> bool:
        """Whether a score may depend on a function or a class of the user's."""
        parts = [self.estimator, *self.estimator.get_params().values()]
        code = [each for each in parts if callable(each) or hasattr(each, "fit")]
        is_own = not self.is_default and any(
            getattr(each, "__module__", "").partition(".")[0] not in LIBRARIES for each in code
        )
        return is_own or (self.is_exact and not isinstance(self.scoring, str))

    def seeded(self, seed: int) -> BaseEstimator:
        return seeded_estimator(self.estimator, seed)

    def scorer(self, seed: int) -> SubsetScorer:
        """A scorer without a cache, since a search keeps its own record."""
        weights, params = offered_metadata(self.sample_weight, self.params, self.is_default)
        return SubsetScorer(
            self.X,
            self.y,
            self.estimator,
            cv=self.cv,
            scoring=self.scoring,
            groups=self.groups,
            random_state=seed,
            sample_weight=weights,
            params=params,
            cache_size=0,
        )

    def fit(self, support: np.ndarray) -> BaseEstimator:
        """A copy of the estimator, fitted on all rows of these columns as it was on each fold."""
        weights = self.sample_weight
        weights = None if weights is None else check_weights(weights, len(self.y))
        offered = offered_metadata(weights, self.params, self.is_default)
        metadata = route_metadata(self.estimator, self.scoring, self.cv, self.groups, *offered)
        columns = np.flatnonzero(support)
        narrowed = narrow(self.estimator, metadata.fit, self.X, columns)
        model = unfitted_copy(narrowed.estimator)
        with config_context(enable_metadata_routing=metadata.routed):
            model.fit(take_columns(self.X, columns), self.y, **metadata.fit | narrowed.arguments)
        return model


def offered_metadata(
    weights: ArrayLike | None, params: dict[str, object], is_default: bool = False
) -> tuple[ArrayLike | None, dict[str, object]]:
    """The weights that need no request, and the rest. With routing on, weights go by request.

    Nobody can have asked the default model to request weights, so there they skip the routing.
    """
    if get_config()["enable_metadata_routing"] and not is_default:
        weights, params = None, params | {"sample_weight": weights}
    return weights, {name: value for name, value in params.items() if value is not None}

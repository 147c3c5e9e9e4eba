"""The limits of a search, and every estimate of cost.

Estimates follow from shapes and never from a clock, so one seed gives one result on any machine.
"""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression

from ..checks import check_count, check_positive
from ..scoring import SubsetScorer
from ..scoring.pipelines import steps_of
from ..scoring.scorer import folds_of, work_of
from .inputs.models import is_linear

if TYPE_CHECKING:
    from ..scoring.guide.scores import Guide

# What each stage of a default fit aims to spend on one model, in estimated seconds of one core.
SECONDS_FOR_TRIALS, SECONDS_FOR_SEARCH, SECONDS_FOR_IMPORTANCES = 2.0, 1.2, 0.2
SECONDS_FOR_FINALS = 10.0

# The subsets in a default search, whatever those seconds would buy.
EVALS_IF_COMPILED, EVALS_IF_GUIDED = (500, 2_500), (1_000, 2_500)
EVALS_IF_GENERAL, EVALS_IF_COSTLY = (300, 600), (150, 150)

WORK_IN_A_SECOND = 1e10  # multiplications
WORK_OF_A_LOGIT = 1200
SECONDS_OF_A_GENE = 2e-9  # to copy and hash it
SECONDS_OF_A_FIT, SECONDS_OF_A_CELL = 0.004, 2e-7  # of scikit-learn's own, for a plain model
TIMES_AS_COSTLY = 25  # an ensemble or a network


@dataclass(frozen=True)
class Budget:
    """Whichever limit is reached first ends the search. ``None`` sets no limit."""

    max_evals: int | None = None
    max_generations: int | None = None
    max_time: float | None = None
    patience: int | None = None

    def __post_init__(self) -> None:
        if self.max_evals is not None:
            check_count("max_evals", self.max_evals)
        if self.max_generations is not None:
            check_count("max_generations", self.max_generations, least=0)
        if self.max_time is not None:
            check_positive("max_time", self.max_time)
        if self.patience is not None:
            check_count("patience", self.patience)

    @property
    def is_open_ended(self) -> bool:
        """Whether nothing bounds the cost, so that the default number of subsets applies."""
        return self.max_evals is None and self.max_generations is None and self.max_time is None


class Clock:
    """Gives the seconds that a search has taken, before and since any resume."""

    def __init__(self) -> None:
        self._started = time.monotonic()

    def __call__(self) -> float:
        return time.monotonic() - self._started

    def add(self, seconds: float) -> None:
        """Count time spent in an earlier process."""
        self._started -= seconds


def seconds_of(scorer: SubsetScorer, n_columns: float, guide: "Guide | None" = None) -> float:
    """What it costs to score a subset on all folds, very roughly."""
    handling, n_folds = SECONDS_OF_A_GENE * scorer.n_features, len(folds_of(scorer))
    if guide is not None:
        return handling + guide.work(n_columns) / WORK_IN_A_SECOND
    if scorer.path == "compiled":
        work = work_of(scorer, n_columns)
        if is_linear(scorer.estimator):  # with more columns than rows, it works on the rows
            work *= min(1, scorer.n_samples / max(n_columns, 1))
        if isinstance(steps_of(scorer.estimator)[-1][1], LogisticRegression):
            # On few columns, its time goes to the exponentials of every row and class.
            work += WORK_OF_A_LOGIT * n_folds * scorer.n_samples * (scorer.n_classes - 1) ** 1.3
        return handling + work / WORK_IN_A_SECOND
    fit = SECONDS_OF_A_FIT + SECONDS_OF_A_CELL * scorer.n_samples * n_columns
    times = TIMES_AS_COSTLY if is_costly(scorer.estimator) else 1
    return handling + n_folds * fit * times


def default_evals(scorer: SubsetScorer, n_columns: float, guide: "Guide | None") -> int:
    """The default of ``max_evals``, for subsets of about so many columns."""
    if guide is not None:
        fewest, most = EVALS_IF_GUIDED
    elif scorer.path == "compiled":
        fewest, most = EVALS_IF_COMPILED
    else:
        fewest, most = EVALS_IF_COSTLY if is_costly(scorer.estimator) else EVALS_IF_GENERAL
    return min(max(round(SECONDS_FOR_SEARCH / seconds_of(scorer, n_columns, guide)), fewest), most)


def is_costly(estimator: BaseEstimator) -> bool:
    """Whether one fit trains many models or a network."""
    parts = [estimator, *estimator.get_params().values()]
    signs = "n_estimators", "estimators", "max_bins", "hidden_layer_sizes", "cv"
    return any(hasattr(part, sign) for part in parts for sign in signs)

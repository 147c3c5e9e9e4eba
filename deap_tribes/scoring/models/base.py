"""What a compiled model is."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from ..kernels.problem import Problem
from ..pipelines import Preprocessing, check_range
from ..predictions import Predictions, Response
from ..rows import Rows

#: ``kernels.problem.Problem`` as a plain tuple.
ProblemFields = tuple
_TRAINED, _TESTED = map(Problem._fields.index, ("trained", "tested"))


class Setting(NamedTuple):
    """What a model may want to know, beside its estimator, to decide whether it can be exact."""

    rows: Rows
    steps: Preprocessing
    is_sparse: bool
    largest_value: float  # the largest magnitude in X, before any scaling


class Model(ABC):
    """Reproduces one scikit-learn estimator on every fold of a subset. It must pickle."""

    #: The estimator's parameters that ``read`` looks at, or that change no prediction.
    #: Every other parameter must have its default.
    parameters: ClassVar[frozenset[str]]
    #: What ``predict`` can give.
    responses: ClassVar[frozenset[Response]]
    #: Whether the estimator accepts sparse X.
    takes_sparse: ClassVar[bool] = True
    #: Whether shifting a column changes the predictions. If not, columns arrive centred.
    needs_origin: ClassVar[bool] = False
    #: The metric whose scores ``predict`` works out in passing, for its tiebreak.
    own_metric: ClassVar[str | None] = None

    @classmethod
    @abstractmethod
    def read(cls, estimator: BaseEstimator, setting: Setting) -> "Model":
        """The model for this estimator. Raises ``NotCompiled`` for what it cannot reproduce."""

    @abstractmethod
    def predict(self, problem: ProblemFields, masks: np.ndarray, response: Response) -> Predictions:
        """For each mask, fit each fold and give the ``response`` on its validation rows."""

    def penalty_on_weights(self) -> float:
        """The weight of |w|² against squared errors. A faint one sets ``Problem.apart``."""
        return np.inf


def empty_values(problem: ProblemFields, masks: np.ndarray, response: Response) -> np.ndarray:
    """Room for ``Predictions.values``. CLASSES gets a column for each class."""
    n_classes, n_tested = problem[_TRAINED].shape[1], len(problem[_TESTED])
    if response is Response.AMOUNTS:
        return np.empty((len(masks), n_tested, 2))
    is_single = response is Response.DECISIONS and n_classes == 2
    return np.empty((len(masks), n_tested, 1 if is_single else n_classes))


def check_convergence(estimator: BaseEstimator) -> None:
    """Raises ``NotCompiled`` if the user has asked the solver to stop short of the optimum."""
    default = type(estimator)()
    check_range(estimator, "tol", 0, default.tol)
    check_range(estimator, "max_iter", default.max_iter, np.inf)

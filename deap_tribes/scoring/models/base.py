"""What a compiled model is."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from ..kernels.memory import run_with_memory
from ..kernels.problem import Problem
from ..pipelines import Preprocessing, check_range
from ..predictions import NotCompiled, Predictions, Response
from ..rows import Rows

_TRAINED, _TESTED = map(Problem._fields.index, ("trained", "tested"))

LARGEST_UNSCALED = 1e6


class Setting(NamedTuple):
    """What a model may want to know, beside its estimator, to decide whether it can be exact."""

    rows: Rows
    steps: Preprocessing
    is_sparse: bool
    density: float  # the share of the cells of X that are stored
    largest_value: float  # the largest magnitude in X, before any scaling


class Shape(NamedTuple):
    """The size of the problem that one subset poses."""

    n_rows: int
    n_columns: float
    n_classes: int
    n_folds: int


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
    #: Whether scikit-learn is to score the subsets for which ``predict`` gives NaN.
    may_decline: ClassVar[bool] = False
    #: Whether to name the estimator to those whose own is not compiled.
    is_suggested: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def read(cls, estimator: BaseEstimator, setting: Setting) -> "Model":
        """The model for this estimator. Raises ``NotCompiled`` for what it cannot reproduce."""

    @abstractmethod
    def predict(self, problem: tuple, masks: np.ndarray, response: Response) -> Predictions:
        """For each mask, fit each fold and give the ``response`` on its validation rows.

        ``problem`` has a ``Problem``'s fields. A fold without validation rows need not be fitted.
        """

    def largest_subset(self, setting: Setting) -> float:
        """Subsets with more columns are left to scikit-learn, which would be as fast."""
        return np.inf

    def smallest_subset(self, setting: Setting) -> int:
        """So are subsets with fewer columns."""
        return 1

    def work(self, shape: Shape) -> float:
        """What a subset costs, roughly, in multiplications: ten take a nanosecond."""
        n_models = shape.n_classes if shape.n_classes > 2 else 1
        return n_models * shape.n_rows * shape.n_columns * (shape.n_columns + 60)

    def needs_float_weights(self) -> bool:
        """Whether ``Problem.weights`` must be doubles even where bytes would hold them.

        Bytes make a linear model a tenth faster on a tall table, but each form is compiled apart.
        """
        return False

    def n_statistics(self) -> int:
        """How many numbers ``statistics`` appends to the last axis of ``Problem.scaling``."""
        return 0

    def statistics(self, values: np.ndarray, rows: Rows, train: np.ndarray) -> np.ndarray:
        """What is worth learning once about each feature, from a fold's scaled training rows."""
        return np.empty((len(values), 0))

    def penalty_on_weights(self) -> float:
        """The weight of |w|² against squared errors. A faint one sets ``Problem.apart``."""
        return np.inf


def predict_with(
    kernel: Callable[..., int], problem: tuple, masks: np.ndarray, response: Response, *own: object
) -> np.ndarray:
    """``Predictions.values`` from a ``for_each_subset`` kernel. CLASSES has a column for each."""
    n_columns = 2 if response is Response.AMOUNTS else problem[_TRAINED].shape[1]
    if response is Response.DECISIONS and n_columns == 2:
        n_columns = 1
    values = np.empty((len(masks), len(problem[_TESTED]), n_columns))
    run_with_memory(kernel, len(masks), problem, masks, own, values)
    return values


def largest_linear_subset(setting: Setting) -> float:
    """Up to how many columns Newton's method beats an iterative solver on a sparse table."""
    if not setting.is_sparse:
        return np.inf
    rows = setting.rows
    n_models = len(rows.classes) if len(rows.classes) > 2 else 1
    n_rows, sizes = len(rows.places), np.unique(np.geomspace(1, 2**27, 400).astype(int))
    cells = float(n_rows * n_models) * sizes
    # Rough seconds for each fold. Only the ratio matters, so any machine makes the same choice.
    ours = cells * (2e-9 + 5e-11 * np.minimum(sizes, n_rows))
    theirs = 4e-3 + 5e-8 * n_rows * n_models + 1e-7 * setting.density * cells
    return np.inf if (ours <= theirs).all() else float(sizes[np.argmax(ours > theirs)] - 1)


def largest_scatter_subset(setting: Setting) -> float:
    """Up to how many columns a matrix of their products beats an SVD of the rows."""
    return max(400, 2 * len(setting.rows.places))


def check_unscaled_values(estimator: BaseEstimator, setting: Setting) -> None:
    """Raises ``NotCompiled`` if unscaled values are so large as to drown the penalty."""
    if setting.steps.unit is None and setting.largest_value > LARGEST_UNSCALED:
        raise NotCompiled(
            f"X has values beyond {LARGEST_UNSCALED:g}; for speed and precision, "
            f"put a StandardScaler before {type(estimator).__name__}"
        )


def check_convergence(estimator: BaseEstimator) -> None:
    """Raises ``NotCompiled`` if the user has asked the solver to stop short of the optimum."""
    default = type(estimator)()
    check_range(estimator, "tol", 0, default.tol)
    check_range(estimator, "max_iter", default.max_iter, np.inf)

"""Recognising the scoring problems that the compiled solvers reproduce."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from .data import is_frame
from .folds import Fold
from .metadata import Metadata
from .metrics import SQUARED_HINGE

# The first of each is what the estimator's own `score` gives.
METRICS = {
    LinearSVC: ("accuracy", "balanced_accuracy", SQUARED_HINGE),
    Ridge: (
        "r2",
        "neg_mean_squared_error",
        "neg_root_mean_squared_error",
        "neg_mean_absolute_error",
    ),
}

# Parameters that the solvers follow, or that leave the optimum where it is.
FREE_PARAMETERS = {
    SimpleImputer: {"strategy", "keep_empty_features", "copy"},
    StandardScaler: {"copy"},
    LinearSVC: {"C", "dual", "tol", "max_iter", "random_state", "verbose"},
    Ridge: {"alpha", "solver", "tol", "max_iter", "random_state", "copy_X"},
}

# Beyond these, doubles lose the penalty beside the data or the data beside the penalty.
C_RANGE = (1e-8, 1e4)
LARGEST_VALUE = 1e100


class NotCompiled(Exception):
    """Says why a problem takes the general path."""


class Recipe(NamedTuple):
    """A pipeline and metric, reduced to what the solvers need."""

    classifies: bool
    penalty: float  # the weight of |w|² against the squared errors
    metric: str
    imputation: str | None  # "mean" or "median"
    keeps_empty: bool  # the imputer keeps a column that has no values
    weights: np.ndarray | None  # for the scaler, the model and the metric alike

    def __str__(self) -> str:
        model = "LinearSVC" if self.classifies else "Ridge"
        imputer = f" after {self.imputation} imputation" if self.imputation else ""
        return f"scaled {model}{imputer}, scored by {self.metric}"


def read_recipe(estimator: Any, scoring: Any, metadata: Metadata) -> Recipe:
    """Raises ``NotCompiled`` for any setting that the solvers do not reproduce."""
    steps = [step for _, step in estimator.steps] if type(estimator) is Pipeline else []
    imputer = steps.pop(0) if steps and type(steps[0]) is SimpleImputer else None
    if [type(step) for step in steps] not in ([StandardScaler, LinearSVC], [StandardScaler, Ridge]):
        raise NotCompiled(
            "the estimator is not a pipeline of StandardScaler and LinearSVC or Ridge, "
            "with or without a SimpleImputer first"
        )
    for step in filter(None, [imputer, *steps]):
        _check_parameters(step)
    if imputer and imputer.strategy not in ("mean", "median"):
        raise NotCompiled(f"SimpleImputer has strategy={imputer.strategy!r}")
    weights = _read_weights(estimator, metadata)

    model = steps[-1]
    metrics = METRICS[type(model)]
    if scoring is not None and scoring not in metrics:
        raise NotCompiled(f"the metric is not given as one of the names {', '.join(metrics)}")
    classifies = type(model) is LinearSVC
    return Recipe(
        classifies,
        _svm_penalty(model, weights) if classifies else _ridge_penalty(model),
        scoring or metrics[0],
        imputer.strategy if imputer else None,
        bool(imputer and imputer.keep_empty_features),
        weights,
    )


def _check_parameters(step: Any) -> None:
    defaults = type(step)().get_params()
    for name, value in step.get_params().items():
        if name not in FREE_PARAMETERS[type(step)] and repr(value) != repr(defaults[name]):
            raise NotCompiled(f"{type(step).__name__} has {name}={value!r}")


def _read_weights(pipeline: Pipeline, metadata: Metadata) -> np.ndarray | None:
    if not (metadata.fit or metadata.score):
        return None
    weights = metadata.score.get("sample_weight")
    keywords = {f"{name}__sample_weight" for name, _ in pipeline.steps[-2:]}
    if metadata.routed or weights is None or set(metadata.fit) != keywords:
        raise NotCompiled("there are params for the fit or the score")
    if (weights < 0).any():
        raise NotCompiled("some sample weights are negative")
    return weights


def _is_between(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high


def _svm_penalty(model: LinearSVC, weights: np.ndarray | None) -> float:
    default = LinearSVC()
    low, high = np.divide(C_RANGE, 1.0 if weights is None else weights.mean())
    if not _is_between(model.C, low, high):
        raise NotCompiled(f"LinearSVC has C={model.C!r}, outside {low:g} to {high:g}")
    if not (
        _is_between(model.tol, 0, default.tol)
        and _is_between(model.max_iter, default.max_iter, np.inf)
    ):
        raise NotCompiled("LinearSVC's tol or max_iter would stop it short of the optimum")
    return 0.5 / float(model.C)


def _ridge_penalty(model: Ridge) -> float:
    if not _is_between(model.alpha, np.finfo(float).tiny, LARGEST_VALUE):
        raise NotCompiled(f"Ridge has alpha={model.alpha!r}, not one positive number")
    if model.solver not in ("auto", "cholesky", "svd"):
        raise NotCompiled(f"Ridge has solver={model.solver!r}, which is not exact")
    return float(model.alpha)


def check_table(X: Any) -> None:
    """Raises ``NotCompiled`` unless X is dense and numeric."""
    dtypes = list(X.dtypes) if is_frame(X) else [X.dtype]
    if sparse.issparse(X) or any(str(dtype).startswith("Sparse") for dtype in set(dtypes)):
        raise NotCompiled("X is sparse")
    if any(dtype.kind not in "biuf" for dtype in dtypes):
        raise NotCompiled("X has columns that are not of a numeric type")


def check_values(recipe: Recipe, columns: np.ndarray, y: np.ndarray) -> None:
    """Raises ``NotCompiled`` for values that are scikit-learn's to judge."""
    if recipe.imputation is None and np.isnan(columns).any():
        raise NotCompiled("X has missing values and the pipeline has no SimpleImputer")
    if (columns > LARGEST_VALUE).any() or (columns < -LARGEST_VALUE).any():
        raise NotCompiled(f"X has values beyond {LARGEST_VALUE:g}")
    if y.ndim != 1:
        raise NotCompiled("y has several columns")
    if recipe.classifies and y.dtype.kind == "f" and (y != np.round(y)).any():
        raise NotCompiled("y is continuous but the estimator is a classifier")
    if not recipe.classifies and y.dtype.kind not in "biuf":
        raise NotCompiled("y is not numeric but the estimator is a regressor")


def check_folds(recipe: Recipe, y: np.ndarray, weights: np.ndarray, folds: list[Fold]) -> None:
    """Raises ``NotCompiled`` for a fold on which the fit or the metric is undefined."""
    for train, test in folds:
        targets = y[train][weights[train] > 0]
        if not (len(targets) and weights[test].any()):
            raise NotCompiled("the training or validation weights of a fold are all zero")
        if recipe.classifies and (targets == targets[0]).all():
            raise NotCompiled("a training fold holds only one class")
        if recipe.metric == "r2" and len(test) < 2:
            raise NotCompiled("r2 is undefined on a fold of one row")

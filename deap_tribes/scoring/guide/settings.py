"""Recognising a model that is made of trees, and reading what its guide should follow."""

from collections.abc import Callable, Mapping
from math import ceil, log2, sqrt
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from sklearn import ensemble, impute, preprocessing, tree
from sklearn.base import BaseEstimator, is_classifier, is_regressor
from sklearn.compose import ColumnTransformer

from ..data import Table
from ..models.general import GeneralPath
from ..narrowing.libraries import packages_of
from ..pipelines import steps_of
from ..predictions import NotCompiled
from .bags import BAG_SHARE

#: What ``get_params`` gives.
Parameters: TypeAlias = Mapping[str, Any]

_TREES = (tree.DecisionTreeClassifier, tree.DecisionTreeRegressor)
_FORESTS = (
    *(ensemble.RandomForestClassifier, ensemble.RandomForestRegressor),
    *(ensemble.ExtraTreesClassifier, ensemble.ExtraTreesRegressor),
)
_BAGGING = (ensemble.BaggingClassifier, ensemble.BaggingRegressor)
_ADABOOST = (ensemble.AdaBoostClassifier, ensemble.AdaBoostRegressor)
_BOOSTING = (
    *(ensemble.GradientBoostingClassifier, ensemble.GradientBoostingRegressor),
    *(ensemble.HistGradientBoostingClassifier, ensemble.HistGradientBoostingRegressor),
)
_BOOSTING_LIBRARIES = {"lightgbm", "xgboost", "catboost"}
_MONOTONIC = "monotonic_cst", "monotone_constraints"

# Steps after which a tree can split each column's rows much as it could before.
_COLUMN_BY_COLUMN = (
    *(preprocessing.StandardScaler, preprocessing.MinMaxScaler, preprocessing.MaxAbsScaler),
    *(preprocessing.RobustScaler, preprocessing.QuantileTransformer),
    *(preprocessing.PowerTransformer, impute.SimpleImputer),
    *(preprocessing.OneHotEncoder, preprocessing.OrdinalEncoder, preprocessing.TargetEncoder),
)

_NO_LIMIT = 2**31
# Boosting adds up its shallow trees, so their depth and leaf size say little about the whole. Deep
# trees that try more columns than a forest's put subsets in the order most like LightGBM's.
_FOR_BOOSTING = {"max_features": "more"}
# Smaller nodes take much of a regression forest's time, and leave the order of subsets as it is.
_REGRESSION_MIN_SPLIT = 5
_OF_COLUMNS: dict[str, Callable[[int], float]] = {
    "sqrt": sqrt,
    "log2": log2,
    "more": lambda n_columns: 1.5 * sqrt(n_columns),
}


class Settings(NamedTuple):
    """The forest that stands for a model."""

    weights: np.ndarray  # (row,): sample weights times class weights
    is_seen: np.ndarray  # (column,): whether the pipeline passes it on
    seed: int
    max_depth: int = _NO_LIMIT
    min_split: int = 2
    min_leaf: int = 1
    max_features: float | str = "sqrt"
    is_one_tree: bool = False

    def n_tried(self, n_columns: int) -> int:
        """How many of a subset's columns each node tries."""
        asked = self.max_features
        if isinstance(asked, str):
            asked = _OF_COLUMNS[asked](n_columns or 1)
        elif not isinstance(asked, Integral):
            asked *= n_columns
        return max(1, min(int(asked), n_columns))


def read_settings(problem: GeneralPath) -> Settings:
    """Raises ``NotCompiled`` for a problem that a forest on the table's columns would misjudge."""
    *steps, model = (step for _, step in steps_of(problem.estimator))
    if problem.y.ndim != 1 or not (is_classifier(model) or is_regressor(model)):
        raise NotCompiled("the guide predicts one column of classes or values")
    parameters = model.get_params()
    if any(parameters.get(name) is not None for name in _MONOTONIC):
        raise NotCompiled("a column that runs against its constraint would seem useful")
    limits = _limits(model, len(problem.folds[0][0]))
    if is_regressor(model) and not limits.get("is_one_tree"):
        limits = {**limits, "min_split": max(limits.get("min_split", 0), _REGRESSION_MIN_SPLIT)}
    is_seen = np.ones(problem.X.shape[1], bool)
    for number, step in enumerate(steps):
        if number == 0 and isinstance(step, ColumnTransformer):
            is_seen = _columns_passed_on(step, problem.X)
        elif not _works_by_column(step):
            raise NotCompiled(f"{type(step).__name__} does not work column by column")

    weights = np.ones(len(problem.y))
    for name, given in problem.metadata.fit.items():
        if name.rpartition("__")[2] == "sample_weight":
            weights = np.array(given, float)
    if is_classifier(model):
        weights *= _class_weights(parameters, problem.y, weights)
    if not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise NotCompiled("the weights are negative or all zero")
    seed = parameters.get("random_state")
    return Settings(weights, is_seen, int(seed) if isinstance(seed, Integral) else 0, **limits)


def _limits(model: BaseEstimator, n_rows: int) -> Parameters:
    """The settings of the guide's trees, for a model that trains on so many rows."""
    if isinstance(model, _FORESTS):
        return _tree_limits(model.get_params(), n_rows, 1.0)
    if isinstance(model, _TREES):
        return _tree_limits(model.get_params(), n_rows, BAG_SHARE) | {"is_one_tree": True}
    if isinstance(model, _BAGGING + _ADABOOST):
        inner = tree.DecisionTreeClassifier() if model.estimator is None else model.estimator
        if isinstance(inner, _TREES):
            is_bagging = isinstance(model, _BAGGING)
            return _tree_limits(inner.get_params(), n_rows, 1.0) if is_bagging else _FOR_BOOSTING
    is_boosting = isinstance(model, _BOOSTING) or _BOOSTING_LIBRARIES & set(packages_of(model))
    if is_boosting and model.get_params().get("booster") != "gblinear":
        return _FOR_BOOSTING
    raise NotCompiled(f"{type(model).__name__} is not made of trees")


def _tree_limits(parameters: Parameters, n_rows: int, share: float) -> dict[str, object]:
    """For a guide's tree that has this ``share`` of the distinct rows that the model's has."""

    def as_rows(size: float) -> int:
        return ceil(share * (size if isinstance(size, Integral) else size * n_rows))

    depth = parameters["max_depth"] or _NO_LIMIT
    if parameters["max_leaf_nodes"]:
        depth = min(depth, ceil(log2(parameters["max_leaf_nodes"])))
    leaf_sizes = parameters["min_samples_leaf"], float(parameters["min_weight_fraction_leaf"])
    return {
        "max_depth": depth,
        "min_split": as_rows(parameters["min_samples_split"]),
        "min_leaf": max(map(as_rows, leaf_sizes)),
        "max_features": parameters["max_features"] or 1.0,
    }


def _class_weights(parameters: Parameters, y: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each row's, under any library's name for them."""
    classes, labels = np.unique(y, return_inverse=True)
    totals = np.bincount(labels, weights)
    balanced = np.divide(1, totals, out=np.ones(len(classes)), where=totals > 0)
    names = ("class_weight", "estimator__class_weight", "class_weights", "auto_class_weights")
    asked = next((parameters[name] for name in names if parameters.get(name) is not None), None)
    by_class = np.ones(len(classes))
    if isinstance(asked, Mapping):
        by_class[:] = [asked.get(label, 1.0) for label in classes.tolist()]
    elif isinstance(asked, str):
        by_class = balanced ** {"SqrtBalanced": 0.5, "None": 0}.get(asked, 1)
    elif asked is not None and np.shape(asked) == classes.shape:
        by_class[:] = asked
    elif parameters.get("is_unbalance") or "sampling_strategy" in parameters:
        by_class = balanced
    if len(classes) == 2:
        by_class[1] *= parameters.get("scale_pos_weight") or 1
    return by_class[labels]


def _works_by_column(step: object) -> bool:
    if isinstance(step, str):
        return step == "passthrough"
    if isinstance(step, preprocessing.FunctionTransformer):
        return step.func in (None, np.log, np.log1p, np.sqrt)
    inner = [each for _, each in steps_of(step)]
    if inner == [step]:
        return isinstance(step, _COLUMN_BY_COLUMN)
    return all(map(_works_by_column, inner))


def _columns_passed_on(transformer: ColumnTransformer, X: Table) -> np.ndarray:
    is_seen, is_named = np.zeros((2, X.shape[1]), bool)
    for _, step, key in [*transformer.transformers, ("", transformer.remainder, None)]:
        columns = ~is_named if key is None else _positions(key(X) if callable(key) else key, X)
        is_named[columns] = True
        if step != "drop":
            is_seen[columns] = True
            if not _works_by_column(step):
                raise NotCompiled(f"{type(step).__name__} does not work column by column")
    return is_seen


def _positions(key: Table, X: Table) -> np.ndarray:
    """The columns that one of ColumnTransformer's keys picks."""
    numbers = np.arange(X.shape[1])
    position_of = {name: number for number, name in enumerate(getattr(X, "columns", ()))}
    if isinstance(key, slice):
        if isinstance(key.start, str) or isinstance(key.stop, str):  # such a slice has both ends
            key = slice(position_of.get(key.start), position_of.get(key.stop, len(numbers)) + 1)
        return numbers[key]
    keys = [key] if isinstance(key, str | Integral) else list(key)
    found = [position_of[each] if isinstance(each, str) else each for each in keys]
    return numbers[np.array(found)] if found else numbers[:0]

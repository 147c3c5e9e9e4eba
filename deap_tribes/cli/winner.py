"""The model that won under ``--model auto``: as plain data, in words, and built again."""

from collections.abc import Callable
from typing import TypedDict

from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, SVR, LinearSVC

from ..selection.auto_models import core_of, logistic, on_scaled_target, prepared

_NEIGHBOURS = "{n_neighbors} nearest neighbours", ("n_neighbors", "weights")
_CURVED = "a curved SVM (C = {C:g})", ("C",)
# Each kind's words, and the settings that are stored for it.
_KINDS = {
    LinearSVC: ("a linear SVM (C = {C:g})", ("C", "max_iter")),
    LogisticRegression: ("logistic regression (C = {C:g})", ("C", "max_iter")),
    Ridge: ("ridge regression (alpha = {alpha:g})", ("alpha",)),
    SVC: _CURVED,
    SVR: _CURVED,
    KNeighborsClassifier: _NEIGHBOURS,
    KNeighborsRegressor: _NEIGHBOURS,
}
_BY_NAME = {kind.__name__: kind for kind in _KINDS}


class Recipe(TypedDict):
    kind: str  # scikit-learn's class
    settings: dict[str, float | str]


def recipe_of(model: BaseEstimator) -> Recipe:
    core = core_of(model)
    given = core.get_params()
    if isinstance(core, LogisticRegression) and "alpha" in given:
        given["C"] = 1 / given["alpha"]  # a recipe outlives any version of scikit-learn
    settings = {name: given[name] for name in _KINDS[type(core)][1]}
    return Recipe(kind=type(core).__name__, settings=settings)


def in_words(recipe: Recipe) -> str:
    return _KINDS[_BY_NAME[recipe["kind"]]][0].format(**recipe["settings"])


def build_from(recipe: Recipe) -> Pipeline:
    """Raises ``LookupError`` for a recipe that ``recipe_of`` cannot have made."""
    kind = _BY_NAME[recipe["kind"]]
    make: Callable[..., BaseEstimator] = logistic if kind is LogisticRegression else kind
    model = make(**{name: recipe["settings"][name] for name in _KINDS[kind][1]})
    return prepared(on_scaled_target(model) if kind is SVR else model)

"""A run's model: built from its name, stored as plain data, put in words, and built again.

A recipe names scikit-learn's classes and their settings, so it outlives a version of scikit-learn.
"""

from typing import TypeAlias, TypedDict

from sklearn import ensemble, impute, linear_model, naive_bayes, neighbors, preprocessing, svm, tree
from sklearn.base import BaseEstimator
from sklearn.compose import TransformedTargetRegressor
from sklearn.pipeline import Pipeline, make_pipeline

from ..selection.inputs.models import on_scaled_target
from ..tables.messages import InputError
from .models import MODELS

Setting: TypeAlias = bool | int | float | str | None

# A folder may come from someone else, so it can name an estimator from these and nothing more.
_MODULES = ensemble, impute, linear_model, naive_bayes, neighbors, preprocessing, svm, tree

_NEIGHBOURS = "{n_neighbors} nearest neighbours", ("n_neighbors", "weights")
_FOREST = "a random forest of {n_estimators} trees", ("n_estimators",)
_SVM = "an RBF SVM (C = {C:g})", ("C",)
# Each kind's words, and the settings that are stored even at their defaults.
_WORDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "LinearSVC": ("a linear SVM (C = {C:g})", ("C", "max_iter")),
    "LogisticRegression": ("logistic regression (C = {C:g})", ("C", "max_iter")),
    "Ridge": ("ridge regression (alpha = {alpha:g})", ("alpha",)),
    "SVC": _SVM,
    "SVR": _SVM,
    "KNeighborsClassifier": _NEIGHBOURS,
    "KNeighborsRegressor": _NEIGHBOURS,
    "RandomForestClassifier": _FOREST,
    "RandomForestRegressor": _FOREST,
    "HistGradientBoostingClassifier": ("gradient boosting", ()),
    "HistGradientBoostingRegressor": ("gradient boosting", ()),
}


class Step(TypedDict):
    kind: str  # the class
    settings: dict[str, Setting]


class Recipe(Step):
    preprocessing: list[Step]
    scales_target: bool


def build_model(name: str, task: str, n_rows: int, *, has_gaps: bool) -> Pipeline:
    """``--model NAME``, behind steps that learn medians and scales from training rows alone."""
    named = MODELS[name]
    kind = named.classifier if task == "classification" else named.regressor
    if kind is None:
        others = ", ".join(other for other, model in MODELS.items() if model.regressor)
        raise InputError(
            f"--model {name} predicts classes, but this target is for regression. Use one of "
            f"{others}; or give --task classification."
        )
    model = _class_named(kind)(**named.settings(n_rows))
    if kind == "SVR":
        model = on_scaled_target(model)
    imputer = [impute.SimpleImputer(strategy="median")] if has_gaps else []
    return make_pipeline(*imputer, preprocessing.StandardScaler(), model)


def recipe_of(model: Pipeline) -> Recipe:
    *before, last = (step for _, step in model.steps)
    scales_target = isinstance(last, TransformedTargetRegressor)
    core = _step_of(last.regressor if scales_target else last)
    return {**core, "preprocessing": list(map(_step_of, before)), "scales_target": scales_target}


def in_words(recipe: Recipe) -> str:
    return _WORDS.get(recipe["kind"], (recipe["kind"],))[0].format(**recipe["settings"])


def build_from(recipe: Recipe) -> Pipeline:
    """Raises ``LookupError`` or ``TypeError`` for a recipe that ``recipe_of`` cannot have made."""
    model = _build(recipe)
    if not hasattr(model, "predict"):
        raise LookupError(f"{recipe['kind']} does not predict.")
    if recipe["scales_target"]:
        model = on_scaled_target(model)
    return make_pipeline(*map(_build, recipe["preprocessing"]), model)


def _step_of(estimator: BaseEstimator) -> Step:
    kind, given = type(estimator).__name__, estimator.get_params(deep=False)
    defaults = _class_named(kind)().get_params(deep=False)
    # By their text, since NaN is a common default. The folder keeps the seed.
    changed = {name for name in given if repr(given[name]) != repr(defaults[name])}
    names = changed - {"random_state"} | set(_WORDS.get(kind, ("", ()))[1])
    if _takes_alpha_for_C(estimator):
        given["C"], names = 1 / given["alpha"], names - {"alpha"}
    return Step(kind=kind, settings={name: _plain(given[name]) for name in sorted(names)})


def _build(step: Step) -> BaseEstimator:
    estimator, settings = _class_named(step["kind"])(), dict(step["settings"])
    if _takes_alpha_for_C(estimator):
        settings["alpha"] = 1 / float(settings.pop("C") or 1)
    return estimator.set_params(**settings)


def _takes_alpha_for_C(estimator: BaseEstimator) -> bool:
    """Logistic regression does from scikit-learn 1.10 on."""
    return isinstance(estimator, linear_model.LogisticRegression) and hasattr(estimator, "alpha")


def _class_named(name: str) -> type[BaseEstimator]:
    for each in (getattr(module, name) for module in _MODULES if name in module.__all__):
        if isinstance(each, type) and issubclass(each, BaseEstimator):
            return each
    raise LookupError(f"{name} is no model that a folder can hold.")


def _plain(value: object) -> Setting:
    value = value.item() if hasattr(value, "item") else value
    if not isinstance(value, bool | int | float | str | None):
        raise TypeError(f"The setting {value!r} cannot be saved as plain data.")
    return value

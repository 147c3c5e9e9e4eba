"""The models behind ``--model``: one function and one line of `MODELS` each.

``--help`` reads that table, so scikit-learn is imported only inside the functions.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ..tables.messages import InputError

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator
    from sklearn.pipeline import Pipeline


def _linear(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.linear_model import Ridge
    from sklearn.svm import LinearSVC

    return LinearSVC() if for_classes else Ridge()


def _logistic(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(max_iter=1000)


def _bayes(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.naive_bayes import GaussianNB

    return GaussianNB()


def _knn(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

    # The smallest training set is a quarter of the rows: half of a half.
    return (KNeighborsClassifier if for_classes else KNeighborsRegressor)(min(5, n_rows // 4))


def _svm(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC, SVR

    # SVR's tolerance and penalty assume a target of unit scale.
    return SVC() if for_classes else TransformedTargetRegressor(SVR(), transformer=StandardScaler())


def _tree(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    tree = DecisionTreeClassifier if for_classes else DecisionTreeRegressor
    return tree(min_samples_leaf=min(5, max(1, n_rows // 20)))


def _forest(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

    return (RandomForestClassifier if for_classes else RandomForestRegressor)(100)


def _boosting(for_classes: bool, n_rows: int) -> BaseEstimator:
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    boosting = HistGradientBoostingClassifier if for_classes else HistGradientBoostingRegressor
    # With the usual 20 rows in a leaf, a small table would allow no split at all.
    return boosting(min_samples_leaf=min(20, max(1, n_rows // 20)))


class Model(NamedTuple):
    meaning: str  # for --help and the report
    build: Callable[[bool, int], BaseEstimator]
    predicts_amounts: bool = True
    # The selector's default model, whose penalty its search may adapt to the data.
    is_selectors_own: bool = False
    meaning_for_amounts: str | None = None  # where that is another model

    @property
    def meaning_for_any_task(self) -> str:
        other = self.meaning_for_amounts
        return f"{self.meaning}, or {other}" if other else self.meaning

    def meaning_for(self, task: str) -> str:
        return (task == "regression" and self.meaning_for_amounts) or self.meaning


MODELS = {
    "linear": Model(
        "a linear SVM", _linear, is_selectors_own=True, meaning_for_amounts="ridge regression"
    ),
    "logistic": Model("logistic regression", _logistic, predicts_amounts=False),
    "bayes": Model("naive Bayes", _bayes, predicts_amounts=False),
    "knn": Model("nearest neighbours", _knn),
    "svm": Model("an RBF SVM", _svm),
    "tree": Model("a decision tree", _tree),
    "forest": Model("a random forest", _forest),
    "boosting": Model("gradient boosting", _boosting),
}

# Not one model but a contest among several, so it has no line above.
AUTO = "auto"
AUTO_MEANING = "the best of several kinds of model, each with its own columns"


def build_model(name: str, task: str, n_rows: int, *, has_gaps: bool) -> Pipeline:
    """The named model, behind steps that learn medians and scales from training rows alone."""
    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    for_classes = task == "classification"
    if not (for_classes or MODELS[name].predicts_amounts):
        others = ", ".join(other for other, model in MODELS.items() if model.predicts_amounts)
        raise InputError(
            f"--model {name} predicts classes, but this target is for regression. Use one of "
            f"{others}; or give --task classification."
        )
    imputer = [SimpleImputer(strategy="median")] if has_gaps else []
    return make_pipeline(*imputer, StandardScaler(), MODELS[name].build(for_classes, n_rows))

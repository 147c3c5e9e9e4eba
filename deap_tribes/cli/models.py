"""The models behind ``--model``, as names of scikit-learn's classes: ``--help`` loads none."""

from collections.abc import Callable
from typing import NamedTuple


class Model(NamedTuple):
    meanings: list[str]  # for --help and the report; any second one is the regressor's
    classifier: str
    regressor: str | None = None
    settings: Callable[[int], dict[str, int]] = lambda n_rows: {}


# The selector's own default, whose penalty its search may adapt to the data.
DEFAULT = "linear"

MODELS = {
    DEFAULT: Model(["a linear SVM", "ridge regression"], "LinearSVC", "Ridge"),
    "logistic": Model(
        ["logistic regression"], "LogisticRegression", settings=lambda n_rows: {"max_iter": 1000}
    ),
    "bayes": Model(["naive Bayes"], "GaussianNB"),
    "knn": Model(
        ["nearest neighbours"],
        "KNeighborsClassifier",
        "KNeighborsRegressor",
        # The smallest training set is a quarter of the rows: half of a half.
        lambda n_rows: {"n_neighbors": min(5, n_rows // 4)},
    ),
    "svm": Model(["an RBF SVM"], "SVC", "SVR"),
    "tree": Model(
        ["a decision tree"],
        "DecisionTreeClassifier",
        "DecisionTreeRegressor",
        lambda n_rows: {"min_samples_leaf": min(5, max(1, n_rows // 20))},
    ),
    "forest": Model(["a random forest"], "RandomForestClassifier", "RandomForestRegressor"),
    "boosting": Model(
        ["gradient boosting"],
        "HistGradientBoostingClassifier",
        "HistGradientBoostingRegressor",
        # With the usual 20 rows in a leaf, a small table would allow no split at all.
        lambda n_rows: {"min_samples_leaf": min(20, max(1, n_rows // 20))},
    ),
}

# Not one model but a contest among several, so it has no line above.
AUTO = "auto"
AUTO_MEANING = "the best of several kinds of model, each with its own columns"

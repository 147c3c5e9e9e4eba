"""The models that the package supplies itself, the simplest first, and names for any model."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from numpy.typing import ArrayLike
from scipy import sparse
from sklearn import config_context
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from ...scoring import default_estimator
from ...scoring.categories import is_finite_numbers, is_plain
from ...scoring.data import Table, check_weights
from ...scoring.metrics import SQUARED_HINGE, neg_brier
from ...scoring.metrics.resolving import Scoring
from ...scoring.pipelines import steps_of
from ...scoring.preprocessing import prepared
from .objective import is_scikit_learns

# For each row. The weakest suits spectra, whose signal lies in tiny differences between columns.
RIDGE_PENALTIES = (0.3, 0.03, 0.002, 1e-6)
MAX_ROWS_FOR_KERNELS = 8_000  # their time grows with the square of the rows
MIN_ROWS_FOR_A_FOREST = 90  # with fewer, the guide's bags are too small to follow it
NEIGHBOURS = (15, 90), (5, 60)  # each with the fewest rows among which so many are near
MAX_ITER = 10_000  # so that the final fit is the one that was scored
LONGEST_NAME = 60


class DefaultModel(BaseEstimator):
    """As the selector's ``estimator``, this is treated as ``None`` is, but names the pipeline.

    A validation uses it so that every fold agrees on classification or regression, and the command
    to give its own preprocessing. The pipeline ends in ``LinearSVC()`` or ``Ridge()``.
    """

    def __init__(self, pipeline: Pipeline) -> None:
        self.pipeline = pipeline


def default_model(X: Table, y: Table, scoring: Scoring) -> Pipeline:
    """A linear SVM or ridge regression, behind as much preprocessing as the table needs."""
    model = default_estimator(y, X, scoring)
    return model if is_plain(X) and is_finite_numbers(X) else prepared(model[-1], X)


def search_models(default: Pipeline, X: Table, weights: ArrayLike | None) -> list[Pipeline]:
    """What stands in for the default model when the user names no score.

    The subsets that logistic regression finds serve a linear SVM better than its own do.
    """
    models = [logistic(1.0)] if is_classifier(default) else _ridges(X, weights)
    return [make_pipeline(*(clone(step) for _, step in default.steps[:-1]), m) for m in models]


def auto_models(
    X: Table, for_classes: bool, scoring: Scoring = None, weights: ArrayLike | None = None
) -> list[Pipeline]:
    """Linear models, RBF SVMs, nearest neighbours and a forest, as far as they suit the task."""
    n_rows = X.shape[0]
    if for_classes:
        linear = [logistic(C) for C in (0.03, 0.3, 10.0)]
        kernels = [] if needs_probabilities(scoring) else [SVC(C=C) for C in (1.0, 10.0, 100.0)]
        nearest, forest = KNeighborsClassifier, RandomForestClassifier()
    else:
        linear = _ridges(X, weights)
        kernels = [on_scaled_target(SVR(C=C)) for C in (0.3, 1.0, 10.0)]
        # Trying a third of the columns at each split is three times as fast, and no less accurate.
        nearest, forest = KNeighborsRegressor, RandomForestRegressor(max_features=0.33)
    neighbours = [nearest(k, weights="distance") for k, rows in NEIGHBOURS if rows <= n_rows]
    models = [
        *linear,
        *(kernels if n_rows <= MAX_ROWS_FOR_KERNELS else []),
        *(neighbours if weights is None and scoring != SQUARED_HINGE else []),
        *([forest] if n_rows >= MIN_ROWS_FOR_A_FOREST and scoring != SQUARED_HINGE else []),
    ]
    return [prepared(model, X) for model in models]


def _ridges(X: Table, weights: ArrayLike | None) -> list[Ridge]:
    total = X.shape[0] if weights is None else abs(check_weights(weights, X.shape[0]).sum())
    exactly = {"tol": 1e-12} if sparse.issparse(X) else {}  # there its solver iterates
    return [Ridge(float(f"{each * total:.1g}"), **exactly) for each in RIDGE_PENALTIES]


def logistic(C: float, max_iter: int = MAX_ITER) -> LogisticRegression:
    """From scikit-learn 1.10 on, the penalty is given as alpha, which is 1 / C."""
    model = LogisticRegression(max_iter=max_iter)
    return model.set_params(**{"alpha": 1 / C} if hasattr(model, "alpha") else {"C": C})


def on_scaled_target(model: SVR) -> TransformedTargetRegressor:
    """SVR's tolerance and penalty assume a target of unit scale."""
    return TransformedTargetRegressor(model, transformer=StandardScaler())


def needs_probabilities(scoring: Scoring) -> bool:
    """Whether the score is known to refuse a model without them."""
    if scoring in (neg_brier, "neg_brier"):
        return True
    if not is_scikit_learns(scoring):
        return False
    X, y = [[0.0], [1.0]], [0, 1]
    with suppress(ValueError, TypeError):  # the scorer says what else is wrong with it
        try:
            get_scorer(scoring)(LinearSVC(dual=False).fit(X, y), X, y)
        except AttributeError:
            return True
    return False


def core_of(model: BaseEstimator) -> BaseEstimator:
    """The model without what prepares its columns or its target."""
    last = steps_of(model)[-1][1]
    if isinstance(last, TransformedTargetRegressor) and last.regressor is not None:
        return core_of(last.regressor)
    return last


def is_linear(model: BaseEstimator) -> bool:
    """Whether the model is known to add up its columns' effects."""
    *first, core = (step for _, step in steps_of(model))
    is_additive = type(core).__module__.startswith("sklearn.linear_model.")
    keep_it_so = ("StandardScaler", "SimpleImputer", "ColumnTransformer")
    return (is_additive or isinstance(core, LinearSVC)) and all(
        type(step).__name__ in keep_it_so for step in first
    )


def names_of(models: Sequence[BaseEstimator]) -> list[str]:
    """A short name for each model, and never the same one twice."""
    names, seen = [], Counter[str]()
    for model in map(core_of, models):
        with config_context(print_changed_only=True):
            name = " ".join(repr(model).split()).replace(f", max_iter={MAX_ITER}", "")
        name = name.replace(f"(max_iter={MAX_ITER})", "()")
        # An address in memory would differ on a resume.
        if len(name) > LONGEST_NAME or " at 0x" in name:
            name = f"{type(model).__name__}(...)"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names

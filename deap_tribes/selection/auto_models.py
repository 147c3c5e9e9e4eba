"""The models behind ``models="auto"``, the simplest first, and names for any model."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from scipy import sparse
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.compose import TransformedTargetRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import get_scorer
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from ..scoring.data import Table
from ..scoring.metrics import SQUARED_HINGE, neg_brier
from ..scoring.metrics.resolving import Scoring
from ..scoring.pipelines import steps_of

_MOST_ROWS_FOR_KERNELS = 20_000  # their time grows with the square of the rows
_NEIGHBOURS = (15, 90), (5, 40)  # each with the fewest rows among which so many are near
_PATIENT = 10_000  # iterations, so that the final fit is the one that was scored
_LONGEST_NAME = 60


def auto_models(
    X: Table, for_classes: bool, scoring: Scoring = None, has_weights: bool = False
) -> list[Pipeline]:
    """Linear models, RBF machines and nearest neighbours, as far as they suit the task."""
    n_rows = X.shape[0]
    if not for_classes:
        exactly = {"tol": 1e-12} if sparse.issparse(X) else {}  # there its solver iterates
        linear = [Ridge(alpha, **exactly) for alpha in (30.0, 1.0, 0.01)]
        kernels = [on_scaled_target(SVR(C=C)) for C in (0.3, 1.0, 10.0)]
    elif needs_probabilities(scoring):
        linear, kernels = [logistic(C) for C in (0.03, 0.3, 3.0)], []
    else:
        linear = [LinearSVC(C=C, max_iter=_PATIENT) for C in (0.003, 0.03, 1.0)]
        kernels = [SVC(C=C) for C in (1.0, 10.0, 100.0)]
    nearest = KNeighborsClassifier if for_classes else KNeighborsRegressor
    neighbours = [nearest(k, weights="distance") for k, rows in _NEIGHBOURS if rows <= n_rows]
    if n_rows > _MOST_ROWS_FOR_KERNELS:
        kernels = []
    if has_weights or scoring == SQUARED_HINGE:
        neighbours = []
    return [prepared(model, sparse.issparse(X)) for model in [*linear, *kernels, *neighbours]]


def prepared(model: BaseEstimator, is_sparse: bool = False) -> Pipeline:
    """The model behind steps that fill gaps with medians, and scale."""
    imputer = SimpleImputer(strategy="median", keep_empty_features=True)
    return make_pipeline(imputer, StandardScaler(with_mean=not is_sparse), model)


def logistic(C: float, max_iter: int = _PATIENT) -> LogisticRegression:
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
    if not (isinstance(scoring, str) or hasattr(scoring, "get_metadata_routing")):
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


def names_of(models: Sequence[BaseEstimator]) -> list[str]:
    """A short name for each model, and never the same one twice."""
    names, seen = [], Counter[str]()
    for model in map(core_of, models):
        with config_context(print_changed_only=True):
            name = " ".join(repr(model).split()).replace(f", max_iter={_PATIENT}", "")
        name = name.replace(f"(max_iter={_PATIENT})", "()")
        # An address in memory would differ on a resume.
        if len(name) > _LONGEST_NAME or " at 0x" in name:
            name = f"{type(model).__name__}(...)"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names

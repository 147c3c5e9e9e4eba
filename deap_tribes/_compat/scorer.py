"""What the first release compiled, and how it pickled that.

Its checkpoints resume on the scores that they began with, so they keep to its choice of path.
"""

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from ..scoring.columns import Prepared
from ..scoring.data import Table
from ..scoring.metrics.base import Validation
from ..scoring.metrics.hinge import hinge_divisors
from ..scoring.metrics.resolving import Scoring
from ..scoring.models.base import Model
from ..scoring.models.linear_svc import LinearSVCModel
from ..scoring.models.ridge import RidgeModel
from ..scoring.pipelines import check_choice, check_parameters
from ..scoring.predictions import NotCompiled

# In the order in which it numbered them.
METRICS = (
    "accuracy",
    "balanced_accuracy",
    "neg_squared_hinge",
    "r2",
    "neg_mean_squared_error",
    "neg_root_mean_squared_error",
    "neg_mean_absolute_error",
)
FREE_PARAMETERS = {
    SimpleImputer: {"strategy", "keep_empty_features", "copy"},
    StandardScaler: {"copy"},
    LinearSVC: {"C", "dual", "tol", "max_iter", "random_state", "verbose"},
    Ridge: {"alpha", "solver", "tol", "max_iter", "random_state", "copy_X"},
}


def check_released(X: Table, estimator: BaseEstimator, scoring: Scoring) -> None:
    """Raises ``NotCompiled`` for a problem that only later releases compile."""
    steps = [step for _, step in estimator.steps] if type(estimator) is Pipeline else []
    has_imputer = bool(steps) and type(steps[0]) is SimpleImputer
    kinds = [type(step) for step in steps[has_imputer:]]
    is_linear = kinds in ([StandardScaler, LinearSVC], [StandardScaler, Ridge])
    if not is_linear or sparse.issparse(X) or scoring not in (None, *METRICS):
        raise NotCompiled("the search began on the general path, in an earlier release")
    for step in steps:
        check_parameters(step, FREE_PARAMETERS[type(step)])
    if has_imputer:
        check_choice(steps[0], "strategy", ["mean", "median"])


def upgraded_state(state: dict) -> dict[str, object]:
    """The attributes of a ``CompiledPath``, from those that the first release pickled."""
    columns, y, weights, scaling, apart, trained, tested, bounds, *numbers = state["arrays"]
    fewest_rows, penalty, metric = numbers
    kept = np.ones((*scaling.shape[:2], 1))
    if state["dropped"] is not None:
        kept[:, :-1, 0] = ~state["dropped"]
    slots = np.arange(len(columns), dtype=np.int32)
    most_rows = int(np.diff(bounds).max())
    validation = Validation(y[tested], weights[-1, tested] * 1.0, bounds, 1, most_rows)
    model: Model = RidgeModel(penalty)
    if state["classifies"]:
        model = LinearSVCModel(penalty, hinge_divisors(validation, trained))
    return {
        "model": model,
        "metric": METRICS[metric],
        "columns": Prepared(slots, columns, np.concatenate([scaling, kept], axis=2), apart),
        "row_fields": (y, weights, trained, tested, bounds, fewest_rows),
        "validation": validation,
        "n_classes": trained.shape[1],
        "drops_empty": state["dropped"] is not None,
    }

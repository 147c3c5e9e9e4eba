"""The compiled path as release 0.1.0 pickled it."""

import numpy as np

from ..scoring.columns import Prepared
from ..scoring.metrics.base import Validation
from ..scoring.models.base import Model
from ..scoring.models.linear_svc import LinearSVCModel, hinge_divisors
from ..scoring.models.ridge import RidgeModel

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

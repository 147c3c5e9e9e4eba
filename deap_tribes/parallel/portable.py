"""What another process needs in order to give the result that this one would."""

from __future__ import annotations

import pickle
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np

# Read once, when a numerical library loads, so they must be set before a worker starts.
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)


class PortableMeasure:
    """``scorer.measure`` under the settings of the process that made it.

    Metadata routing, or a warning turned into an error, decides whether a fit succeeds.
    """

    def __init__(self, scorer: Any) -> None:
        from sklearn import get_config

        self.scorer = scorer
        self.config = get_config()
        self.filters = list(warnings.filters)

    def __call__(self, masks: np.ndarray) -> list:
        from sklearn import config_context

        with config_context(**self.config), warnings.catch_warnings():
            warnings.filters = list(self.filters)
            return self.scorer.measure(masks)


def dump_with_code(value: Any) -> bytes:
    """Pickle `value` along with the code of lambdas and of what the main script defines."""
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects(value, keep_wrapper=False))

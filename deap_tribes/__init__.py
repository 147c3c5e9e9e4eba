"""Feature selection by tribe competition (TCbGA), as a DEAP plugin."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# These need scikit-learn, numba or SCOOP, so they load on first use.
_LAZY = {
    "SubsetScorer": "scoring",
    "TribeSelector": "selection.selector",
    "scoopMap": "parallel",
    "validate_selection": "selection.validation",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_LAZY[name]}", __name__), name)

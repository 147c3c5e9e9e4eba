"""What must be the same for a checkpoint to belong to a run."""

from typing import Any

from deap.base import Toolbox

from ..binding import unwrap
from ..presets import operators_of
from .state import Run


def describe_settings(run: Run, toolbox: Toolbox) -> dict[str, Any]:
    """The problem, the tribes' plan and the operators, as JSON data."""
    first = run.tribes[0][0]
    operators = operators_of(toolbox, None)._asdict()
    del operators["clone"]
    return {
        "data": getattr(unwrap(toolbox.evaluate), "fingerprint", None),
        "n_features": len(first),
        "fitness weights": list(map(float, first.fitness.weights)),
        "n_tribes": len(run.tribes),
        "population size": sum(map(len, run.tribes)),
        "tribe means and sigmas": [
            [round(float(t.mean), 9), round(float(t.sigma), 9)] for t in run.tribes
        ],
        "hall of fame": run.halloffame is not None,
        **{alias: _describe_operator(operator) for alias, operator in operators.items()},
    }


def _describe_operator(operator: Any) -> str:
    """Its name and plain arguments. Other arguments have no text that is the same in every run."""
    function = unwrap(operator)
    arguments = [
        f"{name}={value!r}"
        for name, value in sorted(getattr(operator, "keywords", {}).items())
        if type(value) in (bool, int, float, str)
    ]
    return f"{getattr(function, '__name__', type(function).__name__)}({', '.join(arguments)})"


def find_difference(saved: dict[str, Any], current: dict[str, Any]) -> str | None:
    """The first setting that differs, in words. Settings that the file predates do not count."""
    for name, value in current.items():
        if name in saved and saved[name] != value:
            if name == "data":
                return "other data, or another model, scoring, seed or folds"
            return f"other settings: {name} was {saved[name]!r} and is now {value!r}"
    return None

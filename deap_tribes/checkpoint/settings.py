"""What must be the same for a checkpoint to belong to a run."""

import json

import numpy as np
from deap.base import Toolbox

from ..strategy import TribeStrategy
from ..tools.operators import Operator, unwrap
from .archive import Document


def describe_settings(strategy: TribeStrategy, toolbox: Toolbox) -> Document:
    """The problem, the tribes' plan and the operators, as JSON data."""
    first = strategy.tribes[0][0]
    plan = [
        [round(float(tribe.mean), 9), round(float(tribe.sigma), 9)] for tribe in strategy.tribes
    ]
    evaluators = [tribe.evaluator for tribe in strategy.tribes]
    data = [
        getattr(unwrap(getattr(toolbox, alias)), "fingerprint", None)
        for alias in dict.fromkeys(evaluators)
    ]
    settings = {
        "data": data[0] if len(data) == 1 else data,
        "n_features": len(first),
        "fitness weights": list(map(float, first.fitness.weights)),
        "population size": sum(map(len, strategy.tribes)),
        "n_tribes": len(strategy.tribes),
        "the tribes' evaluators": evaluators,
        # A flat list's tribes follow from its random members, which a resumed run discards.
        "tribe means and sigmas": "those of a flat list" if strategy.is_flat else plan,
        "hall of fame": strategy.halloffame is not None,
        **{
            alias: _describe_operator(operator)
            for alias, operator in strategy.operators._asdict().items()
            if alias != "clone"
        },
        "cxpb": strategy.cxpb,
        "mutpb": strategy.mutpb,
        "compete_every": strategy.compete_every,
    }
    # As they will be read back: a tuple as a list, and NumPy's numbers as Python's.
    return json.loads(json.dumps(settings, default=_plain))


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, (np.generic, np.ndarray)) else repr(value)


def _describe_operator(operator: Operator) -> str:
    """Its name and plain arguments. Other arguments have no text that is the same in every run."""
    function = unwrap(operator)
    arguments = [
        f"{name}={value!r}"
        for name, value in sorted(getattr(operator, "keywords", {}).items())
        if type(value) in (bool, int, float, str)
    ]
    return f"{getattr(function, '__name__', type(function).__name__)}({', '.join(arguments)})"

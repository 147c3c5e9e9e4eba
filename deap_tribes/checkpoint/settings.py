"""What must be the same for a checkpoint to belong to a run."""

from deap.base import Toolbox

from ..strategy import TribeStrategy
from ..tools.binding import Operator, unwrap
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
    return {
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


def _describe_operator(operator: Operator) -> str:
    """Its name and plain arguments. Other arguments have no text that is the same in every run."""
    function = unwrap(operator)
    arguments = [
        f"{name}={value!r}"
        for name, value in sorted(getattr(operator, "keywords", {}).items())
        if type(value) in (bool, int, float, str)
    ]
    return f"{getattr(function, '__name__', type(function).__name__)}({', '.join(arguments)})"


def find_difference(saved: Document, current: Document) -> str | None:
    """The first setting that differs, in words. Settings that the file predates do not count."""
    for name, value in current.items():
        if name in saved and saved[name] != value:
            if name == "data":
                return "other data, or another model, scoring, seed or folds"
            return f"other settings: {name} was {saved[name]!r} and is now {value!r}"
    return None

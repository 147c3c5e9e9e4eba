"""Feature selection by tribe competition (TCbGA), as a DEAP plugin."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__
from .algorithms import eaTribeCompetition, varTribe
from .errors import CheckpointError, RunError
from .planning import planTribes
from .presets import registerTribes
from .tools import (
    competeBoldly,
    competeTribes,
    cxCountPreserving,
    cxKeepShared,
    initGeometric,
    initTribes,
    migNeighbours,
    mutFlipOne,
    mutNovel,
    mutPaired,
    mutSwap,
    selRankRoulette,
    surviveBest,
    surviveElitist,
)
from .tribes import Tribe, gaussianQuotas

if TYPE_CHECKING:
    from .parallel import scoopMap
    from .scoring import SubsetScorer
    from .selection.selector import TribeSelector
    from .selection.validation import validate_selection

__all__ = [
    "CheckpointError",
    "RunError",
    "SubsetScorer",
    "Tribe",
    "TribeSelector",
    "competeBoldly",
    "competeTribes",
    "cxCountPreserving",
    "cxKeepShared",
    "eaTribeCompetition",
    "gaussianQuotas",
    "initGeometric",
    "initTribes",
    "migNeighbours",
    "mutFlipOne",
    "mutNovel",
    "mutPaired",
    "mutSwap",
    "planTribes",
    "registerTribes",
    "scoopMap",
    "selRankRoulette",
    "surviveBest",
    "surviveElitist",
    "validate_selection",
    "varTribe",
]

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


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})

"""Feature selection by tribe competition (TCbGA), as a DEAP plugin."""

from typing import TYPE_CHECKING

from ._version import __version__ as __version__
from .algorithms import eaTribeCompetition, varTribe
from .errors import CheckpointError, RunError
from .presets import registerTribes
from .strategy import TribeStrategy
from .tools import (
    competeBoldly,
    competeForFront,
    competeForSizes,
    competeTribes,
    cxCountPreserving,
    cxKeepShared,
    initGeometric,
    initTribes,
    migNeighbours,
    mutFlipOne,
    mutNovel,
    mutPaired,
    mutStep,
    mutSwap,
    selParetoRoulette,
    selRankRoulette,
    surviveBest,
    surviveElitist,
    surviveFittest,
    survivePareto,
    varAcross,
    varWithin,
)
from .tools.planning import planTribes
from .tribes import Tribe, gaussianQuotas

if TYPE_CHECKING:
    from .parallel import daskMap, scoopMap
    from .scoring import SubsetScorer
    from .selection.predictors import TribeClassifier, TribeRegressor
    from .selection.selector import TribeSelector
    from .selection.validation import validate_selection
    from .tables.table import read_table

__all__ = [
    "CheckpointError",
    "RunError",
    "SubsetScorer",
    "Tribe",
    "TribeClassifier",
    "TribeRegressor",
    "TribeSelector",
    "TribeStrategy",
    "competeBoldly",
    "competeForFront",
    "competeForSizes",
    "competeTribes",
    "cxCountPreserving",
    "cxKeepShared",
    "daskMap",
    "eaTribeCompetition",
    "gaussianQuotas",
    "initGeometric",
    "initTribes",
    "migNeighbours",
    "mutFlipOne",
    "mutNovel",
    "mutPaired",
    "mutStep",
    "mutSwap",
    "planTribes",
    "read_table",
    "registerTribes",
    "scoopMap",
    "selParetoRoulette",
    "selRankRoulette",
    "surviveBest",
    "surviveElitist",
    "surviveFittest",
    "survivePareto",
    "validate_selection",
    "varAcross",
    "varTribe",
    "varWithin",
]


def __getattr__(name: str) -> object:
    """The names that need scikit-learn, numba or SCOOP load on first use."""
    match name:
        case "SubsetScorer":
            from .scoring import SubsetScorer

            return SubsetScorer
        case "TribeSelector":
            from .selection.selector import TribeSelector

            return TribeSelector
        case "TribeClassifier":
            from .selection.predictors import TribeClassifier

            return TribeClassifier
        case "TribeRegressor":
            from .selection.predictors import TribeRegressor

            return TribeRegressor
        case "read_table":
            from .tables.table import read_table

            return read_table
        case "daskMap":
            from .parallel import daskMap

            return daskMap
        case "scoopMap":
            from .parallel import scoopMap

            return scoopMap
        case "validate_selection":
            from .selection.validation import validate_selection

            return validate_selection
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

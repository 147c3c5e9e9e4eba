"""Feature selection by tribe competition (TCbGA), as a DEAP plugin."""

from typing import TYPE_CHECKING

from . import tools
from ._version import __version__ as __version__
from .algorithms import eaTribeCompetition, varTribe
from .errors import CheckpointError, RunError
from .presets import registerTribes
from .strategy import TribeStrategy
from .tools import *  # noqa: F403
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
    "daskMap",
    "eaTribeCompetition",
    "gaussianQuotas",
    "planTribes",
    "read_table",
    "registerTribes",
    "scoopMap",
    "validate_selection",
    "varTribe",
]
__all__ += tools.__all__


def __getattr__(name: str) -> object:
    """The names that need scikit-learn, numba or SCOOP load on first use."""
    found: object
    match name:
        case "SubsetScorer":
            from .scoring import SubsetScorer as found
        case "TribeSelector":
            from .selection.selector import TribeSelector as found
        case "TribeClassifier":
            from .selection.predictors import TribeClassifier as found
        case "TribeRegressor":
            from .selection.predictors import TribeRegressor as found
        case "read_table":
            from .tables.table import read_table as found
        case "daskMap":
            from .parallel import daskMap as found
        case "scoopMap":
            from .parallel import scoopMap as found
        case "validate_selection":
            from .selection.validation import validate_selection as found
        case _:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

"""The operators, one kind a file, as in ``deap.tools``."""

from .competition import competeTribes
from .crossover import cxCountPreserving, cxKeepShared
from .init import initGeometric, initTribes
from .mutation import mutFlipOne, mutPaired, mutSwap
from .selection import selRankRoulette
from .survival import surviveBest, surviveElitist

__all__ = [
    "competeTribes",
    "cxCountPreserving",
    "cxKeepShared",
    "initGeometric",
    "initTribes",
    "mutFlipOne",
    "mutPaired",
    "mutSwap",
    "selRankRoulette",
    "surviveBest",
    "surviveElitist",
]

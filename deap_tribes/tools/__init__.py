"""The operators, one kind a file, as in ``deap.tools``."""

from .competition import competeBoldly, competeTribes
from .crossover import cxCountPreserving, cxKeepShared
from .init import initGeometric, initTribes
from .migration import migNeighbours
from .mutation import mutFlipOne, mutNovel, mutPaired, mutSwap
from .selection import selRankRoulette
from .survival import surviveBest, surviveElitist

__all__ = [
    "competeBoldly",
    "competeTribes",
    "cxCountPreserving",
    "cxKeepShared",
    "initGeometric",
    "initTribes",
    "migNeighbours",
    "mutFlipOne",
    "mutNovel",
    "mutPaired",
    "mutSwap",
    "selRankRoulette",
    "surviveBest",
    "surviveElitist",
]

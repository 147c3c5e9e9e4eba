"""The operators, one kind a file, as in ``deap.tools``."""

from .breeding import varWithin
from .competition import competeBoldly, competeTribes
from .crossover import cxCountPreserving, cxKeepShared
from .init import initGeometric, initTribes
from .interbreeding import varAcross
from .migration import migNeighbours
from .mutation import mutFlipOne, mutNovel, mutPaired, mutStep, mutSwap
from .selection import selParetoRoulette, selRankRoulette
from .size_competition import competeForFront, competeForSizes
from .survival import surviveBest, surviveElitist, surviveFittest, survivePareto

__all__ = [
    "competeBoldly",
    "competeForFront",
    "competeForSizes",
    "competeTribes",
    "cxCountPreserving",
    "cxKeepShared",
    "initGeometric",
    "initTribes",
    "migNeighbours",
    "mutFlipOne",
    "mutNovel",
    "mutPaired",
    "mutStep",
    "mutSwap",
    "selParetoRoulette",
    "selRankRoulette",
    "surviveBest",
    "surviveElitist",
    "surviveFittest",
    "survivePareto",
    "varAcross",
    "varWithin",
]

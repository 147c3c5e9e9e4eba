"""What a strategy settles before a search, and what it hands to the loop."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from deap.base import Fitness, Toolbox

from ..genes import Subset
from ..tribes import Tribe

_TIEBREAK_WEIGHT = 0.1


class Plan(NamedTuple):
    """How a search starts. A checkpoint keeps it, so that a larger budget goes on from there."""

    strategy: str
    layout: dict[str, float]  # arguments of the function that makes the tribes
    rank_offset: float = 0  # the larger, the less a feature's relevance counts in a draw
    cost: float = 1  # of a subset, against its cost to the other models in the search


class Score(Fitness):
    """The score alone."""

    weights = (1.0,)

    @staticmethod
    def of(score: float, tiebreak: float) -> tuple[float, ...]:
        return (score,)


class SlopeAndScore(Fitness):
    """The score comes last. Accuracy is flat almost everywhere, so the margin leads the way."""

    weights = (1.0, 1.0)

    @staticmethod
    def of(score: float, tiebreak: float) -> tuple[float, ...]:
        return score + _TIEBREAK_WEIGHT * tiebreak, score


class RatedScore(Fitness):
    """Where models compete: a rating that means the same for all, then the model's own values."""

    weights = (1.0, 1.0, 1.0)


# Pickled selectors name the two classes so.
_Score, _GuideAndScore = Score, SlopeAndScore


class Start(NamedTuple):
    """What ``eaTribeCompetition`` needs, but for ``evaluate``."""

    tribes: list[Tribe]
    toolbox: Toolbox
    cxpb: float
    mutpb: float
    fitness: type[Score | SlopeAndScore]
    # Batches of subsets to score before the tribes, the most important first. They need no tribe.
    first: Sequence[Sequence[bytes]] = ()


def subset_class(fitness: type[Fitness]) -> Callable[[Iterable[int] | int], Subset]:
    """What stands in for a ``creator`` class: it makes individuals with that kind of fitness."""

    def make(genes: Iterable[int] | int) -> Subset:
        subset = Subset(genes)
        subset.fitness = fitness()
        return subset

    return make


def toolbox_of(**operators: Callable[..., object]) -> Toolbox:
    """A toolbox with these aliases."""
    toolbox = Toolbox()
    for alias, operator in operators.items():
        toolbox.register(alias, operator)
    return toolbox

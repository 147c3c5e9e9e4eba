"""Ready-made sets of operators for a toolbox."""

import copy
import random
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

from deap.base import Toolbox
from deap.tools import HallOfFame, ParetoFront, emo

from . import tools
from .binding import Operator, is_decorated, is_one_of, layers, unwrap, with_rng
from .genes import Genes, Individual, clone
from .tribes import Tribe


class Operators(NamedTuple):
    """The toolbox aliases that make and keep a generation."""

    select: Callable[..., Sequence[Individual]]
    mate: Callable[..., Sequence[Individual]]
    mutate: Callable[..., Sequence[Individual]]
    survive: Callable[..., Sequence[Individual]]
    compete: Callable[..., object]
    clone: Callable[..., Individual]

    def bound_to(self, rng: random.Random | None) -> "Operators":
        """The same, with ``rng`` passed to each that takes it."""
        return Operators._make(with_rng(operator, rng) for operator in self)

    @property
    def move_tribes(self) -> bool:
        """Whether survival ignores the quotas, so that children may be of any size."""
        return is_one_of(self.survive, tools.surviveFittest, tools.survivePareto)

    @property
    def keep_front(self) -> bool:
        """Whether survival goes by dominance."""
        return is_one_of(self.survive, tools.survivePareto)

    @property
    def have_decorators(self) -> bool:
        """Whether a decorator must have the last word on each child's genes."""
        return is_decorated(self.mate) or is_decorated(self.mutate)


class Preset(NamedTuple):
    """A way to make tribes, its operators, and the rates that suit them."""

    tribes: Callable[..., list[Tribe]]
    operators: Operators
    cxpb: float
    mutpb: float


PAPER = Preset(
    tribes=tools.initTribes,
    operators=Operators(
        select=tools.selRankRoulette,
        mate=tools.cxCountPreserving,
        mutate=tools.mutFlipOne,
        survive=tools.surviveElitist,
        compete=tools.competeTribes,
        clone=clone,
    ),
    cxpb=0.9,
    mutpb=0.1,
)

TUNED = Preset(
    tribes=tools.initGeometric,
    operators=PAPER.operators._replace(
        mate=tools.cxKeepShared,
        mutate=tools.mutStep,
        survive=tools.surviveFittest,
        compete=tools.competeForSizes,
    ),
    cxpb=0.9,
    mutpb=0.3,
)

PARETO = TUNED._replace(
    operators=TUNED.operators._replace(
        select=tools.selParetoRoulette, survive=tools.survivePareto, compete=tools.competeForFront
    )
)

_PRESETS = {"paper": PAPER, "tuned": TUNED, "pareto": PARETO}
_IN_ORDER = (
    "and it compares the objectives in order (lexicographically), which loses much of the Pareto "
    'front: use registerTribes(..., preset="pareto")'
)


def find_preset(name: str) -> Preset:
    """The preset of that name."""
    if not isinstance(name, str) or name not in _PRESETS:
        raise ValueError(f"unknown preset {name!r}: use {' or '.join(map(repr, _PRESETS))}")
    return _PRESETS[name]


def registerTribes(
    toolbox: Toolbox,
    icls: Callable[[list[int]], Genes],
    n_features: int,
    preset: str = "paper",
    **plan: object,
) -> None:
    """Register ``tribes``, ``select``, ``mate``, ``mutate``, ``survive``, ``compete``, ``clone``.

    Each can be registered over afterwards.

    Parameters
    ----------
    toolbox : deap.base.Toolbox
    icls : class
        Your individual class.
    n_features : int
    preset : {"paper", "tuned", "pareto"}
        The paper's operators, for ``cxpb=0.9`` and ``mutpb=0.1``; the stronger ones that the
        selector uses, whose tribes move toward the sizes that win; or those for several
        objectives. The last two suit ``cxpb=0.9`` and ``mutpb=0.3``.
    **plan
        Passed on to :func:`initTribes` for the paper, and to :func:`initGeometric` otherwise:
        ``tribe_size``, ``min_size`` and so on. ``cum_weights`` also guides mutation and
        competition.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> toolbox = base.Toolbox()
    >>> registerTribes(toolbox, creator.Bits, n_features=12, tribe_size=200)
    >>> [len(tribe) for tribe in toolbox.tribes()]
    [200, 200, 200]
    """
    chosen = find_preset(preset)
    if chosen is not PARETO and _sorts_by_dominance(getattr(toolbox, "select", None)):
        warnings.warn(f"preset={preset!r} replaces the toolbox's select, {_IN_ORDER}", stacklevel=2)
    toolbox.register("tribes", chosen.tribes, icls, n_features, **plan)
    weights = {} if plan.get("cum_weights") is None else {"cum_weights": plan["cum_weights"]}
    for alias, operator in chosen.operators._asdict().items():
        draws_features = chosen is not PAPER and alias in ("mutate", "compete")
        toolbox.register(alias, operator, **(weights if draws_features else {}))


def operators_of(toolbox: Toolbox, fallbacks: Operators = PAPER.operators) -> Operators:
    """The toolbox's operators; the fallbacks stand in for those that it lacks."""
    found = Operators._make(
        getattr(toolbox, alias, fallback) for alias, fallback in fallbacks._asdict().items()
    )
    # Every toolbox is born with deepcopy, which would take most of the run on long strings.
    return found._replace(clone=clone) if unwrap(found.clone) is copy.deepcopy else found


def asks_for_a_front(
    member: Individual, select: Operator | None, halloffame: HallOfFame | None
) -> bool:
    """Whether a script shows that its objectives are to be traded off, not ranked."""
    return len(member.fitness.weights) > 1 and (
        isinstance(halloffame, ParetoFront) or _sorts_by_dominance(select)
    )


def warn_if_front_is_lost(
    member: Individual, operators: Operators, halloffame: HallOfFame | None
) -> None:
    """Warn a script that wants a front, but whose survival ranks the objectives."""
    ranks_objectives = is_one_of(
        operators.survive, tools.surviveElitist, tools.surviveBest, tools.surviveFittest
    )
    if ranks_objectives and asks_for_a_front(member, operators.select, halloffame):
        warnings.warn(
            f"a ParetoFront or a selection such as selNSGA2 meets this survival, {_IN_ORDER}",
            stacklevel=4,
        )


def _sorts_by_dominance(select: Operator | None) -> bool:
    return select is not None and any(
        getattr(layer, "__module__", None) == emo.__name__ for layer in layers(select)
    )

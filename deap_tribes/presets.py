"""Ready-made sets of operators for a toolbox."""

from collections.abc import Callable
from typing import NamedTuple

from deap.base import Toolbox
from deap.tools import emo

from . import tools
from .checks import warn_caller
from .genes import Genes, clone
from .tools.operators import Operator, Operators, layers
from .tribes import Tribe


class Preset(NamedTuple):
    """A way to make tribes, its operators, and the rates that suit them."""

    tribes: Callable[..., list[Tribe]]
    operators: Operators
    cxpb: float
    mutpb: float


PAPER = Preset(
    tribes=tools.initTribes,
    operators=Operators(
        vary=tools.varWithin,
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
        vary=tools.varAcross,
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
IN_ORDER = (
    "and it compares the objectives in order (lexicographically), which loses much of the Pareto "
    'front: use registerTribes(..., preset="pareto")'
)


def registerTribes(
    toolbox: Toolbox,
    icls: Callable[[list[int]], Genes],
    n_features: int,
    preset: str = "paper",
    **plan: object,
) -> None:
    """Register ``tribes`` and a preset's operators.

    They are ``vary``, ``select``, ``mate``, ``mutate``, ``survive``, ``compete`` and ``clone``.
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
    if not isinstance(preset, str) or preset not in _PRESETS:
        raise ValueError(f"unknown preset {preset!r}: use {' or '.join(map(repr, _PRESETS))}")
    chosen = _PRESETS[preset]
    if chosen is not PARETO and sorts_by_dominance(getattr(toolbox, "select", None)):
        warn_caller(f"preset={preset!r} replaces the toolbox's select, {IN_ORDER}")
    toolbox.preset = preset
    toolbox.register("tribes", chosen.tribes, icls, n_features, **plan)
    weights = {} if plan.get("cum_weights") is None else {"cum_weights": plan["cum_weights"]}
    for alias, operator in chosen.operators._asdict().items():
        draws_features = chosen is not PAPER and alias in ("vary", "mutate", "compete")
        toolbox.register(alias, operator, **(weights if draws_features else {}))


def sorts_by_dominance(select: Operator | None) -> bool:
    """Whether it is one of DEAP's selections for several objectives."""
    return select is not None and any(
        getattr(layer, "__module__", None) == emo.__name__ for layer in layers(select)
    )

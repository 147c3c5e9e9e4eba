"""Ready-made sets of operators for a toolbox."""

import copy
import random
from collections.abc import Callable
from typing import Any, NamedTuple

from deap.base import Toolbox

from . import tools
from .binding import unwrap, with_rng
from .genes import Individual, clone


class Operators(NamedTuple):
    """The toolbox aliases that make and keep a generation."""

    select: Callable[..., Any]
    mate: Callable[..., Any]
    mutate: Callable[..., Any]
    survive: Callable[..., Any]
    compete: Callable[..., Any]
    clone: Callable[..., Any]


class Preset(NamedTuple):
    """A way to make tribes, its operators, and the rates that suit them."""

    tribes: Callable[..., Any]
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
        mutate=tools.mutSwap,
        survive=tools.surviveBest,
        compete=tools.competeBoldly,
    ),
    cxpb=0.9,
    mutpb=0.3,
)

_PRESETS = {"paper": PAPER, "tuned": TUNED}


def find_preset(name: str) -> Preset:
    """The preset of that name."""
    if not isinstance(name, str) or name not in _PRESETS:
        raise ValueError(f"unknown preset {name!r}: use {' or '.join(map(repr, _PRESETS))}")
    return _PRESETS[name]


def registerTribes(
    toolbox: Toolbox,
    icls: Callable[[list[int]], Individual],
    n_features: int,
    preset: str = "paper",
    **plan: Any,
) -> None:
    """Register ``tribes``, ``select``, ``mate``, ``mutate``, ``survive``, ``compete``, ``clone``.

    Each can be registered over afterwards.

    Parameters
    ----------
    toolbox : deap.base.Toolbox
    icls : class
        Your individual class.
    n_features : int
    preset : {"paper", "tuned"}
        The paper's operators, for ``cxpb=0.9`` and ``mutpb=0.1``, or the stronger ones that the
        selector uses.
    **plan
        Passed on to :func:`initTribes`: ``tribe_size``, ``n_tribes`` and so on.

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
    toolbox.register("tribes", chosen.tribes, icls, n_features, **plan)
    for alias, operator in chosen.operators._asdict().items():
        toolbox.register(alias, operator)


def operators_of(toolbox: Toolbox, rng: random.Random | None) -> Operators:
    """The toolbox's operators, bound to ``rng``; the paper's stand in for those it lacks."""
    aliases: dict[str, Any] = {
        alias: getattr(toolbox, alias, fallback)
        for alias, fallback in PAPER.operators._asdict().items()
    }
    found = Operators._make(with_rng(operator, rng) for operator in aliases.values())
    # Every toolbox is born with deepcopy, which would take most of the run on long strings.
    return found._replace(clone=clone) if unwrap(found.clone) is copy.deepcopy else found

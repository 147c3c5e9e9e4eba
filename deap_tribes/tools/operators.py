"""A toolbox's operators, and what ``toolbox.vary`` is given."""

import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..genes import Individual
from .binding import with_rng
from .tried import Tried


class Operators(NamedTuple):
    """The toolbox aliases that make and keep a generation."""

    vary: Callable[..., Sequence[Sequence[Individual]]]
    select: Callable[..., Sequence[Individual]]
    mate: Callable[..., Sequence[Individual]]
    mutate: Callable[..., Sequence[Individual]]
    survive: Callable[..., Sequence[Individual]]
    compete: Callable[..., object]
    clone: Callable[..., Individual]

    def bound_to(self, rng: random.Random | None) -> "Operators":
        """The same, with ``rng`` passed to each that takes it."""
        return Operators._make(with_rng(operator, rng) for operator in self)


class Breeding(NamedTuple):
    """The second argument of ``toolbox.vary``. The first is the tribes."""

    toolbox: Operators
    cxpb: float
    mutpb: float
    lambda_: int | None  # the evaluations wanted, newcomers included
    tried: Tried
    # Either is false if ``mate`` or ``mutate`` may hold a constraint.
    may_repair: bool  # change a child's size after the operators
    may_edit: bool  # write individuals that no operator has made
    allow_empty: bool = True
    newcomers: Sequence[Individual] = ()  # that our competition has just written


def varied_share(cxpb: float, mutpb: float) -> float:
    """The share of its population that ``eaSimple`` evaluates in a generation."""
    return 1 - (1 - cxpb) * (1 - mutpb)


def wrong_length(before: int, after: int) -> ValueError:
    """The error for an operator that adds or removes genes."""
    return ValueError(f"mate or mutate changed an individual's length, {before} to {after}")

"""A toolbox's operators: what they wrap, which generator they get, and what ``vary`` is given."""

import inspect
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import NamedTuple, TypeVar

from ..genes import Individual
from .tried import Tried

Result = TypeVar("Result")
Operator = Callable[..., object]
Variation = Callable[..., Sequence[Individual]]


class Operators(NamedTuple):
    """The toolbox aliases that make and keep a generation."""

    vary: Callable[..., Sequence[Sequence[Individual]]]
    select: Callable[..., Sequence[Individual]]
    mate: Variation
    mutate: Variation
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
    newcomers: Mapping[int, Individual] = {}  # that our competition has just written, by ``id``


def varied_share(cxpb: float, mutpb: float) -> float:
    """The share of its population that ``eaSimple`` evaluates in a generation."""
    return 1 - (1 - cxpb) * (1 - mutpb)


def with_rng(operator: Callable[..., Result], rng: random.Random | None) -> Callable[..., Result]:
    """Bind ``rng``, unless the operator takes none (as DEAP's own) or was registered with one."""
    if rng is None or "rng" in getattr(operator, "keywords", ()):
        return operator
    for layer in layers(operator):
        try:
            parameters = inspect.signature(layer, follow_wrapped=False).parameters
        except (TypeError, ValueError):  # some built-ins have no signature
            break
        if "rng" in parameters:
            return partial(operator, rng=rng)
        if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
            break
        if len(_wrapped_by(layer)) > 1:  # there is no telling which of them gets the keywords
            break
    return operator


def unwrap(operator: Operator) -> Operator:
    """The callable inside the partial that ``toolbox.register`` makes."""
    while isinstance(operator, partial):
        operator = operator.func
    return operator


def layers(operator: Operator) -> Iterator[Operator]:
    """The operator and the functions that it wraps, from the outside in."""
    found = [unwrap(operator)]
    for layer in found:
        yield layer
        found += [inner for inner in _wrapped_by(layer) if inner not in found]


def is_one_of(operator: Operator, *functions: Operator) -> bool:
    """Whether the operator is one of the functions, decorated or not."""
    return any(layer in functions for layer in layers(operator))


def is_decorated(operator: Operator) -> bool:
    """Whether the operator wraps another, as all that ``toolbox.decorate`` makes do."""
    registered = operator.args if isinstance(operator, partial) else ()
    return any(map(_may_be_operator, registered)) or bool(_wrapped_by(unwrap(operator)))


def _wrapped_by(function: Operator) -> list[Operator]:
    """DEAP keeps no record of a decorator, but a wrapper has to hold on to what it wraps."""
    if hasattr(function, "__wrapped__"):
        return [unwrap(function.__wrapped__)]
    held = []
    if isinstance(function, FunctionType):
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                held.append(cell.cell_contents)
    else:
        owner = function.__self__ if isinstance(function, MethodType) else function
        held += getattr(owner, "__dict__", {}).values()
    return [unwrap(each) for each in held if _may_be_operator(each) and each is not function]


def _may_be_operator(value: object) -> bool:
    return callable(value) and not isinstance(value, (type, BuiltinFunctionType))

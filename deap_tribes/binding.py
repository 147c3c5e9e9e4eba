"""Handing a private random generator to the operators that can take one."""

import inspect
import random
from collections.abc import Callable
from functools import partial
from typing import Any


def with_rng(operator: Callable[..., Any], rng: random.Random | None) -> Callable[..., Any]:
    """Bind ``rng``, unless the operator takes none (as DEAP's own) or was registered with one."""
    if rng is None or "rng" in getattr(operator, "keywords", ()):
        return operator
    try:
        takes_rng = "rng" in inspect.signature(operator).parameters
    except (TypeError, ValueError):  # some built-ins have no signature
        takes_rng = False
    return partial(operator, rng=rng) if takes_rng else operator


def unwrap(operator: Any) -> Any:
    """The callable inside the partial that ``toolbox.register`` makes."""
    while isinstance(operator, partial):
        operator = operator.func
    return operator

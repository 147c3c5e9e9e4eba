"""How the kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numba import njit

from .machine_code import MachineCodeCache, note_source

Function = TypeVar("Function", bound=Callable[..., object])

# Without reference counts, passing an array costs no atomic operations.
_COMPILE = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL = _COMPILE | {"no_cpython_wrapper": True}

#: ``variable(0)``: a number for which numba does not compile the callee once more, as a constant.
variable = cast(Callable[[int], int], np.int64)


def _compile(function: Function, options: dict[str, object]) -> Function:
    note_source(Path(function.__code__.co_filename))
    return cast(Function, njit(**options)(function))  # type: ignore[call-overload]


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, _INTERNAL)


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers.

    Passing a tuple of arrays takes longer than a step on a small table does. Inlining everything
    would double the compile time, so this is for the kernels that run at every step or fold.
    """
    return _compile(function, _INTERNAL | {"forceinline": True})


def merged(function: Function) -> Function:
    """A kernel that is compiled as a part of its caller, and never alone.

    Each kernel is optimised together with all that it calls, so layers between the entry point and
    a large solver would compile that solver again and again.
    """
    return _compile(function, _INTERNAL | {"inline": "always"})


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, without the GIL, and keep its machine code on disk."""
    compiled = _compile(function, _COMPILE | {"nogil": True})
    compiled._cache = MachineCodeCache(function)  # type: ignore[attr-defined]
    return compiled

"""How the kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

from numba import njit

from .machine_code import MachineCodeCache, note_source

Function = TypeVar("Function", bound=Callable[..., object])

# Without reference counts, passing an array costs no atomic operations.
_COMPILE = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL = _COMPILE | {"no_cpython_wrapper": True}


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


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, without the GIL, and keep its machine code on disk."""
    compiled = _compile(function, _COMPILE | {"nogil": True})
    compiled._cache = MachineCodeCache(function)  # type: ignore[attr-defined]
    return compiled

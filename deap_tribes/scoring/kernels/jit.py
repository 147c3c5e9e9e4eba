"""How the kernels are compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
from numba import njit, types

from .machine_code import MachineCodeCache, note_source

Function = TypeVar("Function", bound=Callable[..., object])
Value = TypeVar("Value")

# Without reference counts, passing an array costs no atomic operations.
_COMPILE = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INTERNAL = _COMPILE | {"no_cpython_wrapper": True}


def _compile(function: Function, options: dict[str, object]) -> Function:
    note_source(Path(function.__code__.co_filename))
    compiled = njit(**options)(function)  # type: ignore[call-overload]
    # Left alone, numba compiles a function once more for each constant that it is called with.
    compile_for = compiled.compile
    compiled.compile = lambda kinds: compile_for(tuple(map(types.unliteral, kinds)))
    return cast(Function, compiled)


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
    MachineCodeCache(function).serve(compiled)
    return compiled


def writable(value: Value) -> Value:
    """The value, with a copy of each read-only array, also within tuples.

    Workers may be handed such arrays, for which numba would compile an entry point again.
    """
    if isinstance(value, tuple):
        return cast(Value, getattr(value, "_make", tuple)(map(writable, value)))
    is_read_only = isinstance(value, np.ndarray) and not value.flags.writeable
    return cast(Value, np.array(value)) if is_read_only else value

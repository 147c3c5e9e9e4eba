"""How the kernels are compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba import njit

# Without reference counts, passing an array costs no atomic operations.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_NO_WRAPPER: dict[str, Any] = {"no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return njit(**_OPTIONS, **_NO_WRAPPER)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel that is pasted into its callers.

    Passing a tuple of arrays takes longer than a step on a small table does. Inlining everything
    would double the compile time, so this is for the kernels that run at every step or fold.
    """
    return njit(forceinline=True, **_OPTIONS, **_NO_WRAPPER)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, without the GIL, and keep its machine code on disk."""
    # numba notices edits to the entry point's own file only. It names the cache after the
    # function, so a name that depends on every kernel keeps stale code from being loaded.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += "_" + sha256(sources).hexdigest()[:12]
    compiled: Any = njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        compiled.enable_caching()
    return compiled

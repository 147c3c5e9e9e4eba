"""Going on without compiled code, should a release of numba break it.

The kernels use private parts of numba. A change to one shows when they are imported, decorated or
first compiled, and as any kind of exception.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .predictions import NotCompiled

_fault: str | None = None  # remembered, because a compilation may take long to fail


@contextmanager
def needing_numba() -> Iterator[None]:
    """Turn a failure of the block into ``NotCompiled``, and warn of the first in this process.

    The block should import kernels, or call one on no work so that it compiles. Keep the user's
    input out of it, or a mistake there would be blamed on numba.
    """
    global _fault
    if _fault is not None:
        raise NotCompiled(_fault)
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        first_line = str(error).strip().partition("\n")[0]
        _fault = f"the installed numba cannot compile it ({type(error).__name__}: {first_line})"
        warnings.warn(
            f"deap_tribes goes on without its compiled code, and so more slowly: {_fault}. "
            "For speed, upgrade deap_tribes or install an earlier numba.",
            RuntimeWarning,
            stacklevel=3,
        )
        raise NotCompiled(_fault) from error

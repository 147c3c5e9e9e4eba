"""`scoopMap`, and the workers of the SCOOP run that this program is part of."""

import warnings
from collections.abc import Callable, Iterable
from functools import cache

import scoop

from ..remote import RemoteWorkers
from ..workers import Result

HOW_TO_START = (
    "Start the script with `python -m scoop -n 4 script.py`, "
    "or with `python -m deap_tribes.parallel --scoop 4 script.py`."
)


def scoopMap(func: Callable[..., Result], *iterables: Iterable[object]) -> list[Result]:
    """Map `func` over SCOOP's workers; made to be registered as ``toolbox.map``.

    Unlike ``scoop.futures.map``, it sends `func` and the data it holds to each worker only once,
    and sends the items in batches. The individuals for a `SubsetScorer` travel as packed bits.
    Outside SCOOP it runs serially, with one warning.

    Parameters
    ----------
    func : callable
        Its result must depend on its arguments alone: a lost batch runs again.
    *iterables
        Its arguments, as for the built-in ``map``.

    Returns
    -------
    list
        The results, in order.

    Raises
    ------
    Exception
        Whatever `func` raised, with the worker's traceback as its cause.

    Examples
    --------
    >>> import warnings
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("map", scoopMap)
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore")  # this example does not run under SCOOP
    ...     toolbox.map(sum, [[1, 0, 1], [0, 0, 1]])
    [2, 1]
    """
    if not _under_scoop():
        _warn_once()
        return list(map(func, *iterables))
    return scoop_workers().map(func, list(zip(*iterables, strict=False)))


def scoop_workers() -> RemoteWorkers:
    if not _under_scoop():
        raise RuntimeError(f"backend='scoop' needs SCOOP, which is not running. {HOW_TO_START}")
    from .tasks import WORKERS

    return WORKERS


def _under_scoop() -> bool:
    if scoop.IS_RUNNING and not hasattr(scoop, "worker"):
        raise RuntimeError(
            "A SCOOP worker started the search while importing the script. "
            "Put the search under `if __name__ == '__main__':`."
        )
    return scoop.IS_RUNNING


@cache
def _warn_once() -> None:
    message = f"SCOOP is not running, so scoopMap runs serially. {HOW_TO_START}"
    warnings.warn(message, RuntimeWarning, stacklevel=3)

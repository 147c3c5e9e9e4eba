"""`scoopMap`, and the same for the selector's search."""

from __future__ import annotations

import pickle
import warnings
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import scoop

from ..portable import PortableMeasure, dump_with_code

if TYPE_CHECKING:
    import numpy as np

    from .tasks import SharedFunction

HOW_TO_START = (
    "Start the script with `python -m scoop -n 4 script.py`, "
    "or with `python -m deap_tribes.parallel --scoop 4 script.py`."
)

_sent_scorers: WeakKeyDictionary[Any, SharedFunction] = WeakKeyDictionary()


def scoopMap(func: Callable[..., Any], *iterables: Iterable) -> list:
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
    from .tasks import share, spread

    calls = list(zip(*iterables, strict=False))
    if not calls:
        return []
    # toolbox.register wraps its function in a partial, even with nothing to bind.
    while type(func) is partial and not func.args and not func.keywords:
        func = func.func
    masks = _as_masks(func, calls)
    if masks is None:
        return spread(share(partial(_dump, partial(_call_each, func))), calls)
    on_packed = partial(_on_packed, partial(_score_each, func), masks.shape[1])
    _sent_scorers[func] = share(partial(dump_with_code, on_packed), _sent_scorers.get(func))
    return spread(_sent_scorers[func], _pack(masks))


def scoop_measure(scorer: Any) -> Callable[[np.ndarray], list]:
    """``scorer.measure``, spread over the workers of the SCOOP run that this program is part of."""
    if not _under_scoop():
        raise RuntimeError(f"backend='scoop' needs SCOOP, which is not running. {HOW_TO_START}")
    from .tasks import share, spread

    on_packed = partial(_on_packed, PortableMeasure(scorer), scorer.n_features)
    dump = partial(dump_with_code, on_packed)
    sent = share(dump)
    return lambda masks: spread(share(dump, sent), _pack(masks))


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


def _dump(func: Callable) -> bytes:
    """By name where possible, as workers import the script: its globals then need not travel."""
    try:
        return pickle.dumps(func)
    except (pickle.PicklingError, AttributeError):
        return dump_with_code(func)


def _as_masks(func: Any, calls: list[tuple]) -> np.ndarray | None:
    """The arguments as one array, if `func` is a SubsetScorer."""
    if not hasattr(func, "score_many"):  # spares other functions the import of scikit-learn
        return None
    from ...scoring import SubsetScorer
    from ...scoring.masks import as_masks

    if type(func) is not SubsetScorer:
        return None
    return as_masks([mask for (mask,) in calls], func.n_features)


def _pack(masks: np.ndarray) -> np.ndarray:
    import numpy as np

    return np.packbits(masks, axis=1)


def _on_packed(function: Callable[[np.ndarray], list], width: int, packed: np.ndarray) -> list:
    import numpy as np

    return function(np.unpackbits(packed, axis=1, count=width).view(bool))


def _score_each(scorer: Any, masks: np.ndarray) -> list[tuple[float]]:
    return [(float(score),) for score in scorer.score_many(masks)]


def _call_each(func: Callable, calls: list[tuple]) -> list:
    return [func(*arguments) for arguments in calls]

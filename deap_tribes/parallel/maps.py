"""A toolbox's ``map`` on remote workers."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, cast
from weakref import WeakKeyDictionary

from numpy.typing import ArrayLike

from .portable import dump_with_code
from .remote import RemoteWorkers, SharedFunction
from .subsets import Tasks
from .workers import Result

if TYPE_CHECKING:
    from ..scoring import SubsetScorer

_sent_scorers: WeakKeyDictionary[SubsetScorer, SharedFunction] = WeakKeyDictionary()


def map_on(
    workers: RemoteWorkers, func: Callable[..., Result], calls: list[tuple[object, ...]]
) -> list[Result]:
    """Call `func` with each tuple of arguments. It is sent once, and they go in batches."""
    if not calls:
        return []
    # toolbox.register wraps its function in a partial, even with nothing to bind.
    while type(func) is partial and not func.args and not func.keywords:
        func = func.func
    if hasattr(func, "score_many"):  # spares other functions the import of scikit-learn
        from ..scoring import SubsetScorer
        from ..scoring.masks import as_masks

        if type(func) is SubsetScorer:
            masks = as_masks([cast(ArrayLike, mask) for (mask,) in calls], func.n_features)
            dump = partial(dump_with_code, partial(_score_each, func))
            _sent_scorers[func] = workers.share(dump, _sent_scorers.get(func))
            return workers.spread(_sent_scorers[func], Tasks.of(masks))
    return workers.spread(workers.share(lambda: workers.dump(partial(_call_each, func))), calls)


def _score_each(scorer: SubsetScorer, masks: Tasks) -> list[tuple[float]]:
    from ..scoring.threads import as_worker

    with as_worker():
        return [(float(score),) for score in scorer.score_many(masks.unpack())]


def _call_each(func: Callable[..., Result], calls: list[tuple[object, ...]]) -> list[Result]:
    return [func(*arguments) for arguments in calls]

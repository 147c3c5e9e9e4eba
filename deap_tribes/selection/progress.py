"""The progress bar of a search, or of all the searches of a validation."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

#: Takes the share of a search that is done, and the number of subsets scored.
Advance = Callable[[float, int], None]

_PATIENCE_SECONDS = 10  # how long a quiet search may leave a terminal blank

# Folds that run side by side each have a context of their own.
_advance_fold: ContextVar[Advance | None] = ContextVar("advance_fold", default=None)


@contextmanager
def open_bar(verbose: int, share_done: float) -> Iterator[Advance]:
    """A bar from 0 to 1 on standard error. Unasked, it shows only for a long run on a terminal."""

    def advance(share_done: float, n_evals: int) -> None:
        if not bar.disable:
            bar.set_postfix_str(f"{n_evals:,} subsets", refresh=False)
            bar.update(share_done - bar.n)

    if advance_fold := _advance_fold.get():
        yield advance_fold
    else:
        with _bar("searching", verbose, 1, share_done) as bar:
            yield advance


def open_validation_bar(verbose: int, n_folds: int) -> tqdm:
    # The slack keeps a sum of rounded steps from passing the end.
    return _bar("testing on unseen rows", verbose, n_folds + 1e-9, 0)


@contextmanager
def as_part_of(bar: tqdm) -> Iterator[None]:
    """Let any search within move this bar on by one fold, and draw none of its own."""
    done = 0.0

    def advance(share_done: float, n_evals: int) -> None:
        nonlocal done
        if share_done > done:  # a fold may run several searches, and each starts from nothing
            bar.update(share_done - done)
            done = share_done

    token = _advance_fold.set(advance)
    try:
        yield
    finally:
        _advance_fold.reset(token)
    advance(1, 0)


def _bar(name: str, verbose: int, total: float, done: float) -> tqdm:
    return tqdm(
        total=total,
        initial=done,
        desc=name,
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} left{postfix}",
        file=sys.stderr,
        disable=False if verbose else None,
        delay=0 if verbose else _PATIENCE_SECONDS,
        leave=False,
        smoothing=0,
        miniters=0,
    )

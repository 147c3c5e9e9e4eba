"""The progress bar of a search, or of all the searches of a validation."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass

from tqdm import tqdm

_PATIENCE_SECONDS = 10  # how long a quiet search may leave a terminal blank


@dataclass
class Part:
    """One fold's part of a validation's bar."""

    bar: tqdm
    share_done: float = 0.0

    def move_to(self, share_done: float) -> None:
        # A fold may run several searches, and each starts from nothing.
        if share_done > self.share_done:
            self.bar.update(share_done - self.share_done)
            self.share_done = share_done


# Folds that run side by side each have a context of their own.
_part: ContextVar[Part | None] = ContextVar("part", default=None)


def open_bar(verbose: int, share_done: float) -> AbstractContextManager[tqdm | Part]:
    """A bar from 0 to 1 on standard error. Unasked, it shows only for a long run on a terminal."""
    part = _part.get()
    return _bar("searching", verbose, 1, share_done) if part is None else nullcontext(part)


def advance(bar: tqdm | Part, share_done: float, n_evals: int) -> None:
    """Move the bar on."""
    if isinstance(bar, Part):
        bar.move_to(share_done)
    elif not bar.disable:
        bar.set_postfix_str(f"{n_evals:,} subsets", refresh=False)
        bar.update(share_done - bar.n)


def open_validation_bar(verbose: int, n_folds: int) -> tqdm:
    # The slack keeps a sum of rounded steps from passing the end.
    return _bar("testing on unseen rows", verbose, n_folds + 1e-9, 0)


@contextmanager
def as_part_of(bar: tqdm) -> Iterator[None]:
    """Let any search within move this bar on by one fold, and draw none of its own."""
    token = _part.set(part := Part(bar))
    try:
        yield
    finally:
        _part.reset(token)
    part.move_to(1)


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

"""One progress bar for all the searches of a validation."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from deap.tools import Logbook
from tqdm import tqdm

from ..tribes import Tribe
from .console import on_terminal


@contextmanager
def validation_progress(
    n_folds: int, n_generations: int
) -> Iterator[Callable[[int, list[Tribe], Logbook], None] | None]:
    """The callback that moves the bar, expecting each fold to last as long as the main search."""
    if not on_terminal():
        yield None
        return
    current_logbook, n_started = None, 0

    def advance(gen: int, tribes: list[Tribe], logbook: Logbook) -> None:
        nonlocal current_logbook, n_started
        if logbook is not current_logbook:
            current_logbook, n_started = logbook, n_started + 1
        bar.set_postfix_str(f"fold {n_started} of {n_folds}", refresh=False)
        bar.update(n_started - 1 + min(1, (gen + 1) / max(1, n_generations)) - bar.n)

    with tqdm(
        total=n_folds,
        desc="testing on unseen rows",
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} left{postfix}",
        file=sys.stderr,
        leave=False,
        smoothing=0,
        miniters=0,
    ) as bar:
        yield advance

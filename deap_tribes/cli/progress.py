"""One progress bar for all the searches of a validation."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from deap.tools import Logbook
from tqdm import tqdm

from ..selection.progress import Onlooker
from .console import on_terminal


@contextmanager
def validation_progress(n_folds: int, n_generations: int) -> Iterator[Onlooker | None]:
    """The callback that moves the bar, expecting each fold to last as long as the main search."""
    if not on_terminal():
        yield None
        return
    # The folds may run side by side. Each is known by its logbook, which is held so that no other
    # gets its id.
    folds: dict[int, tuple[Logbook, float]] = {}

    def advance(gen: int, logbook: Logbook) -> None:
        folds[id(logbook)] = logbook, min(1, (gen + 1) / max(1, n_generations))
        bar.set_postfix_str(f"{len(folds)} of {n_folds} folds begun", refresh=False)
        bar.update(sum(share for _, share in folds.values()) - bar.n)

    with tqdm(
        total=n_folds,
        desc="testing on unseen rows",
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} left{postfix}",
        file=sys.stderr,
        leave=False,
        smoothing=0,
        miniters=0,
    ) as bar:
        yield Onlooker(advance)

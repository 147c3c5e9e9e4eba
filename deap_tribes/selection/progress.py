"""The progress bar of a search."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

from deap.tools import Logbook
from tqdm import tqdm

from ..tribes import Tribe

_PATIENCE_SECONDS = 10  # how long a quiet search may leave a terminal blank


@dataclass(frozen=True)
class Onlooker:
    """A callback that never stops a search, so that several may call it in any order."""

    look: Callable[[int, Logbook], None]

    def __call__(self, gen: int, tribes: list[Tribe], logbook: Logbook) -> None:
        self.look(gen, logbook)


def open_bar(verbose: int, share_done: float) -> tqdm:
    """A bar from 0 to 1 on standard error. Unasked, it shows only for a long run on a terminal."""
    return tqdm(
        total=1.0,
        initial=share_done,
        desc="searching",
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} left{postfix}",
        file=sys.stderr,
        disable=False if verbose else None,
        delay=0 if verbose else _PATIENCE_SECONDS,
        leave=False,
        smoothing=0,
        miniters=0,
    )


def advance(bar: tqdm, share_done: float, n_evals: int) -> None:
    """Move the bar on."""
    if not bar.disable:
        bar.set_postfix_str(f"{n_evals:,} subsets", refresh=False)
        bar.update(share_done - bar.n)

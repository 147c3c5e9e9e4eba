"""Cheap orders of the genes, the best first. A new one is a function and a line of `RANKINGS`."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import relief, ridge, trees
from .sample import Genes


class Ranking(NamedTuple):
    rank: Callable[..., Genes]  # of some `Rows`, and of a guide if it needs one
    is_linear: bool = True  # a linear model has no use for the others
    needs_guide: bool = False


# A costly model tries only the first few that suit it, and the earlier wins a tie.
# The numbers are ridge penalties for each row.
RANKINGS = {
    "trees": Ranking(trees.eliminate, is_linear=False, needs_guide=True),
    "backward 0.3": Ranking(partial(ridge.eliminate, penalty=0.3)),
    "Relief": Ranking(relief.eliminate, is_linear=False),
    "backward 3": Ranking(partial(ridge.eliminate, penalty=3.0)),
    "forward 0.01": Ranking(partial(ridge.add_forward, penalty=0.01)),
    "backward 0.003": Ranking(partial(ridge.eliminate, penalty=0.003)),
}

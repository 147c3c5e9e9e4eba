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


def rankings_for(is_linear: bool, has_guide: bool, is_wide: bool) -> list[str]:
    """The names of those that suit a model and a table, in the order of preference."""
    names = [
        name
        for name, ranking in RANKINGS.items()
        if (ranking.is_linear or not is_linear) and (has_guide or not ranking.needs_guide)
    ]
    if not is_wide:
        return names
    # With more columns than rows a weak penalty fits perfectly, and the strongest is the safest.
    in_their_place = {"backward 0.3": "backward 3", "backward 3": "backward 0.3"}
    return [in_their_place.get(name, name) for name in names if name != "backward 0.003"]

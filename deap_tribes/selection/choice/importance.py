"""How much each column mattered to a search, from the subsets that it has already scored.

Going from small subsets to large ones, each size that beats all smaller ones has gained something.
That gain goes to the subsets which reach it, and each of them splits its part among its features.
So a feature ranks high if it enters the best subsets early and stays in them.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...genes import Individual, read_bits, subset_size
from ..sample import Floats
from ..scored import ScoredSubsets
from ..task import Task

_NEARLY_ALL = 0.9  # of a size's gain: a subset that reaches this has a part in it
_TOKEN = 1e-3  # of all gains, for being in the best subset of any size


def measure_importances(task: Task, scored: ScoredSubsets, members: Iterable[Individual]) -> Floats:
    """A share for each column; they add up to 1. ``members`` is the last population."""
    space, front = task.space, scored.front
    peers: dict[int, dict[bytes, float]] = defaultdict(dict)
    for member in members:
        if member.fitness.valid:
            peers[subset_size(member)][read_bits(member)] = member.fitness.values[-1]

    def split(subsets: Iterable[bytes], size: int) -> Floats:
        genes = np.array([np.frombuffer(each, bool) for each in subsets])
        return np.append(genes.mean(axis=0), 1) / (size + space.n_fixed)  # last: fixed features

    credit, to_beat = np.zeros(space.n_genes + 1), scored.lowest_score()
    for size, best in sorted(front.items()):
        if (gain := best.rounded_score - to_beat) > 0:
            enough = to_beat + _NEARLY_ALL * gain
            as_good = {genes for genes, score in peers[size].items() if score >= enough}
            credit += gain * split(as_good | {best.genes}, size)
            to_beat = best.rounded_score
    token = _TOKEN * (credit.sum() or 1) / len(front)
    for size, best in sorted(front.items()):
        credit += token * split([best.genes], size)
    of_columns = credit[space.gene_of_column]
    return of_columns / of_columns.sum()


def rank_columns(task: Task, importances: Floats, support: NDArray[np.bool_]) -> NDArray[np.intp]:
    """1 for the chosen columns, then 2, 3 and so on by importance. A group has one rank."""
    space = task.space
    of_genes, is_chosen = space.genes_of(importances), space.genes_of(support)
    order = np.lexsort((task.relevance.ranks, -of_genes.round(12)))
    ranks = np.ones(space.n_genes + 1, np.intp)
    ranks[order[~is_chosen[order]]] = np.arange(np.count_nonzero(~is_chosen)) + 2
    return ranks[space.gene_of_column]

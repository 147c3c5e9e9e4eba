"""Crossovers in which each child keeps its parent's number of features."""

import random

from ..genes import Individual, ones, resize, source, write


def cxCountPreserving(
    ind1: Individual, ind2: Individual, *, rng: random.Random | None = None
) -> tuple[Individual, Individual]:
    """The paper's crossover (Fig. 3): swap leading segments that hold equally many features.

    A child that receives a feature it already has gets a random other one instead (Fig. 3b).
    Both individuals are changed in place.

    Examples
    --------
    >>> first, second = cxCountPreserving([1, 0, 1, 1, 0, 0], [0, 1, 0, 0, 1, 0])
    >>> sum(first), sum(second)
    (3, 2)
    """
    rng = source(rng)
    _check_lengths(ind1, ind2)
    features1, features2 = ones(ind1), ones(ind2)
    if features1 and features2:
        swapped = rng.randint(1, min(len(features1), len(features2)))
        for child, own, other in (ind1, features1, features2), (ind2, features2, features1):
            write(child, own[:swapped], 0)
            write(child, other[:swapped], 1)  # Fig. 3a
            resize(child, len(own), rng)  # Fig. 3b
    return ind1, ind2


def cxKeepShared(
    ind1: Individual, ind2: Individual, *, rng: random.Random | None = None
) -> tuple[Individual, Individual]:
    """Keep the features that both parents have, and deal the others out afresh.

    Each child has as many features as its parent. Both individuals are changed in place.

    Examples
    --------
    >>> first, second = cxKeepShared([1, 1, 1, 0, 0], [1, 0, 0, 1, 0])
    >>> first[0], second[0], sum(first), sum(second)
    (1, 1, 3, 2)
    """
    _check_lengths(ind1, ind2)
    features1, features2 = set(ones(ind1)), set(ones(ind2))
    only_first = features1 - features2
    to_first = set(source(rng).sample(sorted(features1 ^ features2), len(only_first)))
    for position in to_first ^ only_first:  # the features that change hands
        ind1[position], ind2[position] = ind2[position], ind1[position]
    return ind1, ind2


def _check_lengths(ind1: Individual, ind2: Individual) -> None:
    if len(ind1) != len(ind2):
        raise ValueError(f"mates must have the same length, got {len(ind1)} and {len(ind2)} genes")

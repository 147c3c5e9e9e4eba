"""Crossovers in which each child keeps its parent's number of features."""

import random
from collections.abc import Callable
from functools import partial

import numpy as np

from ..genes import (
    AnyGenes,
    Genes,
    as_array,
    count_set,
    fill,
    overwrite,
    permutation,
    read_bits,
    source,
)
from .operators import Operator, unwrap


def cxCountPreserving(
    ind1: AnyGenes, ind2: AnyGenes, *, rng: random.Random | None = None
) -> tuple[AnyGenes, AnyGenes]:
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
    first, second = _read_pair(ind1, ind2)
    cut1, cut2 = _matching_cuts(first, second, rng)
    overwrite(ind1, _splice(first, cut1, second, cut2, rng))
    overwrite(ind2, _splice(second, cut2, first, cut1, rng))
    return ind1, ind2


def _count_preserving_child(own: bytes, other: bytes, rng: random.Random) -> bytes:
    cut, other_cut = _matching_cuts(own, other, rng)
    return _splice(own, cut, other, other_cut, rng)


def _matching_cuts(first: bytes, second: bytes, rng: random.Random) -> tuple[int, int]:
    """A cut in each string, with the same random number of features ahead of both."""
    features1, features2 = as_array(first).nonzero()[0], as_array(second).nonzero()[0]
    most = min(len(features1), len(features2))
    if most == 0:
        return 0, 0
    last = int(rng.random() * most)
    return features1.item(last) + 1, features2.item(last) + 1


def _splice(own: bytes, cut: int, other: bytes, other_cut: int, rng: random.Random) -> bytes:
    """The other's front and one's own rear, with a gap or an overlap between the two cuts."""
    if other_cut <= cut:
        return other[:other_cut] + bytes(cut - other_cut) + own[cut:]  # Fig. 3a
    front, rear = as_array(other[cut:other_cut]), as_array(own[cut:other_cut])
    child = bytearray(other[:cut] + (front | rear).tobytes() + own[other_cut:])
    fill(child, count_set(own) - count_set(child), rng)  # Fig. 3b
    return bytes(child)


def cxKeepShared(
    ind1: AnyGenes, ind2: AnyGenes, *, rng: random.Random | None = None
) -> tuple[AnyGenes, AnyGenes]:
    """Keep the features that both parents have, and deal the others out afresh.

    Each child has as many features as its parent. Both individuals are changed in place.

    Examples
    --------
    >>> first, second = cxKeepShared([1, 1, 1, 0, 0], [1, 0, 0, 1, 0])
    >>> first[0], second[0], sum(first), sum(second)
    (1, 1, 3, 2)
    """
    first, second = _read_pair(ind1, ind2)
    if first != second:
        genes, unshared = _deal(first, second, source(rng))
        overwrite(ind1, genes.tobytes())
        overwrite(ind2, (genes != unshared).tobytes())  # the rest
    return ind1, ind2


def keep_shared_child(own: bytes, other: bytes, rng: random.Random) -> bytes:
    """The first child of :func:`cxKeepShared`, from bare bits."""
    return _deal(own, other, rng)[0].tobytes()


def _deal(own: bytes, other: bytes, rng: random.Random) -> tuple[np.ndarray, np.ndarray]:
    """One's own genes, shuffled where the other's differ, and the mask of those places."""
    genes = as_array(bytearray(own))
    differs = genes != as_array(other)
    unshared = genes[differs]
    genes[differs] = unshared[permutation(len(unshared), rng)]
    return genes, differs


def first_child_of(mate: Operator) -> Callable[[bytes, bytes], bytes] | None:
    """For our own crossovers, a function that makes the first child alone, from bare bits.

    A tribe keeps only that child, and this spares it more than half of the work.
    """
    rng = source(getattr(mate, "keywords", {}).get("rng"))
    if unwrap(mate) is cxCountPreserving:
        return partial(_count_preserving_child, rng=rng)
    return partial(keep_shared_child, rng=rng) if unwrap(mate) is cxKeepShared else None


def _read_pair(ind1: Genes, ind2: Genes) -> tuple[bytes, bytes]:
    if len(ind1) != len(ind2):
        raise ValueError(f"mates must have the same length, got {len(ind1)} and {len(ind2)} genes")
    return read_bits(ind1), read_bits(ind2)

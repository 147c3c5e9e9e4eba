"""Mutations, and the pairing that lets any of them keep a tribe's quotas (Fig. 4)."""

import random
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..binding import with_rng
from ..genes import (
    Individual,
    draw_positions,
    overwrite,
    read_bits,
    resize,
    source,
    subset_size,
    write,
)

Mutation = Callable[..., Sequence[Individual]]


def mutFlipOne(individual: Individual, *, rng: random.Random | None = None) -> tuple[Individual]:
    """Flip one random gene, in place.

    Examples
    --------
    >>> (mutant,) = mutFlipOne([0, 0, 0, 0])
    >>> sum(mutant)
    1
    """
    bits = read_bits(individual)
    position = source(rng).randrange(len(bits))
    write(individual, [position], 1 - bits[position])
    return (individual,)


def mutSwap(individual: Individual, *, rng: random.Random | None = None) -> tuple[Individual]:
    """Trade one selected feature for an unselected one, in place.

    It keeps the number of features without a partner, so it fits ``eaSimple``. An individual
    with all or none of the features is left as it is.

    Examples
    --------
    >>> mutSwap([1, 0])
    ([0, 1],)
    """
    rng = source(rng)
    if 0 < subset_size(individual) < len(individual):
        leaving = draw_positions(individual, 1, 1, rng)
        write(individual, draw_positions(individual, 0, 1, rng), 1)
        write(individual, leaving, 0)
    return (individual,)


def mutPaired(
    individual: Individual,
    tribe: Iterable[Individual],
    mutate: Mutation = mutFlipOne,
    *,
    rng: random.Random | None = None,
) -> tuple[Individual, ...]:
    """Mutate an individual, and undo the change of size in another member (Fig. 4).

    When ``mutate`` takes the individual from m features to n, a random member with n features
    flips genes until it has m. If the tribe has no such member, the mutant flips other genes back.

    Returns
    -------
    tuple
        The individuals that changed, none to two, so that the caller can invalidate them.

    Examples
    --------
    >>> tribe = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 1, 1, 1]]
    >>> changed = mutPaired(tribe[1], tribe)
    >>> len(changed), sorted(map(sum, tribe))
    (2, [1, 2, 3])
    """
    members = list(tribe)
    for member in members:
        if len(member) != len(individual):
            raise ValueError(
                f"a tribe's members must have one length, got {len(individual)} and {len(member)}"
            )
    return mutate_among(individual, by_size(members), with_rng(mutate, rng), source(rng))


def by_size(members: Iterable[Individual]) -> dict[int, list[Individual]]:
    """The members that hold each number of features: T ∩ Ω_m in the paper."""
    groups: dict[int, list[Individual]] = {}
    for member in members:
        groups.setdefault(subset_size(member), []).append(member)
    return groups


def mutate_among(
    individual: Individual,
    groups: dict[int, list[Individual]],
    mutate: Mutation,
    rng: random.Random,
) -> tuple[Individual, ...]:
    """:func:`mutPaired` on members already grouped by size. It keeps the groups up to date."""
    before = read_bits(individual)
    (mutant,) = mutate(individual)
    after = read_bits(mutant)
    if len(after) != len(before):
        raise ValueError(f"mutate changed an individual's length, {len(before)} to {len(after)}")
    if mutant is not individual:
        overwrite(individual, after)

    old_size, new_size = before.count(1), after.count(1)
    if new_size != old_size:
        if partners := groups.get(new_size):
            index = rng.randrange(len(partners))
            partner, partners[index] = partners[index], individual
            resize(partner, old_size, rng)  # undoes Eq. 3
            peers = groups.get(old_size, [])
            peers[:] = [partner if peer is individual else peer for peer in peers]
            return individual, partner
        flipped = np.frombuffer(before, bool) != np.frombuffer(after, bool)
        resize(individual, old_size, rng, spare=flipped.nonzero()[0].tolist())
        after = read_bits(individual)
    return () if after == before else (individual,)

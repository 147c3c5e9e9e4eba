"""Mutations, and the pairing that lets any of them keep a tribe's quotas (Fig. 4)."""

import random
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence

from ..checks import check_length_kept, check_one_length, check_weights
from ..genes import (
    AnyGenes,
    Genes,
    as_array,
    count_set,
    draw_positions,
    ones,
    overwrite,
    read_bits,
    resize,
    source,
    subset_size,
    write,
)
from .operators import with_rng
from .tried import traits_of

Mutation = Callable[..., Sequence[Genes]]

_MOST_SWAPS = 4  # in search of a new subset
_STEP_SHARE = 1 / 3  # of mutStep's mutations only add, and as many only drop
_MOST_DRAWS = 16  # in search of a free feature


def mutFlipOne(individual: AnyGenes, *, rng: random.Random | None = None) -> tuple[AnyGenes]:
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


def mutSwap(individual: AnyGenes, *, rng: random.Random | None = None) -> tuple[AnyGenes]:
    """Trade one selected feature for an unselected one, in place.

    It keeps the number of features without a partner, so it fits ``eaSimple``. An individual
    with all or none of the features is left as it is.

    Examples
    --------
    >>> mutSwap([1, 0])
    ([0, 1],)
    """
    _swap(individual, source(rng), None)
    return (individual,)


def mutNovel(
    individual: AnyGenes,
    known: Callable[[AnyGenes], bool],
    swappb: float = 0.4,
    cum_weights: Sequence[float] | None = None,
    *,
    rng: random.Random | None = None,
) -> tuple[AnyGenes]:
    """Swap features, as :func:`mutSwap` does, until the subset is one not yet tried.

    Use it with ``mutpb=1``. It costs a young population nothing, and pushes a converged one
    further out the more of its surroundings are known. It gives up after a few swaps.

    Parameters
    ----------
    individual : sequence of 0 and 1
    known : callable
        Says whether an individual's subset has been evaluated before.
    swappb : float
        The probability of a first swap even if the subset is new.
    cum_weights : sequence of float, optional
        As in ``random.choices``: makes some features likelier to come in than others.

    Examples
    --------
    >>> tried = {(1, 0)}
    >>> mutNovel([1, 0], known=lambda bits: tuple(bits) in tried)
    ([0, 1],)
    """
    rng = source(rng)
    check_weights(cum_weights, len(individual))
    if rng.random() < swappb:
        _swap(individual, rng, cum_weights)
    for _ in range(_MOST_SWAPS):
        if not known(individual):
            break
        _swap(individual, rng, cum_weights)
    return (individual,)


def mutStep(
    individual: AnyGenes,
    cum_weights: Sequence[float] | None = None,
    *,
    rng: random.Random | None = None,
) -> tuple[AnyGenes]:
    """Add a feature, drop one, or trade one for another, in place.

    Unlike a flip, it is as likely to drop as to add however few features are selected.
    ``cum_weights``, as in ``random.choices``, makes some likelier to come in than others.

    Examples
    --------
    >>> (mutant,) = mutStep([1, 1, 0, 0])
    >>> sum(mutant) in (1, 2, 3)
    True
    """
    rng = source(rng)
    check_weights(cum_weights, len(individual))
    selected, draw = ones(individual), rng.random()
    can_add = len(selected) < len(individual)
    if can_add and (draw >= _STEP_SHARE or not selected):
        write(individual, [draw_free(individual, rng, cum_weights)], 1)
    if selected and (draw < 1 - _STEP_SHARE or not can_add):
        write(individual, [rng.choice(selected)], 0)
    return (individual,)


def _swap(individual: Genes, rng: random.Random, cum_weights: Sequence[float] | None) -> None:
    selected = ones(individual)
    if 0 < len(selected) < len(individual):
        entering, leaving = draw_free(individual, rng, cum_weights), rng.choice(selected)
        individual[entering], individual[leaving] = individual[leaving], individual[entering]


def draw_free(individual: Genes, rng: random.Random, cum_weights: Sequence[float] | None) -> int:
    """The position of a random feature that is not selected."""
    n_features = len(individual)
    # Drawing until a free feature turns up costs the same however long the string is.
    for _ in range(_MOST_DRAWS):
        if cum_weights is None:
            entering = rng.randrange(n_features)
        else:
            entering = bisect(cum_weights, rng.random() * cum_weights[-1], 0, n_features - 1)
        if not individual[entering]:
            return entering
    return draw_positions(individual, 0, 1, rng)[0]


def mutPaired(
    individual: AnyGenes,
    tribe: Iterable[AnyGenes],
    mutate: Mutation = mutFlipOne,
    *,
    rng: random.Random | None = None,
) -> tuple[AnyGenes, ...]:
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
    check_one_length([individual, *members])
    return mutate_among(individual, by_size(members), with_rng(mutate, rng), source(rng))


def by_size(members: Iterable[AnyGenes]) -> dict[int, list[AnyGenes]]:
    """The members that hold each number of features: T ∩ Ω_m in the paper."""
    groups: dict[int, list[AnyGenes]] = {}
    for member in members:
        groups.setdefault(subset_size(member), []).append(member)
    return groups


def mutate_among(
    individual: AnyGenes, groups: dict[int, list[AnyGenes]], mutate: Mutation, rng: random.Random
) -> tuple[AnyGenes, ...]:
    """:func:`mutPaired` on members already grouped by size. It keeps the groups up to date."""
    before, traits = read_bits(individual), traits_of(individual)
    (mutant,) = mutate(individual)
    after, has_new_traits = read_bits(mutant), traits_of(mutant) != traits
    if after == before and not has_new_traits:
        return ()
    check_length_kept(before, after)
    if mutant is not individual:
        overwrite(individual, after)
        if has_new_traits:
            vars(individual).update(vars(mutant))

    old_size, new_size = count_set(before), count_set(after)
    if new_size != old_size:
        if partners := groups.get(new_size):
            index = rng.randrange(len(partners))
            partner, partners[index] = partners[index], individual
            resize(partner, old_size, rng)  # undoes Eq. 3
            peers = groups.get(old_size, [])
            peers[:] = [partner if peer is individual else peer for peer in peers]
            return individual, partner
        flipped = as_array(before) != as_array(after)
        resize(individual, old_size, rng, spare=flipped.nonzero()[0].tolist())
        after = read_bits(individual)
    return () if after == before and not has_new_traits else (individual,)

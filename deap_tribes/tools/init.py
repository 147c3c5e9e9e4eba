"""Initialisation (section 2.1)."""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import cast

import numpy as np

from ..checks import check_weights
from ..genes import Genes, Individual, count_set, random_bits, read_bits, source
from ..tribes import Tribe, allowed_sizes, gaussianQuotas, nearest_tribe, sizes_within
from .planning import TribePlan, count_affordable, plan_geometric, planTribes, share_out

LARGEST_SHARE = 0.8  # of the features, at the mean of the last geometric tribe


def initTribes(
    icls: Callable[[list[int]], Genes],
    n_features: int,
    tribe_size: int = 600,
    n_tribes: int | None = None,
    means: Sequence[float] | None = None,
    sigma: float | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    rng: random.Random | None = None,
) -> list[Tribe]:
    """Make the paper's tribes of random individuals, each filled to its quotas.

    ``icls`` is your individual class, called with a list of 0 and 1. The other arguments are
    those of :func:`planTribes`.

    Examples
    --------
    >>> tribes = initTribes(list, n_features=60)
    >>> [(len(tribe), tribe.mean) for tribe in tribes]
    [(600, 15.0), (600, 30.0), (600, 45.0)]
    """
    plans = planTribes(
        n_features, tribe_size, n_tribes, means, sigma, min_size=min_size, max_size=max_size
    )
    draw = partial(random_bits, n_features, rng=source(rng))
    return _populate(icls, n_features, plans, min_size, max_size, draw)


def initGeometric(
    icls: Callable[[list[int]], Genes],
    n_features: int,
    tribe_size: int = 16,
    n_tribes: int | None = None,
    means: Sequence[float] | None = None,
    sigma: float | None = None,
    *,
    largest_mean: float | None = None,
    cum_weights: Sequence[float] | None = None,
    population_size: int | None = None,
    seeds: Iterable[Sequence[int]] = (),
    min_size: int = 1,
    max_size: int | None = None,
    rng: random.Random | None = None,
) -> list[Tribe]:
    """Make small tribes whose means are spaced geometrically, so that most search small subsets.

    The means run from 3 to ``largest_mean`` (by default 80% of the features), each about 1.6 times
    the last. ``cum_weights``, as in ``random.choices``, makes some features likelier than others.
    ``population_size`` takes the place of ``tribe_size``: so many members in all, in fewer tribes
    if need be. Each of the ``seeds``, a bit string, replaces a random member of the tribe nearest
    its size, or is added if none is left. The other arguments are those of :func:`initTribes`.

    Examples
    --------
    >>> [round(tribe.mean) for tribe in initGeometric(list, n_features=60)]
    [3, 5, 8, 12, 19, 30, 48]
    """
    sizes = allowed_sizes(n_features, min_size, max_size)
    if means is not None:
        plans = planTribes(
            n_features, tribe_size, n_tribes, means, sigma, min_size=min_size, max_size=max_size
        )
    else:
        largest_mean = LARGEST_SHARE * n_features if largest_mean is None else largest_mean
        if population_size is not None and n_tribes is None:
            n_tribes = count_affordable(sizes, largest_mean, population_size)
        plans = plan_geometric(sizes, largest_mean, tribe_size, n_tribes)
        if sigma is not None:
            plans = [plan._replace(sigma=sigma) for plan in plans]
    if population_size is not None:
        plans = share_out(plans, population_size)
    draw = partial(random_bits, n_features, rng=source(rng))
    if cum_weights is not None:
        check_weights(cum_weights, n_features)
        draw = partial(draw, weights=np.diff(cum_weights, prepend=0))
    tribes = _populate(icls, n_features, plans, min_size, max_size, draw)
    _sow(tribes, seeds, icls, source(rng))
    return tribes


def _sow(
    tribes: Sequence[Tribe],
    seeds: Iterable[Sequence[int]],
    icls: Callable[[list[int]], Genes],
    rng: random.Random,
) -> None:
    n_features, tribe_for = len(tribes[0][0]), nearest_tribe(tribes)
    unseeded = {id(tribe): len(tribe) for tribe in tribes}  # these come first in each tribe
    for index, bits in enumerate(map(read_bits, seeds)):
        tribe = tribe_for(count_set(bits))
        if len(bits) != n_features or tribe is None:
            sizes = sizes_within(tribes[0])
            raise ValueError(
                f"seed {index} has {len(bits)} genes and selects {count_set(bits)}: give it "
                f"{n_features} genes, of which {sizes.start} to {sizes[-1]} are 1"
            )
        if unseeded[id(tribe)]:
            del tribe[rng.randrange(unseeded[id(tribe)])]
            unseeded[id(tribe)] -= 1
        tribe.append(cast(Individual, icls(list(bits))))


def _populate(
    icls: Callable[[list[int]], Genes],
    n_features: int,
    plans: Iterable[TribePlan],
    min_size: int,
    max_size: int | None,
    draw: Callable[[int], bytes],
) -> list[Tribe]:
    tribes = []
    for mean, sigma, size in plans:
        quotas = gaussianQuotas(n_features, mean, sigma, size, min_size=min_size, max_size=max_size)
        members = [icls(list(draw(m))) for m, quota in quotas.items() for _ in range(quota)]
        tribes.append(Tribe(members, mean, sigma, min_size=min_size, max_size=max_size))
    return tribes

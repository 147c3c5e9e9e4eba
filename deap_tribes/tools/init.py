"""Initialisation (section 2.1)."""

import random
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ..genes import Individual, random_bits, source
from ..tribes import Tribe, TribePlan, allowed_sizes, gaussianQuotas, planTribes


def initTribes(
    icls: Callable[[list[int]], Individual],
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
    return populate(icls, n_features, plans, min_size, max_size, source(rng))


def initGeometric(
    icls: Callable[[list[int]], Individual],
    n_features: int,
    tribe_size: int = 20,
    n_tribes: int | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
    rng: random.Random | None = None,
) -> list[Tribe]:
    """Make small tribes whose means are spaced geometrically, so that most search small subsets."""
    sizes = allowed_sizes(n_features, min_size, max_size)
    n_tribes = min(n_tribes or 4, len(sizes))
    top = 0.7 * len(sizes)
    offsets = np.geomspace(min(3, top / 2), top, n_tribes).tolist()
    plans = [TribePlan(sizes.start - 1 + each, each / 3, tribe_size) for each in offsets]
    return populate(icls, n_features, plans, min_size, max_size, source(rng))


def populate(
    icls: Callable[[list[int]], Individual],
    n_features: int,
    plans: Iterable[TribePlan],
    min_size: int,
    max_size: int | None,
    rng: random.Random,
) -> list[Tribe]:
    """Fill each planned tribe with random individuals."""
    tribes = []
    for mean, sigma, size in plans:
        quotas = gaussianQuotas(n_features, mean, sigma, size, min_size=min_size, max_size=max_size)
        members = [
            icls(list(random_bits(n_features, m, rng)))
            for m, quota in quotas.items()
            for _ in range(quota)
        ]
        tribes.append(Tribe(members, mean, sigma, min_size=min_size, max_size=max_size))
    return tribes

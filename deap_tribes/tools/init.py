"""Initialisation (section 2.1)."""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import cast

import numpy as np

from ..checks import check_count, check_weights
from ..genes import Genes, Individual, count_set, random_bits, read_bits, source
from ..tribes import Tribe, allowed_sizes, gaussianQuotas, nearest_tribe, sizes_within
from .planning import TribePlan, plan_geometric, planTribes

IndividualClass = Callable[[list[int]], Genes]

LARGEST_SHARE = 0.8  # of the features, at the mean of the last geometric tribe


def initTribes(
    icls: IndividualClass,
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
    return [_populate(plan, icls, n_features, min_size, max_size, source(rng)) for plan in plans]


def initGeometric(
    icls: IndividualClass,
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
    rng, sizes = source(rng), allowed_sizes(n_features, min_size, max_size)
    if means is not None:
        plans = planTribes(
            n_features, tribe_size, n_tribes, means, sigma, min_size=min_size, max_size=max_size
        )
    else:
        largest_mean = LARGEST_SHARE * n_features if largest_mean is None else largest_mean
        plans = plan_geometric(sizes, largest_mean, tribe_size, n_tribes, population_size)
        if sigma is not None:
            plans = [plan._replace(sigma=sigma) for plan in plans]
    if population_size is not None:
        check_count("population_size", population_size, least=len(plans))
        each, left_over = divmod(population_size, len(plans))
        plans = [plan._replace(size=each + (index < left_over)) for index, plan in enumerate(plans)]
    check_weights(cum_weights, n_features)
    weights = None if cum_weights is None else np.diff(cum_weights, prepend=0)
    tribes = [_populate(plan, icls, n_features, min_size, max_size, rng, weights) for plan in plans]
    _sow(tribes, seeds, icls, rng)
    return tribes


def _sow(
    tribes: list[Tribe], seeds: Iterable[Sequence[int]], icls: IndividualClass, rng: random.Random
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
    plan: TribePlan,
    icls: IndividualClass,
    n_features: int,
    min_size: int,
    max_size: int | None,
    rng: random.Random,
    weights: np.ndarray | None = None,
) -> Tribe:
    sizes = Counter(gaussianQuotas(n_features, *plan, min_size=min_size, max_size=max_size))
    members = [icls(list(random_bits(n_features, m, rng, weights))) for m in sizes.elements()]
    return Tribe(members, plan.mean, plan.sigma, min_size=min_size, max_size=max_size)

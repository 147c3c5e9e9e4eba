"""Tribes and their quotas (Eq. 2)."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from numbers import Real
from typing import cast

from .checks import check_count, check_positive
from .genes import Genes, Individual, count_set

EVALUATE = "evaluate"  # the usual evaluator
NARROWEST = 0.8  # a sigma that still reaches the sizes next to the mean


class Tribe(list[Individual]):
    """A list of individuals whose subset sizes follow a Gaussian.

    Parameters
    ----------
    members : iterable of individuals
    mean, sigma : float
        The centre and the spread of the subset sizes.
    min_size, max_size : int
        The subset sizes allowed; by default from 1 to the number of features.
    evaluator : str
        The toolbox alias that evaluates this tribe's members. Tribes with different evaluators
        compete on their fitness, so it must mean the same for all.
    cost : float
        What one call of that evaluator costs, against the other tribes' costs.

    Examples
    --------
    >>> tribe = Tribe([[1, 0, 0], [0, 1, 1]], mean=1.5, sigma=0.5)
    >>> len(tribe), tribe.mean
    (2, 1.5)
    """

    # For tribes that were pickled without them.
    evaluator: str = EVALUATE
    cost: float = 1.0

    def __init__(
        self,
        members: Iterable[Genes],
        mean: float,
        sigma: float,
        *,
        min_size: int = 1,
        max_size: int | None = None,
        evaluator: str = EVALUATE,
        cost: float = 1.0,
    ) -> None:
        super().__init__(cast(Iterable[Individual], members))  # only the loop needs a fitness
        self.mean = mean
        self.sigma = sigma
        self.min_size = min_size
        self.max_size = max_size
        self.evaluator = evaluator
        self.cost = cost


def with_members(tribe: Tribe, members: Iterable[Individual]) -> Tribe:
    """A new tribe with the same Gaussian and other members."""
    copy = Tribe(members, tribe.mean, tribe.sigma, min_size=tribe.min_size, max_size=tribe.max_size)
    copy.evaluator, copy.cost = tribe.evaluator, tribe.cost
    return copy


def by_evaluator(tribes: Sequence[Tribe]) -> list[list[Tribe]]:
    """The sides, each of which is one evaluator's tribes. A fitness holds only within its side."""
    aliases = dict.fromkeys(tribe.evaluator for tribe in tribes)
    return [[tribe for tribe in tribes if tribe.evaluator == alias] for alias in aliases]


def recentre(tribe: Tribe, subsets: Iterable[bytes]) -> None:
    """Fit the tribe's Gaussian to the sizes of the subsets, which are its members' genes."""
    sizes = list(map(count_set, subsets))
    tribe.mean = mean = sum(sizes) / len(sizes)
    tribe.sigma = max(NARROWEST, math.sqrt(sum((size - mean) ** 2 for size in sizes) / len(sizes)))


def nearest_tribe(tribes: Sequence[Tribe]) -> Callable[[int], Tribe | None]:
    """A function from a subset size to the tribe that allows it and has the nearest mean."""

    @cache
    def tribe_for(size: int) -> Tribe | None:
        allowing = (tribe for tribe, sizes in limits if size in sizes)
        return min(allowing, key=lambda tribe: abs(tribe.mean - size), default=None)

    limits = [(tribe, sizes_within(tribe)) for tribe in tribes]
    return tribe_for


def sizes_within(tribe: Tribe) -> range:
    """The subset sizes that the tribe allows."""
    n_features = len(tribe[0])
    largest = n_features if tribe.max_size is None else min(tribe.max_size, n_features)
    return range(tribe.min_size, largest + 1)


def allowed_sizes(n_features: int, min_size: int, max_size: int | None) -> range:
    """The subset sizes that tribes may hold."""
    check_count("n_features", n_features)
    check_count("min_size", min_size, least=0)
    if max_size is not None:
        check_count("max_size", max_size)
    largest = n_features if max_size is None else min(max_size, n_features)
    if min_size > largest:
        raise ValueError(
            f"min_size={min_size} is above the largest subset size, {largest}: lower it"
        )
    return range(min_size, largest + 1)


def check_mean(name: str, mean: float, sizes: range) -> None:
    """Refuse a mean outside the subset sizes."""
    # The even spacing itself falls below the smallest size when there are very few features.
    if not isinstance(mean, Real) or not sizes.start - 1 < float(mean) <= sizes[-1]:
        raise ValueError(
            f"{name} must lie within the subset sizes, {sizes.start} to {sizes[-1]}, got {mean!r}"
        )


def gaussianQuotas(
    n_features: int,
    mean: float,
    sigma: float,
    size: int,
    *,
    min_size: int = 1,
    max_size: int | None = None,
) -> dict[int, int]:
    """Share a tribe's members among the subset sizes (Eq. 2).

    Webster's divisor method on the Gaussian's weights: the total is exactly ``size``, the result
    is Eq. 2 wherever that adds up, and one member more or fewer changes one quota.

    Returns
    -------
    dict
        ``{subset size: members}`` in order of size, without the sizes that get nobody.

    Examples
    --------
    >>> gaussianQuotas(9, mean=5, sigma=0.75, size=600)
    {3: 9, 4: 131, 5: 320, 6: 131, 7: 9}
    """
    sizes = allowed_sizes(n_features, min_size, max_size)
    check_mean("mean", mean, sizes)
    check_positive("sigma", sigma)
    check_count("size", size)
    return dict(_apportion(sizes, float(mean), float(sigma), size))


@lru_cache(maxsize=256)
def _apportion(sizes: range, mean: float, sigma: float, members: int) -> list[tuple[int, int]]:
    # Beyond this reach a size's first claim is weaker than the centre's last.
    reach = sigma * math.sqrt(2 * math.log(2 * members)) + 2
    near = range(max(sizes.start, int(mean - reach)), min(sizes.stop, int(mean + reach) + 1))
    # Weights are kept as negated logarithms, which no narrow Gaussian can underflow.
    distance = {m: (m - mean) ** 2 / (2 * sigma**2) for m in near}  # Eq. 2
    quotas = dict.fromkeys(near, 0)
    claims = sorted((distance[m], m) for m in near)
    for _ in range(members):
        m = claims[0][1]
        quotas[m] += 1
        heapq.heapreplace(claims, (distance[m] + math.log(2 * quotas[m] + 1), m))
    return [(m, quota) for m, quota in quotas.items() if quota]

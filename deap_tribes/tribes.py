"""Tribes and the arithmetic of their sizes (Eq. 2, 8, 16 and 18)."""

import heapq
import math
import warnings
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from .checks import check_count, check_positive
from .genes import Individual

_WIDEST_SIGMA_PER_MEMBER = 2 / math.sqrt(2 * math.pi) * math.exp(-9 / 2)  # Eq. 16: 0.008864
_FEWEST_TRIBES = 3  # section 4.1: competition needs more than two
_GEOMETRIC_FACTOR = 1.6  # between the means of neighbouring tribes
_NARROWEST = 0.8  # a sigma that still reaches the sizes next to the mean


class Tribe(list):
    """A list of individuals whose subset sizes follow a Gaussian.

    Parameters
    ----------
    members : iterable of individuals
    mean, sigma : float
        The centre and the spread of the subset sizes.
    min_size, max_size : int
        The subset sizes allowed; by default from 1 to the number of features.

    Examples
    --------
    >>> tribe = Tribe([[1, 0, 0], [0, 1, 1]], mean=1.5, sigma=0.5)
    >>> len(tribe), tribe.mean
    (2, 1.5)
    """

    def __init__(
        self,
        members: Iterable[Individual],
        mean: float,
        sigma: float,
        *,
        min_size: int = 1,
        max_size: int | None = None,
    ) -> None:
        super().__init__(members)
        self.mean = mean
        self.sigma = sigma
        self.min_size = min_size
        self.max_size = max_size


class TribePlan(NamedTuple):
    """Where a tribe searches, and with how many members."""

    mean: float
    sigma: float
    size: int


def with_members(tribe: Tribe, members: Iterable[Individual]) -> Tribe:
    """A new tribe with the same Gaussian and other members."""
    return Tribe(members, tribe.mean, tribe.sigma, min_size=tribe.min_size, max_size=tribe.max_size)


def quotas_of(tribe: Tribe, size: int) -> dict[int, int]:
    """The quotas that the tribe would have with ``size`` members."""
    return gaussianQuotas(
        len(tribe[0]),
        tribe.mean,
        tribe.sigma,
        size,
        min_size=tribe.min_size,
        max_size=tribe.max_size,
    )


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


def planTribes(
    n_features: int,
    tribe_size: int = 600,
    n_tribes: int | None = None,
    means: Sequence[float] | None = None,
    sigma: float | None = None,
    *,
    min_size: int = 1,
    max_size: int | None = None,
) -> list[TribePlan]:
    """Spread half-overlapping tribes evenly over the subset sizes (section 4.1).

    Parameters
    ----------
    n_features : int
    tribe_size : int
        The members of each tribe.
    n_tribes : int, optional
        By default Eq. 18: at least 3, and never more than there are subset sizes.
    means : sequence of float, optional
        Each tribe's mean subset size, in place of the even spacing.
    sigma : float, optional
        The spread of every tribe, in place of Eq. 8.
    min_size, max_size : int
        Plan within these subset sizes only.

    Returns
    -------
    list of plans, each with ``mean``, ``sigma`` and ``size``

    Warns
    -----
    UserWarning
        If your own settings break Eq. 16, so that a tribe is too small to fill its tails.

    Examples
    --------
    >>> [(plan.mean, plan.sigma, plan.size) for plan in planTribes(60)]
    [(15.0, 5.0, 600), (30.0, 5.0, 600), (45.0, 5.0, 600)]
    """
    sizes = allowed_sizes(n_features, min_size, max_size)
    check_count("tribe_size", tribe_size)
    is_users_own = n_tribes is not None or means is not None or sigma is not None
    if means is not None:
        n_tribes = _count_means(means, n_tribes, sizes)
    elif n_tribes is None:
        needed = math.ceil(len(sizes) / (3 * _WIDEST_SIGMA_PER_MEMBER * tribe_size) - 1)  # Eq. 18
        n_tribes = min(max(_FEWEST_TRIBES, needed), len(sizes))
    else:
        check_tribe_count(n_tribes, sizes)

    spacing = len(sizes) / (n_tribes + 1)
    if means is None:
        means = [sizes.start - 1 + k * spacing for k in range(1, n_tribes + 1)]
    if sigma is None:
        sigma = spacing / 3  # Eq. 8
    check_positive("sigma", sigma)
    if is_users_own and sigma > _WIDEST_SIGMA_PER_MEMBER * tribe_size:  # Eq. 16
        warnings.warn(
            f"sigma={sigma:.3g} is too wide for tribes of {tribe_size} (Eq. 16), so some subset "
            f"sizes may go unsearched: use more tribes, or a tribe_size of at least "
            f"{math.ceil(sigma / _WIDEST_SIGMA_PER_MEMBER)}",
            stacklevel=2,
        )
    return [TribePlan(mean, sigma, tribe_size) for mean in means]


def plan_geometric(
    sizes: range, largest_mean: float, tribe_size: int, n_tribes: int | None
) -> list[TribePlan]:
    """Tribes whose means and sigmas grow by a constant factor, up to ``largest_mean``."""
    check_count("tribe_size", tribe_size)
    check_positive("largest_mean", largest_mean)
    smallest, largest = _geometric_span(sizes, largest_mean)
    if n_tribes is None:
        n_tribes = count_geometric(sizes, largest_mean)
    check_tribe_count(n_tribes, sizes)
    if n_tribes == 1:
        return [TribePlan(math.sqrt(smallest * largest), max(_NARROWEST, largest / 6), tribe_size)]
    factor = (largest / smallest) ** (1 / (n_tribes - 1))
    means = [min(smallest * factor**k, largest) for k in range(n_tribes)]
    # Three sigmas reach halfway to the next tribe; a few tribes far apart must not reach zero.
    spread = min((factor - 1) / 6, 0.5)
    return [TribePlan(mean, max(_NARROWEST, spread * mean), tribe_size) for mean in means]


def count_geometric(sizes: range, largest_mean: float) -> int:
    """How many tribes :func:`plan_geometric` makes unless told."""
    smallest, largest = _geometric_span(sizes, largest_mean)
    needed = 1 + round(math.log(largest / smallest, _GEOMETRIC_FACTOR))
    return min(max(_FEWEST_TRIBES, needed), len(sizes))


def _geometric_span(sizes: range, largest_mean: float) -> tuple[float, float]:
    largest = min(max(largest_mean, 1.5 * sizes.start, 1), sizes[-1])
    return max(sizes.start, min(3, largest / 2)), largest


def check_tribe_count(n_tribes: int, sizes: range) -> None:
    """Refuse more tribes than there are subset sizes."""
    check_count("n_tribes", n_tribes)
    if n_tribes > len(sizes):
        raise ValueError(
            f"n_tribes={n_tribes} is more than the {len(sizes)} subset sizes that the features "
            f"allow: use at most {len(sizes)}"
        )


def _count_means(means: Sequence[float], n_tribes: int | None, sizes: range) -> int:
    if len(means) == 0:
        raise ValueError("means is empty: give one mean subset size for each tribe")
    if n_tribes not in (None, len(means)):
        raise ValueError(f"n_tribes={n_tribes} but means has {len(means)} entries: drop n_tribes")
    for mean in means:
        _check_mean("means", mean, sizes)
    return len(means)


def _check_mean(name: str, mean: float, sizes: range) -> None:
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
    _check_mean("mean", mean, sizes)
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

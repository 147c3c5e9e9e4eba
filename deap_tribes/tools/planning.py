"""How many tribes there are, and where each searches (Eq. 8, 16 and 18)."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from ..checks import check_count, check_positive
from ..tribes import NARROWEST, allowed_sizes, check_mean

_WIDEST_SIGMA_PER_MEMBER = 2 / math.sqrt(2 * math.pi) * math.exp(-9 / 2)  # Eq. 16: 0.008864
_FEWEST_TRIBES = 3  # section 4.1: competition needs more than two
_MOST_TRIBES = 13  # Table 6: the most that the paper uses
_SMALL_POPULATION = 3_000  # members, which are no cause for a warning in any number of tribes
_SMALLEST_TRIBE = 6  # members, when a population is shared out
_GEOMETRIC_FACTOR = 1.6  # between the means of neighbouring tribes


class TribePlan(NamedTuple):
    """Where a tribe searches, and with how many members."""

    mean: float
    sigma: float
    size: int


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
        If your own settings break Eq. 16, so that a tribe is too small to fill its tails, or
        if Eq. 18 turns your ``tribe_size`` into more tribes than the paper ever uses.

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
        if n_tribes > _MOST_TRIBES and n_tribes * tribe_size > _SMALL_POPULATION:
            warnings.warn(
                f"the paper's rule (Eq. 18) plans {n_tribes} tribes of {tribe_size} for "
                f"{len(sizes)} subset sizes: {n_tribes * tribe_size:,} members, most of them "
                f"evaluated in every generation. Set n_tribes or max_size, use the tuned preset, "
                f"or give eaTribeCompetition a flat population",
                stacklevel=2,
            )
    else:
        _check_tribe_count(n_tribes, sizes)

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
    sizes: range, largest_mean: float, tribe_size: int, n_tribes: int | None, members: int | None
) -> list[TribePlan]:
    """Tribes whose means and sigmas grow by a constant factor, up to ``largest_mean``.

    Unless told their number, it makes no more than so many ``members`` in all can fill.
    """
    check_count("tribe_size", tribe_size)
    check_positive("largest_mean", largest_mean)
    largest = min(max(largest_mean, 1.5 * sizes.start, 1), sizes[-1])
    smallest = max(sizes.start, min(3, largest / 2))
    if n_tribes is None:
        needed = 1 + round(math.log(largest / smallest, _GEOMETRIC_FACTOR))
        n_tribes = min(max(_FEWEST_TRIBES, needed), len(sizes))
        if members is not None:
            check_count("population_size", members)
            n_tribes = min(n_tribes, max(_FEWEST_TRIBES, members // _SMALLEST_TRIBE), members)
    _check_tribe_count(n_tribes, sizes)
    if n_tribes == 1:
        return [TribePlan(math.sqrt(smallest * largest), max(NARROWEST, largest / 6), tribe_size)]
    factor = (largest / smallest) ** (1 / (n_tribes - 1))
    means = [min(smallest * factor**k, largest) for k in range(n_tribes)]
    # Three sigmas reach halfway to the next tribe; a few tribes far apart must not reach zero.
    spread = min((factor - 1) / 6, 0.5)
    return [TribePlan(mean, max(NARROWEST, spread * mean), tribe_size) for mean in means]


def _check_tribe_count(n_tribes: int, sizes: range) -> None:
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
        check_mean("means", mean, sizes)
    return len(means)

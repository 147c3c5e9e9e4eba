import copy
import math
import pickle
import random
import warnings
from collections import Counter

import pytest

from bitstrings import CONTAINERS, individual_class
from deap_tribes import Tribe, gaussianQuotas, initGeometric, initTribes, planTribes


@pytest.mark.parametrize(
    ("n_features", "tribe_size", "sigma"),
    [
        *[(9, 600, 0.75), (13, 600, 1.08), (14, 600, 1.17), (21, 600, 1.75), (30, 600, 2.5)],
        *[(34, 600, 2.83), (36, 600, 3.0), (57, 600, 4.75), (60, 600, 5.0)],  # Table 2
        *[(16, 600, 1.33), (18, 600, 1.5), (33, 600, 2.75), (56, 600, 4.67)],  # Table 4
        (100, 1000, 8.33),  # Table 6
    ],
)
def test_three_tribes_with_the_sigma_of_the_papers_tables(n_features, tribe_size, sigma):
    plans = planTribes(n_features, tribe_size)
    assert [round(plan.sigma, 2) for plan in plans] == [sigma] * 3
    assert [plan.mean for plan in plans] == [n_features * k / 4 for k in (1, 2, 3)]


@pytest.mark.parametrize(
    ("n_features", "tribe_size", "by_formula", "in_table", "sigma"),
    [(166, 1000, 6, 6, 7.9), (279, 2000, 5, 6, 13.29), (2000, 6000, 12, 13, 47.62)],
)
def test_eq_18_against_the_larger_sets(n_features, tribe_size, by_formula, in_table, sigma):
    assert len(planTribes(n_features, tribe_size)) == by_formula
    assert round(planTribes(n_features, tribe_size, in_table)[0].sigma, 2) == sigma


def test_means_and_sigma_reproduce_a_table():
    tribes = initTribes(list, 9, means=[2, 5, 8], sigma=0.75)
    assert [(t.mean, t.sigma, len(t)) for t in tribes] == [(m, 0.75, 600) for m in (2, 5, 8)]


@pytest.mark.parametrize("n_features", [1, 2, 3])
def test_never_more_tribes_than_features(n_features):
    assert len(planTribes(n_features)) == n_features


def test_only_the_users_own_settings_warn_of_eq_16():
    with pytest.warns(UserWarning, match="Eq. 16.*at least 565"):
        planTribes(60, tribe_size=60, n_tribes=3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        planTribes(60, tribe_size=60)
        planTribes(60, tribe_size=600, n_tribes=3)


def random_gaussians(count):
    rng = random.Random(0)
    for _ in range(count):
        n = rng.randint(1, 80)
        mean = rng.choice([rng.uniform(0.5, n), rng.randint(1, n)])
        yield n, mean, rng.choice([1e-3, 0.3, 2, 50]) * rng.uniform(1, 3), rng.randint(1, 700)


def test_quotas_add_up_and_one_member_changes_one_quota():
    for n, mean, sigma, size in random_gaussians(300):
        quotas = Counter(gaussianQuotas(n, mean, sigma, size))
        larger = Counter(gaussianQuotas(n, mean, sigma, size + 1))
        assert quotas.total() == size
        assert set(quotas) <= set(range(1, n + 1))
        assert (larger - quotas).total() == 1
        assert not quotas - larger


def test_quotas_equal_eq_2_wherever_that_adds_up():
    compared = 0
    for n, mean, sigma, size in random_gaussians(600):
        weights = {m: math.exp(-((m - mean) ** 2) / (2 * sigma**2)) for m in range(1, n + 1)}
        if total := sum(weights.values()):
            rounded = +Counter({m: round(size * w / total) for m, w in weights.items()})
            if rounded.total() == size:
                compared += 1
                assert gaussianQuotas(n, mean, sigma, size) == rounded
    assert compared > 100


@pytest.mark.parametrize("container", CONTAINERS)
def test_new_tribes_match_their_quotas_within_the_limits(container):
    icls = individual_class(container)
    for tribe in initTribes(icls, 40, min_size=5, max_size=12, rng=random.Random(0)):
        quotas = gaussianQuotas(40, tribe.mean, tribe.sigma, 600, min_size=5, max_size=12)
        assert Counter(int(sum(member)) for member in tribe) == quotas
        assert set(quotas) <= set(range(5, 13))
        assert all(type(member) is icls and len(member) == 40 for member in tribe)


def test_every_feature_is_equally_likely_at_the_start():
    members = [each for tribe in initTribes(list, 20, rng=random.Random(0)) for each in tribe]
    assert all(0.45 < sum(column) / len(members) < 0.55 for column in zip(*members, strict=True))


def test_a_tribe_keeps_its_gaussian_when_copied():
    tribe = Tribe([[1, 0]], mean=1.0, sigma=0.5, max_size=1)
    for twin in copy.deepcopy(tribe), pickle.loads(pickle.dumps(tribe)):
        assert (twin, vars(twin)) == (tribe, vars(tribe))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n_features": 0}, "n_features"),
        ({"n_features": 2.5}, "n_features"),
        ({"tribe_size": 0}, "tribe_size"),
        ({"n_tribes": 0}, "n_tribes"),
        ({"n_tribes": 11}, "n_tribes=11"),
        ({"means": []}, "means"),
        ({"means": [2, 50]}, "means.*50"),
        ({"means": [float("nan")]}, "means"),
        ({"means": [2, 5], "n_tribes": 3}, "n_tribes=3 but means"),
        ({"sigma": 0}, "sigma"),
        ({"sigma": float("nan")}, "sigma"),
        ({"min_size": 6, "max_size": 5}, "min_size=6"),
    ],
)
def test_impossible_settings_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        initTribes(list, **{"n_features": 10} | settings)


def test_geometric_tribes_match_their_quotas_within_any_limits():
    rng = random.Random(0)
    for _ in range(200):
        n = rng.choice([1, 2, 3, 10, 60, 500])
        limits = dict(
            zip(("min_size", "max_size"), sorted(rng.choices(range(1, n + 1), k=2)), strict=True)
        )
        n_tribes = rng.choice([None, 1, min(2, limits["max_size"] - limits["min_size"] + 1)])
        for tribe in initGeometric(list, n, 5, n_tribes, rng=rng, **limits):
            assert Counter(map(sum, tribe)) == gaussianQuotas(
                n, tribe.mean, tribe.sigma, 5, **limits
            )

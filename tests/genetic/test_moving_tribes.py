"""The tuned preset: tribes that follow the sizes that win."""

import random
import warnings
from collections import Counter
from itertools import accumulate, chain

import pytest
from deap import tools

from bitstrings import individual_class, make, rugged, text, toolbox_for
from deap_tribes import Tribe, eaTribeCompetition, initGeometric, planTribes, varAcross
from deap_tribes.tools import competeForSizes, mutStep, surviveFittest, tried


def search(n_features, evaluate, ngen, compete_every=2, **plan):
    random.seed(0)
    toolbox = toolbox_for("tuned", individual_class(), n_features, evaluate, **plan)
    best = tools.HallOfFame(1)
    tribes, logbook = eaTribeCompetition(
        toolbox.tribes(), toolbox, 0.9, 0.3, ngen, None, best, False, compete_every=compete_every
    )
    return best[0], tribes, logbook


def first(wanted):
    return lambda bits: (sum(bits[:wanted]) - sum(bits[wanted:]),)


@pytest.mark.parametrize("wanted", [1, 11, 30, 57, 60])
def test_an_optimum_of_any_size_is_reached_and_the_tribes_gather_round_it(wanted):
    best, tribes, _ = search(60, first(wanted), 60, population_size=40)
    assert text(best) == "1" * wanted + "0" * (60 - wanted)
    assert abs(max(tribes, key=len).mean - wanted) <= 2


def test_competition_carries_tribes_far_beyond_their_first_sizes():
    def size_found(compete_every):
        plan = {"population_size": 40, "largest_mean": 20}
        return sum(search(2000, lambda b: (-abs(sum(b) - 400),), 40, compete_every, **plan)[0])

    assert 360 < size_found(2) < 440 and size_found(None) < 100


def test_a_small_space_is_evaluated_once_over():
    seen = []
    _, _, logbook = search(5, lambda bits: seen.append(text(bits)) or rugged(bits), 30)
    later = seen[logbook[0]["nevals"] :]
    assert len(set(seen)) == 31 and len(set(later)) == len(later)


def test_weights_guide_every_draw_of_a_feature():
    counts = Counter()

    def evaluate(bits):
        counts.update(place for place, bit in enumerate(bits) if bit)
        return (random.random(),)

    weights = list(accumulate([1] * 100 + [1e-9] * 100))
    search(200, evaluate, 15, cum_weights=weights, max_size=20, population_size=30)
    assert len(counts) > 90 and max(counts) < 100


@pytest.mark.parametrize("n_weights", [3, 11])
@pytest.mark.parametrize(
    ("alias", "operator"), [("mutate", mutStep), ("vary", varAcross), ("compete", competeForSizes)]
)
def test_weights_for_another_number_of_features_are_refused(alias, operator, n_weights):
    toolbox = toolbox_for("tuned", individual_class(), 10)
    toolbox.register(alias, operator, cum_weights=range(1, n_weights + 1))
    with pytest.raises(ValueError, match=f"10 positive weights.*got {n_weights}"):
        eaTribeCompetition(toolbox.tribes(), toolbox, 0.9, 1, 2, verbose=False)


def test_each_tribes_own_limits_hold():
    random.seed(0)
    toolbox = toolbox_for("tuned", individual_class(), 20)
    tribes = [toolbox.tribes(n_tribes=1, min_size=low, max_size=low + 2)[0] for low in (2, 9)]
    eaTribeCompetition(tribes, toolbox, 0.9, 0.9, 20, verbose=False)
    assert set(map(sum, tribes[0])) <= {2, 3, 4} and set(map(sum, tribes[1])) <= {9, 10, 11}


def test_the_worst_give_way_to_newcomers_near_the_winner():
    random.seed(0)
    tribes = initGeometric(individual_class(), 100, 20, 3)
    for member in chain(*tribes):
        member.fitness.values = (sum(member),)
    elites = [max(map(sum, tribe)) for tribe in tribes]
    competeForSizes(tribes)
    kept = [[member for member in tribe if member.fitness.valid] for tribe in tribes]
    assert list(map(len, kept)) == [2, 20, 20] and sum(map(len, tribes)) == 60
    assert [max(map(sum, members)) for members in kept] == elites
    assert max(tribes, key=len) is tribes[2]


def test_a_tribes_gaussian_follows_its_members():
    tribe = Tribe([make("1100000", 1), make("1111110", 2)], mean=1, sigma=5)
    competeForSizes([tribe])
    assert (tribe.mean, tribe.sigma) == (4, 2)


def test_survival_takes_the_best_of_any_size_and_duplicates_last():
    parents = [make("100", 5), make("010", 1), make("001", float("nan"))]
    survivors = surviveFittest(parents, [make("100", 5), make("111", 2)])
    assert list(map(text, survivors)) == ["100", "111", "010"]


def test_the_tribes_shrink_along_a_plateau():
    _, tribes, _ = search(60, lambda bits: (sum(bits[:10]),), 40, population_size=40)
    assert "1" * 10 + "0" * 50 in map(text, chain(*tribes))


def test_a_step_adds_drops_and_swaps_alike_however_sparse_the_subset():
    random.seed(0)
    sizes = Counter(sum(mutStep([1, 1] + [0] * 200)[0]) for _ in range(600))
    assert sorted(sizes) == [1, 2, 3] and min(sizes.values()) > 160
    assert (sum(mutStep([0, 0])[0]), sum(mutStep([1, 1])[0])) == (1, 1)


@pytest.mark.parametrize("population_size", [1, 2, 17, 100])
def test_a_population_size_is_met_exactly(population_size):
    tribes = initGeometric(list, 500, population_size=population_size)
    assert all(tribes) and sum(map(len, tribes)) == population_size


@pytest.mark.parametrize("n_seeds", [1, 30])
def test_seeds_are_members_of_the_tribe_nearest_their_size(n_seeds):
    seeds = [[0] * shift + [1] * 3 + [0] * (57 - shift) for shift in range(n_seeds)]
    tribes = initGeometric(list, 60, seeds=seeds)
    assert all(seed in tribes[0] for seed in seeds) and len(tribes[0]) == max(16, n_seeds)


@pytest.mark.parametrize("seed", [[1] * 9, [0] * 10, [1] * 10])
def test_a_seed_that_does_not_fit_is_named(seed):
    with pytest.raises(ValueError, match=r"seed 0 .*10 genes, of which 1 to 9 are 1"):
        initGeometric(list, 10, seeds=[seed], max_size=9)


def test_the_memory_of_subsets_is_bounded_and_forgets_the_oldest(monkeypatch):
    monkeypatch.setattr(tried, "CAPACITY", 8)
    memory = tried.Tried()
    assert all(memory.add(bytes(length)) for length in range(20))
    assert len(memory.digests) <= 8 and not memory.add(bytes(19)) and memory.add(bytes(0))


def test_a_plan_far_larger_than_was_asked_for_warns():
    with pytest.warns(UserWarning, match="376 tribes of 200.*75,200 members"):
        planTribes(2000, tribe_size=200)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        planTribes(2000, tribe_size=6000)
        planTribes(2000, tribe_size=200, n_tribes=376)

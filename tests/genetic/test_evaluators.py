"""Tribes with different evaluators."""

import pickle
import random
from collections import Counter
from itertools import chain

import pytest
from deap import base, creator, tools

from deap_tribes import CheckpointError, Tribe, eaTribeCompetition, registerTribes

creator.create("Merit", base.Fitness, weights=(1.0,))
creator.create("Judged", list, fitness=creator.Merit)

TARGET = [int(place % 5 == 0) for place in range(40)]


def matches(bits):
    return sum(bit == wanted for bit, wanted in zip(bits, TARGET, strict=True))


def poor(bits):
    return (matches(bits) - 100,)


def good(bits):
    return (matches(bits),)


def set_up(evaluators, seed=0, costs=None, preset="tuned"):
    rng, toolbox, tribes = random.Random(seed), base.Toolbox(), []
    registerTribes(toolbox, creator.Judged, 40, preset, n_tribes=2, tribe_size=15)
    for alias, evaluate in evaluators.items():
        toolbox.register(alias, evaluate)
        for tribe in toolbox.tribes(rng=rng):
            tribe.evaluator, tribe.cost = alias, (costs or {}).get(alias, 1)
            tribes.append(tribe)
    return tribes, toolbox, rng


def run(evaluators, ngen=30, seed=0, costs=None, preset="tuned", **options):
    tribes, toolbox, rng = set_up(evaluators, seed, costs, preset)
    return eaTribeCompetition(tribes, toolbox, 0.9, 0.3, ngen, verbose=False, rng=rng, **options)


def members(tribes):
    return Counter(tribe.evaluator for tribe in tribes for _ in tribe)


@pytest.mark.filterwarnings("ignore:sigma=.* is too wide")
@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("seed", range(3))
def test_every_member_has_the_fitness_that_its_own_tribe_gives(preset, seed):
    evaluators = {"poor": poor, "good": good}

    def check(gen, tribes, logbook):
        assert sum(map(len, tribes)) == 60
        for tribe in tribes:
            for member in tribe:
                assert member.fitness.values == evaluators[tribe.evaluator](member)
                assert member.evaluator == tribe.evaluator

    tribes, logbook = run(evaluators, seed=seed, preset=preset, callback=check)
    assert len(logbook) == 31 and members(tribes)["good"] > members(tribes)["poor"] >= 4


def test_members_that_came_with_a_fitness_name_their_evaluator_too():
    evaluators, best = {"poor": poor, "good": good}, tools.HallOfFame(1)
    tribes, toolbox, _ = set_up(evaluators)
    for tribe in tribes:
        for member in tribe:
            member.fitness.values = evaluators[tribe.evaluator](member)
    eaTribeCompetition(tribes, toolbox, 0.9, 0.3, 0, None, best, False)
    assert best[0].evaluator == "good"


def test_an_evaluator_never_sees_a_subset_twice_but_may_see_anothers():
    seen = {"a": [], "b": []}

    def noting(alias):
        return lambda bits: seen[alias].append(tuple(bits)) or good(bits)

    run({alias: noting(alias) for alias in seen})
    later = {alias: own[30:] for alias, own in seen.items()}  # generation 0 is taken as it is
    assert all(len(own) == len(set(own)) for own in later.values())
    assert set(later["a"]) & set(later["b"])


def test_good_subsets_migrate_to_an_evaluator_that_could_not_find_them():
    def needle(bits):
        return (1000 * (list(bits) == TARGET),)

    best = tools.HallOfFame(1, similar=lambda a, b: a == b and a.evaluator == b.evaluator)
    run({"guide": good, "needle": needle}, ngen=60, halloffame=best)
    assert best[0] == TARGET and best[0].evaluator == "needle"


@pytest.mark.parametrize("seed", range(3))
def test_a_costly_winner_leaves_the_cost_of_a_generation_as_it_was(seed):
    def check(gen, tribes, logbook):
        assert sum(len(tribe) * tribe.cost for tribe in tribes) == 30 + 30 * 5

    tribes, _ = run({"poor": poor, "good": good}, seed=seed, costs={"good": 5}, callback=check)
    assert members(tribes)["poor"] > members(tribes)["good"]


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    evaluators, path = {"poor": poor, "good": good}, tmp_path / "run"
    whole, whole_log = run(evaluators, 12)
    run(evaluators, 5, checkpoint=path)
    resumed, log = run(evaluators, 12, checkpoint=path)
    assert list(chain(*resumed)) == list(chain(*whole)) and list(log) == list(whole_log)
    with pytest.raises(CheckpointError, match="evaluators"):
        run({"good": good, "poor": poor}, 12, checkpoint=path)


@pytest.mark.parametrize(
    ("attribute", "value", "message"),
    [
        ("evaluator", "absent", 'has no "absent"'),
        ("evaluator", good, "give the tribe its alias"),
        ("cost", 0, "cost of tribe 0"),
        ("cost", 2, "differ in cost"),
    ],
)
def test_a_bad_setting_is_named(attribute, value, message):
    tribes, toolbox, _ = set_up({"good": good})
    setattr(tribes[0], attribute, value)
    with pytest.raises(ValueError, match=message):
        eaTribeCompetition(tribes, toolbox, 0.9, 0.3, 1)


def test_a_tribe_pickled_without_an_evaluator_has_the_usual_one():
    tribe = Tribe([[0, 1]], 1, 1)
    del tribe.evaluator, tribe.cost
    loaded = pickle.loads(pickle.dumps(tribe))
    assert (loaded.evaluator, loaded.cost) == ("evaluate", 1)

"""With max_evals, one tribe of the tuned preset climbs."""

import random
from itertools import chain, takewhile

import pytest

from bitstrings import individual_class, rugged, text, toolbox_for
from deap_tribes import TribeStrategy, eaTribeCompetition

MASK = random.Random(0).choices((0, 1), k=40)


def leading_matches(bits):
    return (len(list(takewhile(bool, map(int.__eq__, bits, MASK)))),)


def start(evaluate, preset="tuned", **plan):
    random.seed(0)
    toolbox = toolbox_for(preset, individual_class(), 40, evaluate, **plan)
    return toolbox.tribes(), toolbox


def evolve(tribes, toolbox, **options):
    return eaTribeCompetition(tribes, toolbox, 0.9, 0.3, verbose=False, **options)[1]


def test_a_climber_takes_the_many_small_steps_that_a_population_has_no_generations_for():
    bests = [
        max(evolve(*start(leading_matches), max_evals=1500, **options)[-1]["tribe_best"])
        for options in ({}, {"lambda_": 60})
    ]
    assert bests[0] == (40,) and bests[1] < (35,)


def test_evaluations_go_to_the_side_that_gains():
    def share_of_climber(gains_if):
        tribes, toolbox = start(rugged)
        strategy, counts = TribeStrategy(tribes, toolbox, 0.9, 0.3, climb=1), [0, 0]
        while strategy.nevals < 1500:
            batch = strategy.generate()
            for each in batch:
                each.fitness.values = (strategy.generations * gains_if(len(batch)),)
            counts[len(batch) == 1] += len(batch)
            strategy.update(batch)
        return counts[1] / sum(counts)

    assert share_of_climber(lambda size: size == 1) > 0.7
    assert share_of_climber(lambda size: size > 1) < 0.4


def test_the_tribes_keep_their_number_their_places_their_limits_and_the_best():
    seen = []
    plan = {"min_size": 5, "max_size": 12, "n_tribes": 3}
    tribes, toolbox = start(lambda bits: seen.append(text(bits)) or rugged(bits), **plan)
    logbook = evolve(tribes, toolbox, max_evals=600)
    members = list(chain(*tribes))
    assert 1 in logbook.select("nevals") and len(set(seen[48:])) == len(seen[48:])
    assert len(tribes) == 3 and len(set(map(id, members))) == 48
    assert all(5 <= bits.count("1") <= 12 for bits in seen)
    assert max(each.fitness.values for each in members) == max(map(rugged, seen))


def test_a_climber_keeps_a_constraint():
    def mutate(bits):
        bits[random.randrange(39)] ^= 1
        return (bits,)

    seen = []
    tribes, toolbox = start(lambda bits: seen.append(bits[-1]) or (-sum(bits),))
    for member in chain(*tribes):
        member[-1] = 1
    toolbox.register("mutate", mutate)
    assert 1 in evolve(tribes, toolbox, max_evals=400).select("nevals") and all(seen)


@pytest.mark.parametrize("limit", [{"ngen": 4}, {"patience": 50}, {"lambda_": 40}])
def test_a_limit_that_counts_generations_keeps_them_large(limit):
    assert min(evolve(*start(rugged), max_evals=500, **limit).select("nevals")[:-1]) >= 40


def test_small_generations_are_large_enough_to_spend_the_budget_within_ngen():
    assert sum(evolve(*start(rugged), ngen=150, max_evals=500).select("nevals")) == 500

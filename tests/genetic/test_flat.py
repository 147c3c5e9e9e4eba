"""The one-line move: eaTribeCompetition on the population of an eaSimple script."""

import math
import random

import numpy as np
import pytest
from deap import algorithms, base, creator, tools

import deap_tribes
from bitstrings import CONTAINERS, flat_population, individual_class, make, rugged, script, text
from deap_tribes import eaTribeCompetition


def move(population, toolbox, ngen=10, cxpb=0.5, mutpb=0.2, **options):
    return eaTribeCompetition(population, toolbox, cxpb, mutpb, ngen, verbose=False, **options)


def recording(evaluate, seen):
    def record(individual):
        seen.append(text(individual))
        return evaluate(individual)

    return record


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(("members", "n_genes"), [(1, 9), (2, 1), (3, 2), (9, 3), (41, 30)])
def test_the_list_stays_flat_and_as_long_with_true_fitnesses(members, n_genes, container):
    population = flat_population(members, n_genes, container=container)
    returned, logbook = move(population, script())
    assert returned is population and len(set(map(id, population))) == members
    assert all(type(each) is individual_class(container, (1.0,)) for each in population)
    assert all(each.fitness.values == rugged(each) for each in population)
    assert tools.selBest(population, 1)[0].fitness.values == max(logbook[-1]["tribe_best"])


def test_the_users_individuals_are_evaluated_first_and_a_seeded_optimum_is_kept():
    population, seen = flat_population(30, 40), []
    needle = text(population[7])
    given = list(map(text, population))
    move(population, script(recording(lambda each: (text(each) == needle,), seen)))
    assert seen[:30] == given
    assert text(tools.selBest(population, 1)[0]) == needle


@pytest.mark.parametrize("compete_every", [1, 2, None])
@pytest.mark.parametrize(("cxpb", "mutpb"), [(0.5, 0.2), (0.9, 0.9), (0.1, 0), (0, 0.1), (0, 0)])
def test_a_generation_costs_what_ea_simples_does_and_repeats_nothing(cxpb, mutpb, compete_every):
    seen = []
    toolbox = script(recording(rugged, seen))
    _, logbook = move(flat_population(50, 60), toolbox, 8, cxpb, mutpb, compete_every=compete_every)
    assert logbook.select("nevals") == [50] + [round(50 * (1 - (1 - cxpb) * (1 - mutpb)))] * 8
    assert len(set(seen)) == len(seen) == sum(logbook.select("nevals"))


@pytest.mark.parametrize("wanted", [4, 30, 60])
def test_it_beats_ea_simple_whatever_the_best_size(wanted):
    toolbox, totals = script(lambda bits: (sum(bits[:wanted]) - sum(bits[wanted:]),)), []
    for loop in algorithms.eaSimple, eaTribeCompetition:
        runs = [
            loop(flat_population(30, 60, s), toolbox, 0.5, 0.2, 25, verbose=0) for s in range(3)
        ]
        totals.append(sum(max(each.fitness.values[0] for each in run[0]) for run in runs))
    assert totals[1] > totals[0]


@pytest.mark.parametrize(
    "select",
    [
        tools.selBest,
        tools.selRandom,
        tools.selRoulette,
        tools.selStochasticUniversalSampling,
        tools.selLexicase,
        tools.selNSGA2,
        tools.selSPEA2,
    ],
    ids=lambda select: select.__name__,
)
def test_each_stock_selection_serves(select):
    toolbox = script(lambda bits: (sum(bits),))
    toolbox.register("select", select)
    population, logbook = move(flat_population(11, 30), toolbox, cxpb=1)
    assert len(population) == 11
    assert max(logbook[-1]["tribe_best"]) > max(logbook[0]["tribe_best"])


def test_the_scripts_own_survival_and_competition_are_used():
    toolbox, calls = script(), []
    toolbox.register("survive", lambda parents, offspring: calls.append("survive") or offspring)
    toolbox.register("compete", lambda tribes: calls.append("compete"))
    assert len(move(flat_population(8, 20), toolbox, 2)[0]) == 8
    assert calls == ["survive", "survive", "compete", "survive", "survive"]


@pytest.mark.parametrize("preset", ["paper", "tuned", "pareto"])
def test_a_presets_toolbox_takes_a_flat_list(preset):
    toolbox = script()
    deap_tribes.registerTribes(toolbox, individual_class(), 20, preset)
    population, logbook = move(flat_population(30, 20), toolbox)
    assert len(population) == 30
    assert max(logbook[-1]["tribe_best"]) > max(logbook[0]["tribe_best"])


def test_a_script_for_one_subset_size_stays_at_it():
    toolbox, seen = base.Toolbox(), []
    toolbox.register("evaluate", recording(rugged, seen))
    toolbox.register("mate", deap_tribes.cxKeepShared)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.1)
    move([make(random.sample("1" * 5 + "0" * 15, 20)) for _ in range(20)], toolbox)
    assert len(seen) > 100 and {bits.count("1") for bits in seen} == {5}


@pytest.mark.parametrize("gene", "01")
def test_a_population_of_one_repeated_individual_spreads_out(gene):
    population = [make(gene * 12)] * 20
    move(population, script(lambda bits: (sum(bits[:6]) - sum(bits[6:]),)), 30)
    assert text(tools.selBest(population, 1)[0]) == "1" * 6 + "0" * 6


def test_the_empty_subset_is_tried_only_where_the_evidence_points():
    seen = []
    move(flat_population(20, 12), script(recording(lambda b: (-abs(sum(b) - 2),), seen)), 30)
    assert "0" * 12 not in seen
    population, _ = move(flat_population(20, 12), script(lambda bits: (-sum(bits),)), 30)
    assert sum(tools.selBest(population, 1)[0]) == 0


def test_a_script_that_cannot_evaluate_the_empty_subset_runs_on():
    seen = []
    toolbox = script(recording(lambda bits: (1 / sum(bits),), seen))
    population, _ = move(flat_population(20, 12), toolbox, 30)
    assert seen.count("0" * 12) == 1 and min(map(sum, population)) == 1


def test_an_error_leaves_the_last_finished_generation_in_the_list():
    population, toolbox, finished = flat_population(20, 30), script(), []

    def break_evaluate(gen, tribes, logbook):
        finished[:] = population
        if gen == 3:
            toolbox.register("evaluate", lambda bits: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        move(population, toolbox, callback=break_evaluate)
    assert population == finished and all(each.fitness.valid for each in population)


def test_members_that_a_callback_invalidates_are_evaluated_again_unchanged():
    seen, invalidated = [], set()

    def invalidate(gen, tribes, logbook):
        if gen == 1:
            seen.clear()
            for member in (member for tribe in tribes for member in tribe):
                invalidated.add(text(member))
                del member.fitness.values

    move(flat_population(20, 30), script(recording(rugged, seen)), 2, callback=invalidate)
    assert invalidated < set(seen)


def test_a_fitness_value_may_be_an_array_of_one_number():
    population, _ = move(flat_population(20, 8), script(lambda bits: (np.array([sum(bits)]),)))
    assert sum(tools.selBest(population, 1)[0]) == 8


def test_nan_never_wins():
    best = tools.HallOfFame(50)
    toolbox = script(lambda bits: (math.nan if bits[0] else sum(bits),))
    move(flat_population(20, 12), toolbox, 20, halloffame=best)
    assert text(best[0]) == "0" + "1" * 11 and not any(each[0] for each in best)


def test_the_population_may_be_named_as_for_ea_simple():
    population = flat_population(8, 10)
    settings = {"toolbox": script(), "cxpb": 0.5, "mutpb": 0.2, "ngen": 2, "verbose": False}
    assert eaTribeCompetition(population=population, **settings)[0] is population


@pytest.mark.parametrize(
    ("population", "cause"),
    [
        ([make("01"), make("011")], "individual 1 has length 3"),
        ([make("01"), [0, 1]], "individual 1 has no fitness"),
        ([make("")], "no genes"),
        ([individual_class()([0.5, 1.0])], "0 or 1, got 0.5"),
        ((make("01"), make("10")), "must be a list, not a tuple"),
        ([np.ones(3)], "individuals that have a fitness"),
    ],
)
def test_a_bad_population_is_named(population, cause):
    with pytest.raises(ValueError, match=cause):
        move(population, script())


def test_the_size_limits_of_register_tribes_hold_for_a_flat_list():
    creator.create("Most", base.Fitness, weights=(1.0,))
    creator.create("Limited", list, fitness=creator.Most)
    toolbox, sizes, rng = base.Toolbox(), set(), random.Random(0)
    deap_tribes.registerTribes(toolbox, creator.Limited, 40, "tuned", min_size=2, max_size=5)
    toolbox.register("evaluate", lambda bits: sizes.add(sum(bits)) or (sum(bits),))
    population = [creator.Limited(rng.sample([1] * 3 + [0] * 37, 40)) for _ in range(30)]
    move(population, toolbox, 15, 0.9, 0.3, rng=rng)
    assert sizes == {2, 3, 4, 5}
    population[0][:] = [1] * 40
    with pytest.raises(ValueError, match="beyond the min_size or max_size"):
        move(population, toolbox)

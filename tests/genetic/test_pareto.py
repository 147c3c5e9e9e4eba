import math
import random
import warnings
from itertools import product

import pytest
from deap import base, creator, tools

from bitstrings import flat_population, individual_class, make, script, toolbox_for
from deap_tribes import Tribe, eaTribeCompetition, registerTribes, survivePareto
from deap_tribes.tools import competeForFront
from deap_tribes.tools.dominance import first_front, pareto_order

COSTS = (-1.0, -1.0)
WORTH = [3, 9, 1, 7, 5, 2, 8, 4, 10, 6]


def error_and_size(bits):
    return sum(worth for worth, bit in zip(WORTH, bits, strict=True) if not bit), sum(bits)


TRUE_FRONT = {(sum(sorted(WORTH)[: 10 - size]), size) for size in range(1, 11)}


def evolve(population, toolbox, ngen=30, **options):
    front = tools.ParetoFront()
    _, logbook = eaTribeCompetition(
        population, toolbox, 0.7, 0.3, ngen, None, front, False, **options
    )
    return {each.fitness.values for each in front}, logbook


def preset(name):
    random.seed(0)
    icls = individual_class(weights=COSTS)
    return toolbox_for(name, icls, 10, error_and_size, tribe_size=10)


def scattered(weights, count, draw):
    return [make(f"{i:08b}", *(draw() for _ in weights), weights=weights) for i in range(count)]


@pytest.mark.parametrize("weights", [(1.0, -1.0), (-1.0, -1.0), (1.0, 1.0, -1.0)])
def test_the_survivors_are_those_of_nsga2(weights):
    random.seed(0)
    for places in 20, 33, 47:
        members = scattered(weights, 60, random.random)
        ours = survivePareto(members[:places], members[places:])
        fronts = tools.sortNondominated(members, places)
        if places - sum(map(len, fronts[:-1])) >= 2 * len(weights):  # or the extremes tie
            assert sorted(ours) == sorted(tools.selNSGA2(members, places))
        assert len(ours) == places and all(each in ours for front in fronts[:-1] for each in front)


@pytest.mark.parametrize("weights", [(1.0,), (1.0, -1.0), (1.0, 1.0, -1.0)])
def test_the_first_front_is_exact_among_ties_and_infinities(weights):
    random.seed(0)
    for _ in range(30):
        members = scattered(weights, 12, lambda: random.choice([0, 1, 2, 3, math.inf]))
        beaten = {id(b) for a, b in product(members, repeat=2) if a.fitness.dominates(b.fitness)}
        front = {each.fitness.wvalues for each in members if id(each) not in beaten}
        assert first_front(members) == front
        assert {each.fitness.wvalues for each in pareto_order(members)[: len(front)]} == front


def test_a_repeated_fitness_and_nan_come_last():
    values = [(math.nan, 0), (1, 1), (5, 5), (1, 1)]
    nan, parent, poor, child = (make(f"{i:02b}", *v, weights=COSTS) for i, v in enumerate(values))
    assert survivePareto([nan, parent, poor], [child]) == [child, poor, parent]


def test_a_fitness_with_its_own_dominance_is_asked():
    class FirstDecides(base.Fitness):
        weights = COSTS

        def dominates(self, other):
            return self.wvalues[0] > other.wvalues[0]

    creator.create("Decided", list, fitness=FirstDecides)
    members = [creator.Decided([0]), creator.Decided([1])]
    members[0].fitness.values, members[1].fitness.values = (1, 2), (2, 1)
    assert first_front(members) == {(-1, -2)}


def test_a_tribe_with_no_share_of_the_front_loses_its_places_and_sends_nobody():
    random.seed(0)
    front = [make("1" * 3 + "0" * 97, i, 9 - i, weights=COSTS) for i in range(10)]
    behind = [make("1" * 90 + "0" * 10, 20 + i, 30 - i, weights=COSTS) for i in range(10)]
    tribes = [Tribe(front, 3, 1), Tribe(behind, 90, 1)]
    competeForFront(tribes)
    assert list(map(len, tribes)) == [16, 4]


def test_the_preset_finds_the_whole_front_and_keeps_it_in_the_tribes():
    toolbox = preset("pareto")
    tribes = toolbox.tribes()
    assert evolve(tribes, toolbox)[0] == TRUE_FRONT
    assert {member.fitness.values for tribe in tribes for member in tribe} >= TRUE_FRONT


@pytest.mark.filterwarnings("error")
def test_a_flat_nsga2_script_keeps_its_front():
    toolbox = script(error_and_size)
    toolbox.register("select", tools.selNSGA2)
    population = flat_population(40, 10, weights=COSTS)
    assert evolve(population, toolbox)[0] >= TRUE_FRONT
    assert {member.fitness.values for member in population} >= TRUE_FRONT


def test_patience_waits_for_the_whole_front():
    toolbox = preset("pareto")
    front, logbook = evolve(toolbox.tribes(), toolbox, 200, patience=8)
    assert front == TRUE_FRONT and len(logbook) < 60
    assert logbook[-9]["front_gains"] > 0 and not any(logbook.select("front_gains")[-8:])


@pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")
@pytest.mark.parametrize("name", ["paper", "tuned"])
def test_a_wish_for_a_front_warns_under_the_other_presets(name):
    toolbox, advice = preset(name), 'preset="pareto"'
    with pytest.warns(UserWarning, match=advice) as caught:
        evolve(toolbox.tribes(), toolbox, 0)
    assert caught[-1].filename == __file__
    with warnings.catch_warnings():
        warnings.filterwarnings("error", f".*{advice}")
        eaTribeCompetition(toolbox.tribes(), toolbox, 0.5, 0.5, 0, verbose=False)
    toolbox.register("select", tools.selNSGA2)
    with pytest.warns(UserWarning, match=advice):
        eaTribeCompetition(toolbox.tribes(), toolbox, 0.5, 0.5, 0, verbose=False)
    with pytest.warns(UserWarning, match="replaces the toolbox's select"):
        registerTribes(toolbox, list, 10, name)

"""Noise, attributes beside the genes, and a Fitness class with an order of its own."""

import random
from itertools import chain

import pytest
from deap import base, creator, tools

from bitstrings import flat_population, individual_class, rugged, script, text, toolbox_for
from deap_tribes import eaTribeCompetition, surviveBest, surviveFittest

pytestmark = pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")

SETUPS = ["flat", "paper", "tuned", "quotas"]


def start(setup, evaluate, n_genes=20, icls=None):
    random.seed(0)
    icls = icls or individual_class()
    if setup == "flat":
        population = list(map(icls, flat_population(24, n_genes)))
        return population, script(evaluate), list(population)
    toolbox = toolbox_for(setup, icls, n_genes, evaluate, tribe_size=8, n_tribes=3)
    tribes = toolbox.tribes()
    return tribes, toolbox, list(chain(*tribes))


def evolve(population, toolbox, ngen=12, **options):
    return eaTribeCompetition(population, toolbox, 0.6, 0.4, ngen, verbose=False, **options)[1]


@pytest.mark.parametrize("count", [1, 24])
@pytest.mark.parametrize("setup", [*SETUPS, "pareto"])
def test_measuring_a_steady_fitness_again_changes_nothing_but_the_count(setup, count):
    def delete(gen, tribes, logbook):
        for member in tools.selBest(list(chain(*tribes)), count) if gen < 12 else ():
            del member.fitness.values

    results = []
    for callback in None, delete:
        population, toolbox, _ = start(setup, rugged)
        logbook = evolve(population, toolbox, callback=callback)
        results.append((population, logbook.select("winner"), sum(logbook.select("nevals"))))
    assert results[1] == (*results[0][:2], results[0][2] + 12 * count)


@pytest.mark.parametrize("constrained", [None, False])
@pytest.mark.parametrize("setup", SETUPS)
def test_an_attribute_is_tuned_although_the_genes_repeat(setup, constrained):
    def evaluate(bits):
        return (-abs(bits.rate - 3),)

    def mutate(bits):
        bits.rate += random.gauss(0, 0.5)
        return (bits,)

    population, toolbox, members = start(setup, evaluate, n_genes=3)
    for member in members:
        member.rate = 0.0
    toolbox.register("mutate", mutate)
    logbook = evolve(population, toolbox, 40, constrained=constrained)
    assert max(logbook[-1]["tribe_best"]) > (-0.1,)
    for member in population if setup == "flat" else chain(*population):
        assert member.fitness.values == evaluate(member)


def test_an_attribute_that_evaluate_writes_does_not_make_a_repeat_new():
    seen = []

    def evaluate(bits):
        seen.append(text(bits))
        bits.number = len(seen)
        return rugged(bits)

    population, toolbox, _ = start("flat", evaluate, n_genes=7)
    evolve(population, toolbox, 30)
    assert len(seen) > 60 and len(seen) == len(set(seen)) + 24 - len(set(seen[:24]))


class NearestFive(base.Fitness):
    weights = (1.0,)

    def __lt__(self, other):
        return abs(self.values[0] - 5) > abs(other.values[0] - 5)

    def __le__(self, other):
        return not other < self


class OnlyGreater(base.Fitness):
    weights = (1.0,)

    def __gt__(self, other):
        return abs(self.values[0] - 5) < abs(other.values[0] - 5)


creator.create("NearFive", list, fitness=NearestFive)
creator.create("GreaterFive", list, fitness=OnlyGreater)


@pytest.mark.parametrize("icls", [creator.NearFive, creator.GreaterFive])
@pytest.mark.parametrize("budget", [{"patience": 4}, {"max_evals": 400}])
@pytest.mark.parametrize("setup", SETUPS)
def test_a_fitness_with_its_own_order_runs_as_the_same_order_in_plain_values(setup, budget, icls):
    def total(bits):
        return round(rugged(bits)[0] * 3) - 20

    runs = []
    for kind, evaluate in (icls, lambda b: (total(b),)), (None, lambda b: (-abs(total(b) - 5),)):
        population, toolbox, _ = start(setup, evaluate, icls=kind)
        runs.append((evolve(population, toolbox, 300, **budget).select("winner"), population))
    assert runs[0] == runs[1]


@pytest.mark.parametrize("survive", [surviveBest, surviveFittest])
def test_twins_that_differ_in_an_attribute_are_no_duplicates(survive):
    first, twin, other = (individual_class()(bits) for bits in ([1, 0], [1, 0], [0, 1]))
    first.fitness.values, twin.fitness.values, other.fitness.values = (2,), (3,), (1,)
    first.rate, twin.rate = 0.1, 0.2
    assert survive([first, other], [twin]) == [[1, 0], [1, 0]]

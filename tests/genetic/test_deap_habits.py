"""What a DEAP script does around eaSimple works around eaTribeCompetition."""

import functools
import random
from itertools import chain

import pytest
from deap import algorithms, base, creator, gp, tools

import deap_tribes
from bitstrings import flat_population, individual_class, rugged, script, text, toolbox_for
from deap_tribes import eaTribeCompetition

pytestmark = pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")

SETUPS = ["flat", "paper", "tuned", "pareto", "quotas", "stock"]


def start(setup, evaluate=rugged, **plan):
    """A toolbox, its population, and the population's members."""
    if setup == "flat":
        population = flat_population(24, 16)
        return script(evaluate), population, list(population)
    random.seed(0)
    plan = {"tribe_size": 8, "n_tribes": 3} | plan
    toolbox = toolbox_for(setup, individual_class(), 16, evaluate, **plan)
    tribes = toolbox.tribes()
    return toolbox, tribes, list(chain(*tribes))


def evolve(population, toolbox, ngen=12, **options):
    return eaTribeCompetition(population, toolbox, 0.6, 0.4, ngen, verbose=False, **options)


def keep_last(operator):
    def wrapper(*parents, **settings):
        children = operator(*parents, **settings)
        for child in children:
            child[-1] = 1
        return children

    return wrapper


def keep_last_wrapped(operator):
    return functools.wraps(operator)(keep_last(operator))


class KeepLast:
    def __init__(self, operator):
        self.operator = operator

    def __call__(self, *parents, **settings):
        return keep_last(self.operator)(*parents, **settings)


@pytest.mark.parametrize("decorator", [keep_last, keep_last_wrapped, KeepLast])
@pytest.mark.parametrize("setup", SETUPS)
def test_a_repair_holds_for_everyone_evaluated(setup, decorator):
    seen = []
    toolbox, population, members = start(setup, lambda bits: seen.append(bits[-1]) or rugged(bits))
    for member in members:
        member[-1] = 1
    toolbox.decorate("mate", decorator)
    toolbox.decorate("mutate", decorator)
    evolve(population, toolbox)
    assert len(seen) > 100 and all(seen)


@pytest.mark.parametrize("setup", SETUPS)
def test_a_limit_that_falls_back_on_the_parent_holds(setup):
    seen = []

    def weight(bits):
        return sum(place * bit for place, bit in enumerate(bits))

    toolbox, population, members = start(setup, lambda b: seen.append(weight(b)) or (weight(b),))
    limit = max(map(weight, members))
    for alias in "mate", "mutate":
        toolbox.decorate(alias, gp.staticLimit(weight, limit))
    evolve(population, toolbox)
    assert len(seen) > 100 and max(seen) == limit


@pytest.mark.parametrize(("alias", "rates"), [("mate", (1, 0)), ("mutate", (0, 1))])
@pytest.mark.parametrize("setup", SETUPS)
def test_an_operator_with_a_rate_of_zero_cannot_undo_the_others_repair(setup, alias, rates):
    seen = []
    toolbox, population, members = start(setup, lambda b: seen.append(b[-1]) or (-sum(b),))
    for member in members:
        member[-1] = 1
    toolbox.decorate(alias, keep_last)
    eaTribeCompetition(population, toolbox, *rates, 8, verbose=False)
    assert len(seen) > 40 and all(seen)


def test_a_constraint_written_into_a_flat_scripts_operator_holds():
    seen = []
    toolbox, population, members = start("flat", lambda b: seen.append(b[-1]) or (-sum(b),))
    for member in members:
        member[-1] = 1

    def mutate(bits):
        tools.mutFlipBit(bits, 0.1)
        bits[-1] = 1
        return (bits,)

    toolbox.register("mutate", mutate)
    evolve(population, toolbox)
    assert len(seen) > 100 and all(seen)


@pytest.mark.parametrize("setup", SETUPS)
def test_history_holds_the_genes_that_were_evaluated(setup):
    history, matches = tools.History(), []

    def evaluate(individual):
        matches.append(history.genealogy_history[individual.history_index] == individual)
        return rugged(individual)

    toolbox, population, members = start(setup, evaluate)
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    history.update(members)
    evolve(population, toolbox)
    assert len(matches) > 100 and all(matches)


@pytest.mark.parametrize("setup", SETUPS[1:])
def test_size_limits_hold_under_a_decorator(setup):
    sizes = set()
    toolbox, tribes, _ = start(
        setup, lambda b: sizes.add(sum(b)) or (sum(b),), min_size=4, max_size=7
    )
    toolbox.decorate("mutate", keep_last)
    evolve(tribes, toolbox)
    assert sizes == {4, 5, 6, 7}


def without_keywords(operator):
    return functools.wraps(operator)(lambda *arguments: operator(*arguments))


def with_keywords(operator):
    return lambda *arguments, **keywords: operator(*arguments, **keywords)


@pytest.mark.parametrize("decorator", [without_keywords, with_keywords])
@pytest.mark.parametrize("preset", ["paper", "tuned", "pareto"])
def test_a_private_generator_reaches_our_operators_through_decorators(preset, decorator):
    def run(global_seed):
        toolbox, tribes, _ = start(preset)
        for alias in "select", "mate", "mutate", "survive", "compete":
            toolbox.decorate(alias, decorator)
        random.seed(global_seed)
        evolve(tribes, toolbox, rng=random.Random(5))
        assert random.getstate() == random.Random(global_seed).getstate()
        return tribes

    assert run(1) == run(2)


def test_a_private_generator_reaches_a_users_decorated_operator():
    given, rng = set(), random.Random(0)
    toolbox, tribes, _ = start("tuned")
    toolbox.register("mutate", lambda bits, rng=None: given.add(rng) or deap_tribes.mutSwap(bits))
    toolbox.decorate("mutate", with_keywords)
    evolve(tribes, toolbox, rng=rng)
    assert given == {rng}


@pytest.mark.parametrize("replacement", [None, random.sample])
@pytest.mark.parametrize("setup", SETUPS[1:])
def test_the_loop_runs_on_after_mig_ring(setup, replacement):
    toolbox, tribes, _ = start(setup)
    for _ in range(3):
        evolve(tribes, toolbox, 3)
        members = list(chain(*tribes))
        assert len(set(map(id, members))) == 24
        assert all(member.fitness.values == rugged(member) for member in members)
        if replacement or len(set(map(text, members))) == 24:  # migRing finds members by equality
            tools.migRing(tribes, 1, tools.selBest, replacement)


def test_chapters_print_the_columns_that_they_do_under_ea_simple():
    stats = tools.MultiStatistics(size=tools.Statistics(sum), length=tools.Statistics(len))
    stats.register("max", max)
    headings = []
    for loop in algorithms.eaSimple, eaTribeCompetition:
        _, logbook = loop(flat_population(24, 16), script(), 0.5, 0.2, 2, stats, verbose=False)
        headings.append(str(logbook).splitlines()[2].split())
    assert headings[1] == [*headings[0], "tribe_sizes"]


@pytest.mark.parametrize("preset", ["paper", "tuned", "pareto"])
def test_an_objective_with_a_weight_of_zero_is_ignored(preset):
    creator.create("OnlyFirst", base.Fitness, weights=(1.0, 0.0))
    creator.create("Noted", list, fitness=creator.OnlyFirst)
    random.seed(0)
    toolbox = toolbox_for(
        preset, creator.Noted, 8, lambda bits: (sum(bits[:3]), random.random()), tribe_size=20
    )
    _, logbook = evolve(toolbox.tribes(), toolbox, 50, patience=5)
    assert max(logbook[-1]["tribe_best"]) == (3, 0) and len(logbook) < 15

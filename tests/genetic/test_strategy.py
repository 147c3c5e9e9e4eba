"""TribeStrategy under each kind of loop, and the budgets of eaTribeCompetition."""

import copy
import pickle
import random
from itertools import chain

import pytest
from deap import algorithms, base, tools

from bitstrings import flat_population, individual_class, make, rugged, script, text, toolbox_for
from deap_tribes import Tribe, TribeStrategy, eaTribeCompetition, varAcross

pytestmark = pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")

SETUPS = ["flat", "paper", "tuned", "pareto"]


def start(setup, n_genes=30, evaluate=rugged):
    """A population, its toolbox, and the list of all that the toolbox evaluates."""
    seen = []

    def record(bits):
        seen.append(text(bits))
        return evaluate(bits)

    if setup == "flat":
        return flat_population(24, n_genes), script(record), seen
    random.seed(0)
    toolbox = toolbox_for(setup, individual_class(), n_genes, record, tribe_size=8, n_tribes=3)
    return toolbox.tribes(), toolbox, seen


def evolve(population, toolbox, ngen=None, **options):
    return eaTribeCompetition(population, toolbox, 0.6, 0.4, ngen, verbose=False, **options)


def scored(batch, evaluate=rugged):
    for each in batch:
        each.fitness.values = evaluate(each)
    return batch


def step(strategy, evaluate=rugged):
    strategy.update(scored(strategy.generate(), evaluate))


@pytest.mark.parametrize("setup", SETUPS)
def test_ea_generate_update_evaluates_what_the_loop_does(setup):
    expected, toolbox, wanted = start(setup)
    _, logbook = evolve(expected, toolbox, 10)

    population, toolbox, seen = start(setup)
    strategy = TribeStrategy(population, toolbox, 0.6, 0.4)
    toolbox.register("generate", strategy.generate)
    toolbox.register("update", strategy.update)
    algorithms.eaGenerateUpdate(toolbox, 11, verbose=False)
    assert seen == wanted and population == expected
    assert strategy.record == logbook[-1] and strategy.nevals == len(seen)


@pytest.mark.parametrize("halfway", [False, True])
@pytest.mark.parametrize("setup", SETUPS[1:])
def test_a_pickled_strategy_goes_on_alike(setup, halfway):
    tribes, toolbox, _ = start(setup)  # whose evaluate does not pickle
    strategy = TribeStrategy(tribes, toolbox, 0.6, 0.4, rng=random.Random(1))
    for _ in range(4):
        step(strategy)
    if halfway:
        strategy.generate()
    twin = pickle.loads(pickle.dumps(strategy))
    for each in [strategy, twin] * 5:
        step(each)
    assert twin.tribes == tribes and twin.record == strategy.record


def test_the_batch_may_come_back_sorted_or_as_copies():
    results = []
    for hand_back in list, sorted, copy.deepcopy:
        tribes, toolbox, _ = start("tuned")
        strategy = TribeStrategy(tribes, toolbox, 0.6, 0.4)
        for _ in range(5):
            strategy.update(scored(hand_back(strategy.generate())))
        results.append(tribes)
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("setup", SETUPS)
def test_the_tribes_stay_whole_when_a_generation_is_abandoned_or_cut(setup):
    population, toolbox, _ = start(setup)
    strategy = TribeStrategy(population, toolbox, 0.6, 0.4, compete_every=1)
    step(strategy)
    before, batch = copy.deepcopy(strategy.tribes), strategy.generate()
    assert strategy.tribes == before and strategy.generate() == batch
    strategy.update(scored(batch[:1]))
    members = list(chain(*strategy.tribes))
    assert len(members) == 24 and strategy.record["nevals"] == 1
    assert all(each.fitness.values == rugged(each) for each in members)


def test_a_wrong_update_is_named_and_can_be_made_good():
    population, toolbox, _ = start("flat")
    strategy = TribeStrategy(population, toolbox, 0.6, 0.4)
    with pytest.raises(ValueError, match="a call of generate"):
        strategy.update([])
    batch = strategy.generate()
    with pytest.raises(ValueError, match="individual 0 of the batch has no fitness"):
        strategy.update(batch)
    with pytest.raises(ValueError, match="not from the last batch"):
        strategy.update([make("1" * 30, 1)])
    strategy.update(scored(batch))
    assert (strategy.generations, strategy.nevals) == (1, 24)


def test_each_individual_of_a_batch_has_its_tribes_evaluator():
    tribes, toolbox, _ = start("tuned")
    tribes[1].evaluator, offsets = "other", {"evaluate": 0, "other": 100}
    strategy = TribeStrategy(tribes, toolbox, 0.6, 0.4)
    for _ in range(8):
        step(strategy, lambda bits: (sum(bits) + offsets[strategy.evaluator_of(bits)],))
    for tribe in tribes:
        assert {each.fitness.values[0] - sum(each) for each in tribe} == {offsets[tribe.evaluator]}


def test_a_tribe_for_each_size_finds_the_best_of_each():
    _, toolbox, _ = start("tuned")
    tribes = [
        toolbox.tribes(tribe_size=3, n_tribes=1, min_size=k, max_size=k)[0] for k in (1, 2, 4)
    ]
    strategy = TribeStrategy(tribes, toolbox, 0.9, 0.3, compete_every=None)
    while strategy.generations < 150:
        step(strategy, lambda bits: (sum(place * bit for place, bit in enumerate(bits)),))
    assert strategy.record["tribe_best"] == [(29,), (29 + 28,), (29 + 28 + 27 + 26,)]


@pytest.mark.parametrize("setup", SETUPS)
def test_no_batch_is_empty_once_every_subset_is_known(setup):
    population, toolbox, _ = start(setup, n_genes=4)
    toolbox.register("map", lambda f, batch: map(f, batch) if batch else pytest.fail("empty"))
    evolve(population, toolbox, 20)
    strategy = TribeStrategy(population, toolbox, 0.6, 0.4)
    toolbox.register("generate", strategy.generate)
    toolbox.register("update", strategy.update)
    stats = tools.Statistics(sum)
    stats.register("max", max)
    assert len(algorithms.eaGenerateUpdate(toolbox, 20, stats=stats, verbose=False)[1]) == 20


@pytest.mark.parametrize("setup", SETUPS)
def test_an_own_loop_that_deletes_every_fitness_still_makes_progress(setup):
    population, toolbox, _ = start(setup)
    strategy = TribeStrategy(population, toolbox, 0.6, 0.4)
    for _ in range(21):
        step(strategy)
        for member in chain(*strategy.tribes):
            del member.fitness.values
    assert strategy.generations == 11


@pytest.mark.parametrize("max_evals", [1, 24, 25, 47, 333])
@pytest.mark.parametrize("setup", SETUPS)
def test_max_evals_is_met_exactly(setup, max_evals):
    population, toolbox, seen = start(setup)
    best = tools.HallOfFame(1)
    _, logbook = evolve(population, toolbox, max_evals=max_evals, halloffame=best)
    assert len(seen) == sum(logbook.select("nevals")) == max_evals
    assert best[0].fitness.values == max(map(rugged, seen)) == max(logbook[-1]["tribe_best"])
    members = population if setup == "flat" else list(chain(*population))
    assert len(members) == 24 and sum(m.fitness.valid for m in members) == min(24, max_evals)


def test_max_evals_ends_when_the_subsets_run_out():
    population, toolbox, seen = start("tuned", n_genes=4)
    evolve(population, toolbox, max_evals=10_000)
    assert len(set(seen)) == 15 and len(seen) < 40


@pytest.mark.parametrize("lambda_", [1, 2, 7, 100])
@pytest.mark.parametrize("setup", ["flat", "tuned", "pareto", "two evaluators"])
def test_lambda_is_the_evaluations_of_every_generation(setup, lambda_):
    population, toolbox, seen = start(setup.replace("two evaluators", "tuned"), n_genes=100)
    if setup == "two evaluators":
        toolbox.register("other", toolbox.evaluate)
        population[1].evaluator = "other"
    _, logbook = evolve(population, toolbox, 12, lambda_=lambda_)
    assert logbook.select("nevals") == [24] + [lambda_] * 12 and len(seen) == 24 + 12 * lambda_
    assert sum(logbook[-1]["tribe_sizes"]) == 24


@pytest.mark.parametrize(
    ("setup", "options", "cause"),
    [
        ("paper", {"ngen": 3, "lambda_": 5}, "one child for each member"),
        ("tuned", {"ngen": 3, "lambda_": 0}, "lambda_ must be"),
        ("tuned", {"max_evals": 2.5}, "max_evals must be"),
        ("tuned", {}, "ngen or max_evals"),
    ],
)
def test_a_bad_budget_is_named_before_any_work(setup, options, cause):
    population, toolbox, seen = start(setup)
    with pytest.raises(ValueError, match=cause):
        evolve(population, toolbox, **options)
    assert not seen


def test_a_call_too_short_for_a_competition_points_to_the_strategy():
    population, toolbox, _ = start("flat")
    with pytest.warns(UserWarning, match="TribeStrategy") as caught:
        evolve(population, toolbox, 2, compete_every=3)
    assert caught[0].filename == __file__


WRAPPED = {}


def wrap(toolbox, alias):
    """A wrapper that shows nothing of what it wraps."""
    WRAPPED[alias] = getattr(toolbox, alias)
    toolbox.register(alias, lambda *arguments: WRAPPED[alias](*arguments))


@pytest.mark.parametrize("budget", [{"ngen": 10}, {"max_evals": 300}])
@pytest.mark.parametrize("preset", SETUPS[1:])
def test_wrapping_a_presets_operators_changes_nothing(preset, budget):
    def run(*aliases, **options):
        tribes, toolbox, seen = start(preset)
        for alias in aliases:
            wrap(toolbox, alias)
        return seen, list(evolve(tribes, toolbox, **budget, **options)[1])

    assert run("vary", "select", "survive", "compete", "clone") == run()
    if preset != "paper":  # whose own crossover makes only the child that a tribe keeps
        assert run("mate", "mutate", constrained=False) == run()


def test_a_script_that_declares_no_constraint_has_the_run_of_stock_operators():
    runs = []
    for aliases, constrained in ((), None), (("mate", "mutate"), False), (("mutate",), None):
        population, toolbox, seen = start("flat")
        for alias in aliases:
            wrap(toolbox, alias)
        evolve(population, toolbox, 10, constrained=constrained)
        runs.append(seen)
    assert runs[0] == runs[1] != runs[2]


def test_a_generational_survival_keeps_the_places_of_tribes_that_move():
    tribes, toolbox, _ = start("tuned")
    toolbox.register("survive", lambda parents, offspring: offspring)
    _, logbook = evolve(tribes, toolbox, 10, compete_every=None)
    assert logbook.select("tribe_sizes") == [[8, 8, 8]] * 11


def test_an_own_vary_breeds():
    def vary(tribes, breeding):
        return [algorithms.varAnd(t, breeding.toolbox, breeding.cxpb, 1) for t in tribes]

    population, toolbox, _ = start("flat")
    toolbox.register("vary", vary)
    assert evolve(population, toolbox, 3, compete_every=None)[1].select("nevals") == [24] * 4
    toolbox.register("vary", lambda tribes, breeding: [])
    with pytest.raises(ValueError, match="vary must return a list of children for each of the 5"):
        evolve(population, toolbox, 3)


def test_an_own_competitions_newcomers_are_left_as_they_are():
    def immigrate(tribes):
        tribes[0][-1] = make("1" * 30)

    toolbox, seen = base.Toolbox(), []
    toolbox.register("evaluate", lambda bits: seen.append(text(bits)) or rugged(bits))
    toolbox.register("vary", varAcross)
    toolbox.register("compete", immigrate)
    evolve([Tribe(flat_population(10, 30), 15, 3)], toolbox, 4, constrained=True)
    assert seen.count("1" * 30) == 2

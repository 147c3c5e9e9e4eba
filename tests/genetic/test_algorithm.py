import math
import random
import subprocess
import sys
from collections import Counter
from itertools import chain, pairwise

import numpy as np
import pytest
from deap import base, tools

from bitstrings import CONTAINERS, individual_class, rugged, text, toolbox_for
from deap_tribes import (
    eaTribeCompetition,
    gaussianQuotas,
    initTribes,
    registerTribes,
    surviveBest,
    surviveElitist,
)

pytestmark = pytest.mark.filterwarnings("ignore:sigma=.*Eq. 16")

OPERATORS = ["paper", "tuned", "quotas", "stock"]


def evolve(toolbox, ngen=10, tribes=None, **options):
    tribes = toolbox.tribes() if tribes is None else tribes
    return eaTribeCompetition(tribes, toolbox, 0.8, 0.4, ngen, **{"verbose": False} | options)


def small(operators="paper", evaluate=rugged, **kind):
    random.seed(0)
    icls = individual_class(**kind)
    return toolbox_for(operators, icls, 16, evaluate, tribe_size=20, n_tribes=3)


def assert_invariants_hold(toolbox, ngen):
    tribes = toolbox.tribes()
    total, n_features = sum(map(len, tribes)), len(tribes[0][0])
    keeps_quotas = toolbox.survive.func in (surviveElitist, surviveBest)
    bests = []

    def check(gen, tribes, logbook):
        members = list(chain(*tribes))
        assert len(members) == len(set(map(id, members))) == total
        assert len({id(member.fitness) for member in members}) == total
        assert all(len(bits) == n_features and "1" in bits for bits in map(text, members))
        values = [member.fitness.values for member in members]
        assert np.array_equal(values, list(map(toolbox.evaluate, members)), equal_nan=True)
        for tribe in tribes if keeps_quotas else []:
            quotas = gaussianQuotas(n_features, tribe.mean, tribe.sigma, len(tribe))
            assert Counter(text(member).count("1") for member in tribe) == quotas
        ranked = [
            [m.fitness.wvalues for m in t if not math.isnan(m.fitness.values[0])] for t in tribes
        ]
        bests.append([max(each, default=()) for each in ranked])

    evolve(toolbox, ngen, tribes, callback=check, compete_every=1)
    assert len(bests) == ngen + 1
    for earlier, later in pairwise(bests):
        assert all(old <= new for old, new in zip(earlier, later, strict=True))


@pytest.mark.parametrize("weights", [(1.0,), (-1.0,), (1.0, -1.0)])
@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("operators", OPERATORS)
def test_invariants_hold_at_every_generation(operators, container, weights):
    def evaluate(individual):
        (value,) = rugged(individual)
        return (math.nan if value % 1 < 0.1 else round(value), value)[: len(weights)]

    for seed in range(3):
        random.seed(seed)
        icls, n_features = individual_class(container, weights), random.randint(4, 40)
        plan = {"tribe_size": random.randint(2, 15), "n_tribes": random.randint(1, 4)}
        assert_invariants_hold(toolbox_for(operators, icls, n_features, evaluate, **plan), 15)


@pytest.mark.parametrize("tribe_size", [1, 2, 20])
@pytest.mark.parametrize("n_features", [1, 2, 3])
@pytest.mark.parametrize("operators", OPERATORS)
def test_invariants_hold_on_tiny_problems(operators, n_features, tribe_size):
    random.seed(0)
    toolbox = toolbox_for(operators, individual_class(), n_features, tribe_size=tribe_size)
    assert_invariants_hold(toolbox, 25)


@pytest.mark.parametrize("operators", OPERATORS)
def test_size_limits_hold_for_every_subset_evaluated(operators):
    sizes = set()

    def evaluate(individual):
        sizes.add(sum(individual))
        return rugged(individual)

    plan = {"tribe_size": 20, "n_tribes": 3, "min_size": 4, "max_size": 7}
    evolve(toolbox_for(operators, individual_class(), 30, evaluate, **plan), 30)
    assert sizes and sizes <= {4, 5, 6, 7}


@pytest.mark.parametrize("operators", OPERATORS)
def test_it_finds_a_planted_subset(operators):
    toolbox = small(operators, lambda bits: (sum(bits[:4]) - sum(bits[4:]),))
    best = tools.HallOfFame(1)
    evolve(toolbox, 60, halloffame=best)
    assert text(best[0]) == "1111" + "0" * 12


def test_one_map_call_a_generation_with_only_the_unevaluated():
    toolbox, calls = small(), []

    def recording_map(function, individuals):
        assert not any(each.fitness.valid for each in individuals)
        calls.append(len(individuals))
        return map(function, individuals)

    toolbox.register("map", recording_map)
    _, logbook = eaTribeCompetition(toolbox.tribes(), toolbox, 0, 0, 4, verbose=False)
    assert logbook.select("nevals") == [60, 0, 2, 0, 2]  # a newcomer, and its copy
    assert calls == [60, 2, 2]


def test_the_logbook_follows_sizes_bests_and_competitions():
    tribes, logbook = evolve(small(evaluate=lambda bits: (sum(bits),)), 6, compete_every=3)
    assert logbook.select("gen") == list(range(7))
    assert logbook.select("winner") == [None, None, None, 2, None, None, 2]
    assert logbook.select("loser") == [None, None, None, 0, None, None, 0]
    assert logbook[-1]["tribe_sizes"] == list(map(len, tribes)) == [18, 20, 22]
    assert logbook[-1]["tribe_best"] == [(max(map(sum, tribe)),) for tribe in tribes]


def test_competition_can_be_switched_off():
    tribes, _ = evolve(small(), compete_every=None)
    assert list(map(len, tribes)) == [20, 20, 20]


def test_stats_hall_of_fame_and_printing_are_as_in_ea_simple(capsys):
    seen = []

    def evaluate(individual):
        seen.append(rugged(individual))
        return seen[-1]

    fitness, size = tools.Statistics(lambda each: each.fitness.values), tools.Statistics(sum)
    stats = tools.MultiStatistics(fitness=fitness, size=size)
    stats.register("max", np.max)
    best = tools.HallOfFame(3)
    _, logbook = evolve(small(evaluate=evaluate), stats=stats, halloffame=best, verbose=True)
    assert [each.fitness.values for each in best] == sorted(set(seen), reverse=True)[:3]
    assert logbook.chapters["fitness"].select("max")[-1] == max(seen)[0]
    assert "nevals" in capsys.readouterr().out


@pytest.mark.parametrize("operators", OPERATORS)
def test_nan_never_enters_the_hall_of_fame(operators):
    toolbox = small(operators, lambda bits: (math.nan if bits[0] else sum(bits),))
    best = tools.HallOfFame(500)
    evolve(toolbox, halloffame=best)
    assert len(best) > 10 and not any(each[0] for each in best)


@pytest.mark.parametrize("operators", OPERATORS)
def test_a_run_in_which_everything_is_nan_ends_normally(operators):
    best = tools.HallOfFame(1)
    _, logbook = evolve(small(operators, lambda bits: (math.nan,)), halloffame=best)
    assert (len(logbook), len(best)) == (11, 0)


def test_patience_and_callback_stop_the_run():
    assert len(evolve(small(evaluate=lambda bits: (1,)), 50, patience=4)[1]) == 5
    assert len(evolve(small(), 50, callback=lambda gen, tribes, logbook: gen == 3)[1]) == 4


@pytest.mark.parametrize("preset", ["paper", "tuned"])
def test_a_private_generator_fixes_the_run_and_leaves_random_alone(preset):
    toolbox, state = small(preset), random.getstate()

    def run(seed):
        rng = random.Random(seed)
        return list(map(text, chain(*evolve(toolbox, 10, toolbox.tribes(rng=rng), rng=rng)[0])))

    assert run(1) == run(1) != run(2)
    assert random.getstate() == state


def test_only_evaluate_is_required_and_the_fallback_is_the_paper():
    bare = base.Toolbox()
    bare.register("evaluate", rugged)
    with_preset = evolve(small())[0]
    random.seed(0)
    assert evolve(bare, tribes=initTribes(individual_class(), 16, 20, 3))[0] == with_preset


def test_an_error_in_evaluate_leaves_the_tribes_whole():
    toolbox = small()
    tribes, _ = evolve(toolbox, 2)
    before = [list(tribe) for tribe in tribes]
    toolbox.register("evaluate", lambda bits: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        evolve(toolbox, 5, tribes, compete_every=1)
    assert tribes == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda tribes: tribes[1][2].append(0), "member 2 of tribe 1 has length 17"),
        (lambda tribes: tribes[1][2].__setitem__(3, 7), "0 or 1, got 7"),
        (lambda tribes: tribes[0][0].__setitem__(slice(16), [0] * 16), "selects no features"),
        (lambda tribes: tribes[0].append([1] * 16), "no fitness"),
        (lambda tribes: tribes[2].clear(), "tribe 2 is empty"),
        (lambda tribes: tribes.extend(tribes[0]), "list of tribes"),
    ],
)
def test_bad_tribes_are_named(spoil, cause):
    toolbox = small()
    tribes = toolbox.tribes()
    spoil(tribes)
    with pytest.raises(ValueError, match=cause):
        evolve(toolbox, tribes=tribes)


@pytest.mark.parametrize(
    "setting", [{"cxpb": 1.5}, {"mutpb": -1}, {"ngen": -1}, {"compete_every": 0}, {"patience": 0}]
)
def test_bad_settings_are_named(setting):
    toolbox = small()
    arguments = {"cxpb": 0.9, "mutpb": 0.1, "ngen": 2} | setting
    with pytest.raises(ValueError, match=next(iter(setting))):
        eaTribeCompetition(toolbox.tribes(), toolbox, **arguments)


def test_a_bad_toolbox_is_named():
    with pytest.raises(ValueError, match="evaluate"):
        evolve(base.Toolbox(), tribes=small().tribes())
    with pytest.raises(ValueError, match=r"tuple such as \(score,\)"):
        evolve(small(evaluate=sum))
    with pytest.raises(ValueError, match="unknown preset 'best'"):
        registerTribes(base.Toolbox(), list, 5, "best")


def test_importing_loads_nothing_heavy():
    code = "import deap_tribes, sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "numba", "pandas", "scoop"} & set(loaded)

import array
import copy
import random
from collections import Counter
from functools import partial

import numpy as np
import pytest
from deap import base, tools

import deap_tribes as dt
from bitstrings import CONTAINERS, individual_class, make, text
from deap_tribes.genes import clone
from deap_tribes.tools.crossover import first_child_of

NAN = float("nan")
CROSSOVERS = [dt.cxCountPreserving, dt.cxKeepShared]


def outcomes(operator, *parents):
    return {
        tuple(map(text, operator(*map(make, parents), rng=random.Random(seed))))
        for seed in range(200)
    }


def test_fig_3a():
    assert ("0101101100", "1010010000") in outcomes(
        dt.cxCountPreserving, "1011001100", "0100110000"
    )


def test_fig_3b_a_duplicate_is_replaced_by_any_other_feature():
    # The first child receives the feature that it has kept, so it is one short.
    children = outcomes(dt.cxCountPreserving, "1010", "0010")
    assert children == {("1010", "1000"), ("0110", "1000"), ("0011", "1000")}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_crossover_keeps_both_counts_in_place(crossover, container):
    rng = random.Random(0)
    for _ in range(300):
        n = rng.randint(1, 12)
        densities = rng.choices([0, 0.2, 0.5, 1], k=2)
        pair = [make([rng.random() < p for _ in range(n)], container=container) for p in densities]
        counts = list(map(sum, pair))
        children = crossover(*pair, rng=rng)
        assert children[0] is pair[0] and children[1] is pair[1]
        assert list(map(sum, children)) == counts


def test_shared_features_stay_and_the_rest_are_dealt_out():
    assert outcomes(dt.cxKeepShared, "11000", "10110") == {
        ("11000", "10110"),
        ("10100", "11010"),
        ("10010", "11100"),
    }


def test_mutations_reach_every_neighbour():
    assert outcomes(dt.mutFlipOne, "101") == {("001",), ("111",), ("100",)}
    assert outcomes(dt.mutSwap, "101") == {("011",), ("110",)}
    assert outcomes(dt.mutSwap, "111") == {("111",)}


@pytest.mark.parametrize(
    "genes",
    [
        [True, False, True, False],
        [1.0, 0.0, 1.0, 0.0],
        array.array("i", [1, 0, 1, 0]),
        array.array("d", [1, 0, 1, 0]),
        np.array([1, 0, 1, 0], bool),
        np.array([1, 0, 1, 0], np.float32),
    ],
)
def test_operators_keep_the_type_of_the_genes(genes):
    first, second = copy.copy(genes), copy.copy(genes[::-1])
    for crossover in CROSSOVERS:
        crossover(first, second)
    dt.mutSwap(first)
    dt.mutPaired(first, [first, second])
    assert sum(first) == 2
    assert {type(gene) for gene in [*first, *second]} == {type(genes[0])}


def test_fig_4_a_partner_makes_the_opposite_change():
    for seed in range(50):
        tribe = [make("1000"), make("1100"), make("1110")]
        mutant, partner = dt.mutPaired(tribe[1], tribe, rng=random.Random(seed))
        assert mutant is tribe[1]
        assert partner is tribe[0 if sum(mutant) == 1 else 2]
        assert sum(partner) == 2


def test_without_a_partner_the_mutant_flips_another_gene_back():
    for seed in range(50):
        alone = make("1100")
        assert dt.mutPaired(alone, [alone], rng=random.Random(seed)) == (alone,)
        assert sum(alone) == 2 and text(alone) != "1100"


@pytest.mark.parametrize(
    "mutate",
    [
        dt.mutFlipOne,
        dt.mutSwap,
        partial(tools.mutFlipBit, indpb=0.5),
        lambda individual: (type(individual)(1 - gene for gene in individual),),
    ],
)
def test_paired_mutation_keeps_the_sizes_and_reports_all_it_changed(mutate):
    random.seed(0)
    tribe = [make(bits) for bits in ("10000", "11000", "00110", "11110", "11111")]
    for _ in range(300):
        before = list(map(text, tribe))
        changed = dt.mutPaired(random.choice(tribe), tribe, mutate)
        assert sorted(map(sum, tribe)) == [1, 2, 2, 4, 5]
        differing = {id(each) for each, old in zip(tribe, before, strict=True) if text(each) != old}
        assert set(map(id, changed)) == differing


@pytest.mark.parametrize("weight", [1.0, -1.0])
def test_roulette_chances_follow_rank_with_nan_last(weight):
    values = [NAN, -1000 * weight, 5 * weight, 5 * weight, 6 * weight]
    population = [make("1", value, weights=(weight,)) for value in values]
    drawn = Counter(map(id, dt.selRankRoulette(population, 30_000, rng=random.Random(0))))
    shares = [drawn[id(each)] / 2000 for each in population]
    assert shares == pytest.approx([1, 2, 3.5, 3.5, 5], abs=0.15)


def test_the_elite_replaces_the_worst_offspring_of_its_size():
    parents = [make("110", 9), make("100", NAN), make("011", 2)]
    offspring = [make("101", 3), make("010", 0), make("011", 2)]
    assert list(map(text, dt.surviveElitist(parents, offspring))) == ["101", "010", "110"]


def test_the_elite_never_replaces_a_fitter_child():
    assert list(map(text, dt.surviveElitist([make("10", 1)], [make("01", 2)]))) == ["01"]


def test_the_best_of_each_size_survive_with_duplicates_last():
    parents = [make("110", 9), make("011", 2), make("100", NAN), make("111", 1), make("111", 1)]
    offspring = [make("110", 9), make("101", 3), make("010", 0), make("111", 1), make("111", 1)]
    survivors = dt.surviveBest(parents, offspring)
    assert sorted(map(text, survivors)) == ["010", "101", "110", "111", "111"]


def scored_tribes(evaluate, tribe_size=600, **plan):
    tribes = dt.initTribes(individual_class(), 12, tribe_size, rng=random.Random(0), **plan)
    for tribe in tribes:
        for member in tribe:
            member.fitness.values = (evaluate(member),)
    return tribes


def test_the_winner_gains_newcomers_and_the_loser_gives_up_its_worst():
    rng = random.Random(0)
    tribes = scored_tribes(lambda member: -sum(member) + rng.random())
    before = list(tribes[2])
    dt.competeTribes(tribes, step=5)
    assert list(map(len, tribes)) == [605, 600, 595]
    assert sum(not member.fitness.valid for member in tribes[0]) == 5
    for gone in (each for each in before if not any(each is kept for kept in tribes[2])):
        assert all(gone.fitness < kept.fitness for kept in tribes[2] if sum(kept) == sum(gone))
    for tribe in tribes:
        assert Counter(map(sum, tribe)) == dt.gaussianQuotas(12, tribe.mean, 1, len(tribe))


def test_equal_fitness_goes_to_the_smaller_subset_and_a_full_tie_moves_nobody():
    tribes = scored_tribes(lambda member: 1)
    dt.competeTribes(tribes)
    assert list(map(len, tribes)) == [601, 600, 599]
    twins = scored_tribes(lambda member: 1, means=[6, 6])
    dt.competeTribes(twins)
    assert list(map(len, twins)) == [600, 600]


def test_a_tribe_at_its_floor_is_passed_over():
    tribes = scored_tribes(sum, tribe_size=4, means=[2, 6, 10], sigma=0.01)
    sizes = []
    for _ in range(5):
        dt.competeTribes(tribes)
        sizes.append(list(map(len, tribes)))
    assert sizes == [[3, 4, 5], [2, 4, 6], [2, 3, 7], [2, 2, 8], [2, 2, 8]]


@pytest.mark.parametrize("container", CONTAINERS)
def test_the_cheap_clone_shares_nothing(container):
    original = make("101", 2, container=container)
    original.notes = [1]
    twin = clone(original)
    assert (type(twin), text(twin), twin.fitness.values) == (type(original), "101", (2,))
    twin[0] = 0
    twin.notes.append(2)
    del twin.fitness.values
    assert (text(original), original.fitness.values, original.notes) == ("101", (2,), [1])


def test_var_tribe_leaves_the_parents_alone():
    tribe = scored_tribes(sum)[0]
    before = [(text(member), member.fitness.values) for member in tribe]
    offspring = dt.varTribe(tribe, base.Toolbox(), 0.5, 0.5, rng=random.Random(0))
    assert [(text(member), member.fitness.values) for member in tribe] == before
    assert Counter(map(sum, offspring)) == Counter(map(sum, tribe))
    assert not set(map(id, offspring)) & set(map(id, tribe))
    for child, (bits, _) in zip(offspring, before, strict=True):
        assert text(child) == bits or not child.fitness.valid


@pytest.mark.parametrize("gene", [2, -1, 0.5, NAN, "1", None])
@pytest.mark.parametrize(
    "operate",
    [
        dt.mutFlipOne,
        dt.mutSwap,
        lambda bad: dt.mutPaired(bad, [bad]),
        lambda bad: dt.cxCountPreserving([1, 0, 1], bad),
        lambda bad: dt.cxKeepShared([1, 0, 1], bad),
    ],
)
def test_other_genes_are_refused(operate, gene):
    with pytest.raises(ValueError, match=r"genes must be 0 or 1.*position 1"):
        operate([1, gene, 0])


@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_mates_of_different_lengths_are_refused(crossover):
    with pytest.raises(ValueError, match="same length, got 2 and 3"):
        crossover([1, 0], [1, 0, 1])


def test_novel_mutation_leaves_a_new_subset_alone_and_moves_a_known_one():
    rng, tried = random.Random(0), {"110000"}
    for _ in range(50):
        new, old = make("001100"), make("110000")
        for individual in new, old:
            dt.mutNovel(individual, lambda bits: text(bits) in tried, swappb=0, rng=rng)
        assert text(new) == "001100"
        assert text(old) not in tried and sum(old) == 2
    assert sum(dt.mutNovel(make("110"), lambda bits: True)[0]) == 2  # it gives up


def test_weights_decide_which_features_are_drawn():
    rng, cum_weights = random.Random(0), list(np.cumsum([0, 1, 3, 0]))
    mutants = Counter(
        text(dt.mutNovel(make("1000"), lambda bits: False, 1, cum_weights, rng=rng)[0])
        for _ in range(2000)
    )
    (tribe,) = dt.initGeometric(list, 4, 2000, 1, cum_weights=cum_weights, max_size=1, rng=rng)
    for drawn in mutants, Counter(map(text, tribe)):
        assert drawn == pytest.approx({"0100": 500, "0010": 1500}, abs=70)
    with pytest.raises(ValueError, match="cum_weights"):
        dt.mutNovel(make("10"), bool, cum_weights=cum_weights)


def test_migrants_carry_a_neighbours_elite_and_spare_the_tribes_own():
    small = dt.Tribe([make("110000", fitness) for fitness in range(10)], 2, 0.1)
    large = dt.Tribe([make("001110", 5), make("100011", 1)], 3, 0.1)
    best = small[-1]
    dt.migNeighbours([small, large], rate=1, rng=random.Random(0))
    migrants = [member for member in small if not member.fitness.valid]
    assert len(migrants) == 9 and small[-1] is best
    assert all(sum(member) == 2 and not member[5] for member in migrants)
    assert any(any(member[2:5]) for member in migrants)


@pytest.mark.parametrize("crossover", CROSSOVERS)
def test_breeding_from_bare_bits_gives_the_crossovers_own_first_child(crossover):
    rng = random.Random(0)
    for seed in range(200):
        first, second = (bytes(rng.random() < 0.5 for _ in range(90)) for _ in range(2))
        shortcut = first_child_of(partial(crossover, rng=random.Random(seed)))
        child, _ = crossover(list(first), list(second), rng=random.Random(seed))
        assert list(shortcut(first, second)) == child

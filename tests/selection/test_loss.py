"""The one loss, and the rule for the size."""

import numpy as np
import pytest

from deap_tribes.selection.candidates import Trial
from deap_tribes.selection.inputs.constraints import build_space
from deap_tribes.selection.loss import Loss, Losses, choose_size, costs_of, without_dips
from deap_tribes.selection.rankings.sample import Sample
from deap_tribes.selection.trials import RANKINGS_TIE, _Curve, _first_of_the_best


def loss_for(y, weights=None, groups=None):
    sample = Sample(np.zeros((len(y), 1)), y, build_space(1, None), y.dtype.kind != "f", weights)
    return lambda outputs: Loss(sample, groups)(outputs, np.arange(len(y)))


def classes_and_logits(seed, shares):
    rng = np.random.default_rng(seed)
    logits = np.log(shares) + 1.5 * rng.normal(size=(2000, len(shares)))
    return (logits + rng.gumbel(size=logits.shape)).argmax(axis=1), logits


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.99, 0.01], [0.04] * 25])
def test_guessing_scores_one_and_the_scale_of_the_logits_counts_for_nothing(shares):
    y, logits = classes_and_logits(0, shares)
    loss, guess = loss_for(y), np.tile(np.log(np.bincount(y)), (len(y), 1))
    assert loss(guess).means == pytest.approx(1, abs=0.01)
    assert loss(logits).means == pytest.approx(loss(1e-4 * logits + 7).means, abs=1e-6)
    assert loss(logits).means < 0.95


@pytest.mark.parametrize("wild", [1e3, 1e12])
def test_one_wild_prediction_or_target_costs_a_bounded_amount(wild):
    y = np.random.default_rng(0).normal(size=500)
    close = (y + 0.3 * np.cos(np.arange(500)))[:, None]
    usual, is_wild = loss_for(y)(close).means, np.arange(500) == 3
    assert usual < loss_for(y)(close + wild * is_wild[:, None]).means < usual + 0.06
    assert usual < loss_for(y + wild * is_wild)(close).means < usual + 0.06


def test_whole_weights_are_repeated_rows_and_a_group_is_one_unit():
    (y, logits), counts = classes_and_logits(1, [0.7, 0.3]), np.arange(2000) % 3
    weighted = loss_for(y, counts)(logits)
    repeated = loss_for(y.repeat(counts))(logits.repeat(counts, axis=0))
    assert weighted.means == pytest.approx(repeated.means)
    assert weighted.standard_errors(0) == pytest.approx(repeated.standard_errors(0))
    assert loss_for(y, groups=np.arange(2000) // 100)(logits).weights.sum() == pytest.approx(20)


@pytest.mark.parametrize(
    ("curve", "n_beyond", "expected"),
    [
        ([0.8, 0.6, 0.4, 0.2, 0.1], 0, 5),  # each feature helps
        ([0.6, 0.1, 0.099, 0.098, 0.097], 9, 2),  # the signal ends at two
        ([0.55, 0.53, 0.52, 0.515, 0.515, 0.515, 0.6], 0, 4),  # a flat middle
        ([0.55, 0.53, 0.52, 0.515, 0.515], 9, 5),  # the same, cut off by a limit
    ],
)
def test_the_size_follows_the_curve(curve, n_beyond, expected):
    noise = 0.15 * np.random.default_rng(0).normal(size=(len(curve), 400))
    losses = Losses(np.array(curve)[:, None] + noise - noise.mean(axis=1)[:, None], np.ones(400))
    sizes = list(range(1, len(curve) + 1))
    costs = costs_of(without_dips(losses.means), sizes, min(curve))
    assert sizes[choose_size(losses, costs, n_beyond)] == expected


def test_a_ranking_with_a_little_skill_beats_a_cheaper_one_that_only_guesses():
    def curve(ranking, size, loss):
        losses = Losses(np.full(50, loss), np.ones(50))
        return _Curve(None, 0, Trial(ranking, size, loss), loss + 0.01 * np.log2(size), losses)

    guessing, faint = curve("Relief", 1, 1.001), curve("trees", 16, 0.98)
    assert _first_of_the_best([guessing, faint], 0.98, RANKINGS_TIE) is faint
    assert _first_of_the_best([guessing, curve("trees", 16, 1.0)], 1, RANKINGS_TIE) is guessing

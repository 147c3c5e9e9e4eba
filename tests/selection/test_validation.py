import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import KFold, PredefinedSplit, StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import TribeSelector, validate_selection
from deap_tribes.selection.validation import measure_stability
from selector_tables import PLANTED, planted, planted_frame


@pytest.mark.parametrize(("scoring", "name"), [(None, "accuracy"), ("roc_auc", "roc_auc")])
def test_scores_equal_those_of_a_pipeline_on_the_seeded_folds(scoring, name):
    X, y = planted(n_columns=12)
    selector = TribeSelector(GaussianNB(), cv=2, max_evals=10, random_state=7)
    result = validate_selection(selector, X, y, cv=3, scoring=scoring)

    outer = {"cv": StratifiedKFold(3, shuffle=True, random_state=7), "scoring": name}
    pipeline = make_pipeline(selector, GaussianNB())
    np.testing.assert_allclose(result.scores, cross_val_score(pipeline, X, y, **outer))
    np.testing.assert_allclose(result.baseline_scores, cross_val_score(GaussianNB(), X, y, **outer))
    assert result.scoring == name
    assert result.supports.shape == (3, 12)
    assert result.stability == measure_stability(result.supports)


def test_pure_noise_scores_at_chance_although_the_search_score_does_not():
    searched, validated, stabilities = [], [], []
    for seed in range(4):
        X, y = np.random.default_rng(seed).normal(size=(60, 200)), np.arange(60) % 2
        selector = TribeSelector(
            scoring="accuracy", cv=3, max_features=4, max_evals=100, random_state=seed
        )
        result = validate_selection(selector, X, y, cv=3)
        validated.append(result.scores.mean())
        stabilities.append(result.stability)
        searched.append(selector.fit(X, y).best_score_)
    assert np.mean(searched) > 0.7
    # Three standard errors of 240 coin tosses.
    assert np.mean(validated) == pytest.approx(0.5, abs=0.097)
    assert np.mean(stabilities) < 0.25


def test_regression_is_scored_by_r2_and_names_are_kept():
    selector = TribeSelector(cv=3, max_features=2)
    result = validate_selection(selector, *planted_frame(regression=True), cv=3)
    assert result.scoring == "r2"
    assert result.scores.min() > 0.99
    assert result.feature_names[result.frequency == 1].tolist() == ["c1", "c3"]
    assert result.stability == 1


def test_whole_numbers_that_are_measurements_stay_so_in_every_fold():
    X, total = planted(n_rows=22, regression=True)
    ranks = total.argsort().argsort()
    result = validate_selection(TribeSelector(max_features=2, random_state=0), X, ranks, cv=3)
    assert result.scoring == "r2"
    assert np.flatnonzero(result.frequency).tolist() == PLANTED


def test_sparse_tables_and_one_shot_outer_splits():
    X, y = planted()
    selector = TribeSelector(cv=2, min_features=2, max_features=2)
    result = validate_selection(selector, sparse.coo_array(X), y, cv=KFold(2).split(X))
    assert np.flatnonzero(result.frequency).tolist() == PLANTED


def test_groups_hold_in_the_outer_and_the_inner_folds():
    groups = np.repeat(np.arange(40), 5)
    y = groups % 2
    X = np.column_stack([groups, y + np.random.default_rng(0).normal(scale=0.4, size=len(y))])
    selector = TribeSelector(DecisionTreeClassifier(), cv=4, max_features=1, random_state=0)
    # Only a leak in the inner folds makes the group's number look like the better feature.
    assert validate_selection(selector, X, y, cv=3).frequency.tolist() == [1, 0]
    assert validate_selection(selector, X, y, cv=3, groups=groups).frequency.tolist() == [0, 1]
    # Only a leak in the outer folds lets it score on unseen rows.
    assert validate_selection(selector, X[:, :1], y, cv=4).scores.mean() > 0.95
    assert validate_selection(selector, X[:, :1], y, cv=4, groups=groups).scores.mean() < 0.6


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("default_model", [False, True])
def test_weights_reach_the_search_and_the_scores(routing, default_model):
    X, _ = planted(n_rows=240, n_columns=4)
    heavy = np.arange(len(X)) % 4 == 0
    y = np.where(heavy, X[:, 2], X[:, 0]) > 0
    with config_context(enable_metadata_routing=routing):
        model = GaussianNB().set_fit_request(sample_weight=True) if routing else GaussianNB()
        selector = TribeSelector(None if default_model else model, cv=3, max_features=1)
        result = validate_selection(selector, X, y, cv=3, sample_weight=np.where(heavy, 99, 1))
    assert result.frequency.tolist() == [0, 0, 1, 0]
    # Without weights, column 2 gets about five rows in eight right.
    assert result.scores.mean() > 0.85
    assert result.baseline_scores.mean() > 0.8


@pytest.mark.parametrize("seed", [None, 3, np.random.RandomState(3)])
def test_the_selector_is_left_unfitted_and_unchanged(seed):
    selector = TribeSelector(GaussianNB(), cv=2, max_evals=2, random_state=seed)
    before = pickle.dumps(selector)
    validate_selection(selector, *planted(), cv=2)
    assert pickle.dumps(selector) == before


class Generations:
    """A callback that notes each generation, and presses Ctrl-C at the given call."""

    def __init__(self, interrupt_at=None):
        self.seen, self.interrupt_at = [], interrupt_at

    def __call__(self, gen, tribes, logbook):
        self.seen.append(gen)
        if len(self.seen) == self.interrupt_at:
            raise KeyboardInterrupt


def test_each_fold_resumes_from_its_own_checkpoint(tmp_path):
    X, y = planted(n_columns=30)

    def validate(callback, checkpoint=None):
        selector = TribeSelector(
            cv=2, max_generations=4, callback=callback, checkpoint=checkpoint, random_state=0
        )
        return validate_selection(selector, X, y, cv=3)

    whole, rest = Generations(), Generations()
    unbroken = validate(whole)
    with pytest.raises(KeyboardInterrupt):
        validate(Generations(interrupt_at=len(whole.seen) // 2), tmp_path / "run.ckpt")
    resumed = validate(rest, tmp_path / "run.ckpt")

    np.testing.assert_array_equal(resumed.supports, unbroken.supports)
    np.testing.assert_array_equal(resumed.scores, unbroken.scores)
    assert len(rest.seen) < len(whole.seen) * 2 / 3
    assert {path.name for path in tmp_path.glob("*.ckpt")} == {f"run.fold{n}.ckpt" for n in "123"}


def test_an_unseeded_validation_resumes_too(tmp_path):
    X, y = planted(n_columns=30)
    selector = TribeSelector(cv=2, max_evals=100, checkpoint=str(tmp_path / "run"))
    first, second = (validate_selection(selector, X, y, cv=2) for _ in range(2))
    np.testing.assert_array_equal(first.supports, second.supports)


@pytest.mark.parametrize("cv", [[([0, 1], [2, 3])], iter([]), PredefinedSplit([0, 1] * 60)])
def test_inner_splits_fixed_to_rows_are_refused(cv):
    with pytest.raises(ValueError, match=r"selector's cv .*cannot be reused"):
        validate_selection(TribeSelector(cv=cv), *planted())


def test_only_a_selector_can_be_validated():
    with pytest.raises(TypeError, match=r"TribeSelector\(model\)"):
        validate_selection(GaussianNB(), *planted())


def test_a_bad_scoring_fails_before_any_search():
    generations = Generations()
    with pytest.raises(ValueError, match="acuracy"):
        validate_selection(
            TribeSelector(callback=generations), *planted(n_columns=30), scoring="acuracy"
        )
    assert not generations.seen


def test_a_model_that_cannot_take_all_features_loses_only_its_baseline():
    class Narrow(GaussianNB):
        def fit(self, X, y):
            if X.shape[1] > 2:
                raise ValueError("too many columns")
            return super().fit(X, y)

    with pytest.warns(FitFailedWarning, match="2 of 2 folds.*too many columns"):
        result = validate_selection(TribeSelector(Narrow(), cv=2, max_features=2), *planted(), cv=2)
    assert np.isnan(result.baseline_scores).all()
    assert result.scores.min() > 0.8


def test_columns_that_the_estimator_refuses_are_named():
    X, y = planted_frame()
    with pytest.raises(ValueError, match=r"column\(s\) 'note'"):
        validate_selection(TribeSelector(GaussianNB()), X.assign(note="text"), y)


def test_stability_leaves_out_fixed_features_and_counts_a_group_once():
    X, y = np.random.default_rng(0).normal(size=(60, 12)), np.arange(60) % 2
    selector = TribeSelector(
        fixed_features=[0, 1], feature_groups=[[2, 3, 4]], min_features=6, cv=2, random_state=0
    )
    result = validate_selection(selector, X, y)
    assert result.stability == measure_stability(result.supports[:, 4:]) < 1


def test_stability_is_kunchevas_index_for_subsets_of_one_size():
    n_features, size = 20, 6
    subsets = np.random.default_rng(0).permuted(
        np.tile(np.arange(n_features) < size, (5, 1)), axis=1
    )
    overlap = np.mean([(a & b).sum() for a, b in combinations(subsets, 2)])
    by_chance = size**2 / n_features
    assert measure_stability(subsets) == pytest.approx((overlap - by_chance) / (size - by_chance))


@pytest.mark.parametrize(
    ("subsets", "expected"),
    [
        ([[1, 0, 1], [1, 0, 1]], 1),
        ([[1, 1], [1, 1]], 1),
        ([[], []], 1),
        ([[1, 0], [0, 1]], -1),
        ([[1, 1, 0, 0], [1, 0, 0, 0]], 1 - (1 / 8) / (3 / 8 * 5 / 8)),
        ([[1, 0]], np.nan),
    ],
)
def test_stability_in_small_and_degenerate_cases(subsets, expected):
    stability = measure_stability(np.array(subsets, dtype=bool))
    assert stability == pytest.approx(expected, nan_ok=True)

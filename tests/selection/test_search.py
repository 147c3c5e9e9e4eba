import itertools
import signal
import threading
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import load_breast_cancer, make_regression
from sklearn.feature_selection import f_classif, f_regression
from sklearn.model_selection import LeaveOneOut

from deap_tribes import SubsetScorer, TribeSelector
from deap_tribes.scoring.by_fold import ByFold
from deap_tribes.selection.inputs.constraints import build_space
from deap_tribes.selection.rankings.f_test import shares_explained
from deap_tribes.selection.rankings.sample import Sample
from selector_tables import Idle

X, y = load_breast_cancer(return_X_y=True)
PRESETS = ["paper", "tuned"]


@pytest.fixture
def scored(monkeypatch):
    """Every mask that reaches the scorer."""
    masks, measure = [], SubsetScorer.measure

    def watched(scorer, batch):
        masks.extend(map(bytes, batch))
        return measure(scorer, batch)

    monkeypatch.setattr(SubsetScorer, "measure", watched)
    return masks


@pytest.mark.parametrize("max_evals", [1, 7, 333, 2500])
@pytest.mark.parametrize("preset", PRESETS)
def test_max_evals_is_a_hard_cap_on_subsets_each_scored_once(scored, preset, max_evals):
    selector = TribeSelector(preset=preset, cv=2, max_evals=max_evals, random_state=0).fit(X, y)
    assert len(scored) == len(set(scored)) == selector.n_evals_ == max_evals
    assert selector.history_[-1]["n_evals"] == max_evals
    assert selector.stop_reason_ == "max_evals"


@pytest.mark.parametrize("preset", PRESETS)
def test_the_result_is_the_best_subset_scored_and_the_smallest_of_its_equals(scored, preset):
    settings = {"preset": preset, "scoring": "accuracy", "max_evals": 900, "random_state": 3}
    selector = TribeSelector(**settings).fit(X, y)
    masks = np.array([np.frombuffer(mask, bool) for mask in scored])
    scores = SubsetScorer(X, y, random_state=3).score_many(masks)
    table = pd.DataFrame({"size": masks.sum(axis=1), "score": scores.round(12)})
    assert selector.best_score_ == pytest.approx(scores.max(), abs=1e-12)
    assert selector.support_.sum() == table[table.score == table.score.max()]["size"].min()
    front = pd.DataFrame(selector.front_).set_index("n_features")["score"]
    pd.testing.assert_series_equal(front, table.groupby("size").score.max(), check_names=False)


def test_a_budget_that_covers_every_subset_enumerates_them(scored):
    selector = TribeSelector(scoring="accuracy", cv=2, max_evals=255).fit(X[:, :8], y)
    assert set(scored) == set(map(bytes, itertools.product([0, 1], repeat=8))) - {bytes(8)}
    assert (selector.n_evals_, selector.stop_reason_) == (255, "exhausted")


@pytest.mark.parametrize(
    "settings", [{"preset": "paper", "max_evals": 10**6}, {"max_generations": 10**6}]
)
def test_a_search_that_runs_out_of_new_subsets_stops(settings):
    selector = TribeSelector(cv=2, random_state=0, **settings).fit(X[:, :7], y)
    assert selector.stop_reason_ in ("exhausted", "stalled")


def test_each_limit_names_itself():
    def fit(**settings):
        selector = TribeSelector(scoring="accuracy", random_state=0, **settings).fit(X, y)
        return selector.stop_reason_, pd.DataFrame(selector.history_)

    reason, history = fit(max_generations=3)
    assert (reason, list(history.gen)) == ("max_generations", [0, 1, 2, 3])
    reason, history = fit(callback=lambda gen, tribes, logbook: gen == 2)
    assert (reason, len(history)) == ("callback", 3)
    reason, history = fit(patience=3)
    assert reason == "patience"
    assert list(history.best_score.round(12).diff().tail(3)) == [0, 0, 0]
    reason, history = fit(max_time=1e-6)
    assert (reason, list(history.n_evals)) == ("max_time", [1])


def test_a_slow_model_gets_a_smaller_default_budget_and_a_time_estimate(capsys):
    def accuracy(model, X, y):
        time.sleep(0.001)
        return np.mean(model.predict(X) == y)

    settings = {"scoring": accuracy, "cv": 2, "verbose": 1, "random_state": 0}
    slow = TribeSelector(Idle(), **settings).fit(X, y)
    assert slow.n_evals_ * 5 < TribeSelector(cv=2, random_state=0).fit(X, y).n_evals_
    assert "left" in capsys.readouterr().err


def test_a_few_planted_features_are_found_among_thousands():
    rng = np.random.default_rng(0)
    wide, labels = rng.normal(size=(120, 3000)), np.arange(120) % 2
    wide[:, :4] += 1.2 * labels[:, None]
    support = TribeSelector(random_state=0).fit(wide, labels).support_
    assert support[:4].sum() >= 3 and support.sum() <= 15


def test_features_that_count_only_together_are_still_found():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(300, 40))
    table[:, 1] = table[:, 0] + 0.05 * rng.normal(size=300)
    selector = TribeSelector(random_state=0).fit(table, table[:, 1] > table[:, 0])
    assert selector.support_[:2].all()


def test_without_scoring_a_gain_that_is_noise_does_not_buy_features():
    table, target = make_regression(
        400, 30, n_informative=3, noise=20, shuffle=False, random_state=0
    )
    default = TribeSelector(random_state=0).fit(table, target)
    exact = TribeSelector(scoring=default.objective_, random_state=0).fit(table, target)
    assert default.support_[:3].all()
    assert default.support_.sum() <= 5 < exact.support_.sum()


def f_test_order(table, target, has_classes):
    sample = Sample(table, target, build_space(table.shape[1], None), has_classes)
    return np.argsort(-shares_explained(sample, [np.arange(len(target))])[0]).tolist()


@pytest.mark.parametrize("container", [np.array, pd.DataFrame, sparse.csr_array])
def test_the_screening_ranks_as_the_f_test_does(container):
    for target, has_classes, f_test in (y, True, f_classif), (X[:, 0] ** 3, False, f_regression):
        expected = np.argsort(-f_test(X, target)[0]).tolist()
        assert f_test_order(container(X), target, has_classes) == expected


def test_the_screening_copes_with_missing_values_text_and_constants():
    text = np.where(X[:, 1] > 19, "a", "b")
    frame = pd.DataFrame({"strong": y + X[:, 4], "text": text, "weak": X[:, 11], "flat": 0.1})
    frame.loc[::3, "strong"] = np.nan
    assert f_test_order(frame, y, True) == [0, 1, 2, 3]


@pytest.mark.parametrize("scoring", [None, "roc_auc"])
def test_the_front_is_exact_at_the_sizes_that_have_few_subsets(scoring):
    selector = TribeSelector(scoring=scoring, cv=3, random_state=0).fit(X, y)
    scorer = SubsetScorer(X, y, selector.search_model_, cv=3, scoring=selector.objective_)
    for row in selector.front_[:2]:
        subsets = itertools.combinations(range(30), row["n_features"])
        best = scorer.score_many([np.isin(range(30), each) for each in subsets]).max()
        assert row["score"] == pytest.approx(best)
    assert [row["n_features"] for row in selector.front_[:10]] == list(range(1, 11))


def test_a_named_score_that_saturates_on_few_rows_is_warned_of():
    rng = np.random.default_rng(0)
    wide, labels = rng.normal(size=(40, 500)), np.arange(40) % 2
    wide[:, :15] += 1.2 * labels[:, None]
    with pytest.warns(UserWarning, match="perfect value.*luck"):
        TribeSelector(scoring="roc_auc", random_state=0).fit(wide, labels)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert TribeSelector(scoring="roc_auc").fit(X[:, :5], X[:, 0] > 14).best_score_ == 1


@pytest.mark.parametrize("metric", ["f1", "precision", "matthews_corrcoef", "explained_variance"])
def test_a_metric_that_means_nothing_on_the_folds_is_refused(metric):
    target = X[:12, 0] if metric == "explained_variance" else np.arange(12) % 2
    with pytest.raises(ValueError, match="same score on a fold"):
        TribeSelector(scoring=metric, cv=LeaveOneOut()).fit(X[:12, 1:4], target)


def test_a_metric_that_means_nothing_on_some_folds_is_warned_of():
    target, rows = np.r_[np.zeros(10), np.arange(30) % 2], np.arange(40)
    folds = [(rows[10:], rows[:10]), (rows[:30], rows[30:])]
    with pytest.warns(UserWarning, match="1 of the 2 folds"):
        TribeSelector(scoring="f1", cv=folds).fit(X[:40, :3], target)


def test_ctrl_c_is_answered_while_compiled_code_runs(monkeypatch):
    released, started = threading.Event(), threading.Event()

    def deaf(scorer, masks):
        started.set()
        released.wait(60)

    def press():
        started.wait(60)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    monkeypatch.setattr(SubsetScorer, "measure", deaf)
    # A job in the background starts with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press).start()
    with pytest.raises(KeyboardInterrupt):
        TribeSelector(scoring="accuracy").fit(X, y)
    signal.signal(signal.SIGINT, before)
    assert any(thread.name == "deap_tribes" for thread in threading.enumerate())
    released.set()


def test_max_time_is_looked_at_within_the_trials(monkeypatch):
    ticks, calls, predict = itertools.count(), [], ByFold.predict
    monkeypatch.setattr("deap_tribes.selection.budget.Clock.__call__", lambda clock: next(ticks))
    monkeypatch.setattr(ByFold, "predict", lambda *a: calls.append(a[2]) or predict(*a))
    assert TribeSelector(max_time=30, random_state=0).fit(X, y).stop_reason_ == "max_time"
    assert 0 < len(set(calls)) < 10

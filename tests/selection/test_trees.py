"""Trees, forests and boosting: a compiled forest proposes, and the model itself judges."""

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from deap_tribes import SubsetScorer, TribeSelector

rng = np.random.default_rng(0)
X = rng.normal(size=(120, 20))
# No linear ranking sees either column.
Y = np.abs(X[:, 3]) + np.abs(X[:, 11]) + 0.3 * rng.normal(size=120)
FOLDS = KFold(6)


class CountedTree(DecisionTreeRegressor):
    fits = 0

    # scikit-learn 1.6 looks for the tree's own arguments in this signature.
    def fit(self, X, y, sample_weight=None, check_input=True):
        CountedTree.fits += 1
        return super().fit(X, y, sample_weight, check_input)


def search(model=None, **settings):
    model = CountedTree(max_depth=4, random_state=0) if model is None else model
    usual = {"scoring": "r2", "cv": FOLDS, "max_evals": 60, "random_state": 0}
    CountedTree.fits = 0
    return TribeSelector(model, **usual | settings).fit(X, Y)


def outcome(selector):
    front = [(row["score"], list(row["features"])) for row in selector.front_]
    return front, selector.history_, [list(map(bytes, tribe)) for tribe in selector.tribes_]


@pytest.fixture(scope="module")
def unbroken():
    return search(), CountedTree.fits


def test_the_model_fits_only_the_finalists(unbroken):
    selector, fits = unbroken
    assert selector.n_evals_ == 60 and fits <= 20 * 6 + 3  # and three to learn what it needs


@pytest.mark.parametrize("settings", [{}, {"scoring": None}, {"max_features": 3}])
def test_reported_scores_are_the_models_own(settings):
    selector = search(**settings)
    for row in selector.front_:
        columns, scoring = X[:, row["features"]], selector.objective_
        scores = cross_val_score(selector.estimator, columns, Y, cv=FOLDS, scoring=scoring)
        assert row["score"] == pytest.approx(scores.mean(), abs=1e-12)
    front = {row["features"]: row["score"] for row in selector.front_}
    assert selector.best_score_ == front[tuple(selector.get_support(indices=True))]
    assert selector.best_score_ == max(front.values()) or selector.scoring is None


@pytest.mark.parametrize(
    "settings", [{"preset": "paper"}, {"guide": False}, {"scoring": lambda m, X, y: m.score(X, y)}]
)
def test_without_a_guide_the_model_scores_every_subset(settings, capsys):
    selector = search(max_evals=30, verbose=1, **settings)
    assert selector.n_evals_ == 30 and CountedTree.fits >= 30 * 6
    assert "guides" not in capsys.readouterr().err


def test_verbose_says_that_a_guide_is_in_use(capsys):
    search(max_evals=5, verbose=1)
    assert "guide=False" in capsys.readouterr().err


def test_an_interrupted_search_reports_no_score_of_the_guide():
    def interrupt(gen, tribes, logbook):
        raise KeyboardInterrupt

    selector = TribeSelector(DecisionTreeRegressor(max_depth=4), cv=2, callback=interrupt)
    with pytest.raises(KeyboardInterrupt):
        selector.fit(X, Y)
    assert selector.support_.any() and np.isnan([row["score"] for row in selector.front_]).all()


def test_the_users_own_subsets_are_always_finalists():
    selector = search(initial_features=list(range(17)))
    assert tuple(range(17)) in [row["features"] for row in selector.front_]


def test_a_three_way_interaction_is_found_among_twenty_columns():
    table = np.random.default_rng(0).integers(2, size=(600, 20))
    parity = table[:, [4, 9, 15]].sum(axis=1) % 2 ^ (np.arange(600) % 10 == 0)
    selector = TribeSelector(RandomForestClassifier(10), cv=3, random_state=0).fit(table, parity)
    assert selector.get_support(indices=True).tolist() == [4, 9, 15]


@pytest.mark.parametrize("steps", [[], [SimpleImputer()]], ids=["bare", "pipeline"])
def test_the_search_starts_from_the_guides_importances(steps):
    tree = DecisionTreeRegressor(max_depth=4)
    selector = search(
        make_pipeline(*steps, tree) if steps else tree,
        max_evals=10,
        cv=2,
        min_features=2,
        max_features=2,
    )
    assert selector.get_support(indices=True).tolist() == [3, 11]


def test_a_model_whose_importances_are_not_the_tables_is_still_searched():
    selector = search(make_pipeline(PCA(1), DecisionTreeRegressor()), max_evals=10, cv=2)
    assert selector.n_evals_ == 10


@pytest.mark.parametrize("fits", [9, 30])
def test_a_run_resumes_to_the_same_end_wherever_it_was_stopped(
    fits, unbroken, tmp_path, monkeypatch
):
    fit = CountedTree.fit

    def fit_until_stopped(self, X, y):
        if CountedTree.fits == fits:
            raise KeyboardInterrupt
        return fit(self, X, y)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(CountedTree, "fit", fit_until_stopped)
        search(checkpoint=tmp_path / "run.ckpt")
    assert outcome(search(checkpoint=tmp_path / "run.ckpt")) == outcome(unbroken[0])


def test_the_result_does_not_depend_on_how_the_work_is_sliced(unbroken, monkeypatch):
    monkeypatch.setattr("deap_tribes.selection.search.evaluation.SLICE_SECONDS", 0)
    assert outcome(search()) == outcome(unbroken[0])


@pytest.mark.slow
def test_processes_give_the_serial_result():
    forest = RandomForestClassifier(8)
    settings = {"max_evals": 120, "random_state": 0}
    serial, parallel = (
        TribeSelector(forest, n_jobs=n_jobs, **settings).fit(X, Y > 1.5) for n_jobs in (1, 2)
    )
    assert outcome(parallel) == outcome(serial)


@pytest.mark.parametrize("generation", [0, 2])
def test_a_guided_search_resumes_to_the_same_end(generation, unbroken, tmp_path):
    path = tmp_path / "run.ckpt"
    search(checkpoint=path, callback=lambda gen, tribes, logbook: gen == generation)
    assert outcome(search(checkpoint=path)) == outcome(unbroken[0])


def test_a_subset_that_fails_on_a_late_fold_is_never_chosen():
    def fails_with_two_columns(model, X_test, y_test):
        if X_test.shape[1] == 2 and y_test[-1] == Y[-1]:
            raise ValueError("the last fold")
        return model.score(X_test, y_test)

    with pytest.warns(Warning, match="the last fold"):
        selector = search(scoring=fails_with_two_columns, max_features=3, max_evals=30)
    assert 2 not in [row["n_features"] for row in selector.front_]


def test_a_tree_scores_a_frame_as_scikit_learn_does_and_a_users_metric_gets_the_frame():
    frame, tree = (
        pd.DataFrame(X).add_prefix("x").assign(x0=1),
        DecisionTreeClassifier(random_state=0),
    )
    expected = cross_val_score(tree, frame, Y > 1.5, cv=FOLDS)
    assert SubsetScorer(frame, Y > 1.5, tree, cv=FOLDS).fold_scores([1] * 20).tolist() == list(
        expected
    )
    own = SubsetScorer(frame, Y > 1.5, tree, cv=FOLDS, scoring=lambda model, X, y: X["x0"].mean())
    assert own([1] * 20) == (1.0,)


@pytest.mark.parametrize(("settings", "threads"), [({}, 1), ({"n_jobs": 2}, 2)])
def test_lightgbm_takes_one_core_of_a_small_table_unless_told_otherwise(settings, threads):
    model = pytest.importorskip("lightgbm").LGBMRegressor(n_estimators=1, verbose=-1, **settings)
    scorer = SubsetScorer(X, Y, model, cv=2, scoring=lambda fitted, X, y: fitted.n_jobs)
    assert scorer([1] * 20) == (threads,)
    assert model.n_jobs == scorer.estimator.n_jobs == settings.get("n_jobs")


def test_a_model_that_can_afford_every_subset_needs_no_guide():
    selector = search(max_features=1)
    assert selector.stop_reason_ == "exhausted" and CountedTree.fits >= 20 * 6

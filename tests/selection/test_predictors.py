"""TribeClassifier and TribeRegressor."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax
from sklearn import config_context
from sklearn.base import clone
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GroupKFold, StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC, SVR, LinearSVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks

from deap_tribes import (
    CheckpointError,
    TribeClassifier,
    TribeRegressor,
    TribeSelector,
    validate_selection,
)
from selector_tables import PLANTED, planted, planted_frame

pytestmark = pytest.mark.usefixtures("few_trees")

QUICK = {"cv": 3, "max_evals": 60, "random_state": 0}


def crossed(n_rows=240, n_columns=12, seed=0):
    """The class is the sign of a product of two columns, so neither says anything alone."""
    X = np.random.default_rng(seed).normal(size=(n_rows, n_columns))
    return X, (X[:, PLANTED].prod(axis=1) > 0).astype(int)


def columns(model):
    return np.flatnonzero(model.support_).tolist()


def outcome(model):
    rows = [{**row, "estimator": None} for row in model.leaderboard_]
    return columns(model), rows, model.selector_.n_evals_, model.selector_.front_


@estimator_checks.parametrize_with_checks(
    [
        TribeClassifier(cv=2, max_evals=12),
        TribeRegressor(cv=2, max_evals=12),
    ]
)
# One check gives all the weight to one class, which SVC refuses. The other models carry on.
@pytest.mark.filterwarnings(r"ignore:SVC\(.*\) could not be fitted and is left out.*same class")
@pytest.mark.usefixtures("few_models")
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("predictor", [TribeClassifier, TribeRegressor])
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.usefixtures("few_models")
def test_column_names_are_checked(predictor):
    estimator_checks.check_dataframe_column_names_consistency("", predictor(cv=2, max_evals=12))


def test_the_keyword_arguments_are_the_selectors():
    theirs = TribeSelector().get_params() | {"models": "auto"}
    del theirs["estimator"]
    assert TribeClassifier().get_params() == TribeRegressor().get_params() == theirs


def test_a_curved_model_wins_where_no_line_will_do():
    X, y = crossed(n_columns=40)
    model = TribeClassifier(**QUICK).fit(X, y)
    assert columns(model) == PLANTED and not isinstance(model.estimator_[-1], LogisticRegression)
    assert model.score(*crossed(1000, 40, seed=1)) > 0.9
    linear = [row for row in model.leaderboard_ if row["model"].startswith("Logistic")]
    assert len(linear) == 3 and all(row["score"] < 0.1 for row in linear)


def test_amounts_get_a_line_or_a_curve_as_they_need():
    X, y = planted(200, 10, regression=True)
    straight = TribeRegressor(**QUICK).fit(X, y)
    assert columns(straight) == PLANTED and isinstance(straight.estimator_[-1], Ridge)
    curved = TribeRegressor(**QUICK).fit(X, 1e6 * np.cos(2 * X[:, 1]))
    assert columns(curved) == [1] and curved.score(X, 1e6 * np.cos(2 * X[:, 1])) > 0.95
    assert not isinstance(curved.estimator_[-1], Ridge)


def test_on_noise_the_trials_do_not_credit_what_a_search_overfits():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(120, 100)), np.arange(120) % 2
    models = [LinearSVC(), KNeighborsClassifier(1)]
    honest = TribeClassifier(models, cv=5, max_evals=2000, random_state=0).fit(X, y)
    searched = clone(honest).set_params(scoring="accuracy").fit(X, y)
    three_standard_errors = 3 * 0.5 / 120**0.5
    assert max(row["score"] for row in honest.leaderboard_) < 0.1  # guessing has 0
    assert min(row["score"] for row in searched.leaderboard_) > 0.5 + three_standard_errors


@pytest.mark.parametrize("scoring", [None, "accuracy"])
def test_the_earlier_model_wins_a_tie(scoring):
    X, y = planted()
    X[:, 1] += 20 * y
    for models in [GaussianNB(), SVC()], [SVC(), GaussianNB()]:
        model = TribeClassifier(models, scoring=scoring, **QUICK).fit(X, y)
        assert type(model.estimator_) is type(models[0]) and columns(model) == [1]


def test_a_named_score_is_scikit_learns_for_every_row_of_the_leaderboard():
    (X, y), cv = crossed(), StratifiedKFold(3)
    model = TribeClassifier(scoring="f1", cv=cv, max_evals=400, random_state=0).fit(X, y)
    scores = [row["score"] for row in model.leaderboard_]
    assert scores == sorted(scores, reverse=True) and scores[0] == model.selector_.best_score_
    assert sum(row["n_evals"] for row in model.leaderboard_) == model.selector_.n_evals_ == 400
    for row in model.leaderboard_:
        chosen = X[:, row["features"]]
        theirs = cross_val_score(row["estimator"], chosen, y, cv=cv, scoring="f1").mean()
        assert row["score"] == pytest.approx(theirs, abs=1e-12)


def test_the_budget_flows_to_the_model_that_wins():
    models = [LogisticRegression(), KNeighborsClassifier()]
    model = TribeClassifier(models, scoring="accuracy", cv=3, max_evals=3000, random_state=0)
    winner, loser = model.fit(*crossed(n_columns=30)).leaderboard_
    assert (
        winner["model"] == "KNeighborsClassifier()" and winner["n_evals"] > 1.3 * loser["n_evals"]
    )


def test_a_slow_model_does_not_starve_a_quick_one():
    models = [RandomForestClassifier(2), LogisticRegression()]
    model = TribeClassifier(models, cv=2, guide=False, random_state=0).fit(*planted(n_columns=30))
    evals = {row["model"]: row["n_evals"] for row in model.leaderboard_}
    assert evals["LogisticRegression()"] > 5 * evals["RandomForestClassifier(n_estimators=2)"] > 0


@pytest.mark.usefixtures("few_models")
def test_the_winner_works_without_this_package(tmp_path):
    X, y = crossed()
    X[::9, 1] = np.nan
    model = TribeClassifier(**QUICK).fit(X, y)
    (tmp_path / "saved").write_bytes(pickle.dumps((model.estimator_, X[:, model.support_])))
    script = (
        "import pickle, sys; sys.modules['deap_tribes'] = None;"
        "model, X = pickle.load(open('saved', 'rb')); print(model.predict(X).tolist())"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == str(model.predict(X).tolist())


def test_one_model_or_any_list_is_used_and_left_as_it_is():
    X, y = planted_frame()
    labels, tree = np.array(["no", "yes"])[y], DecisionTreeClassifier(max_depth=3)
    for models in tree, [tree, QuadraticDiscriminantAnalysis()]:
        model = TribeClassifier(models, **QUICK).fit(X, labels)
        assert model.estimator_.feature_names_in_.tolist() == ["c1", "c3"]
        assert model.selector_.get_feature_names_out().tolist() == ["c1", "c3"]
        assert set(model.predict(X)) == {"no", "yes"} and model.predict_proba(X).shape == (120, 2)
    assert not hasattr(tree, "tree_") and tree.random_state is None


@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_winner_without_probabilities_gets_calibrated_ones(n_classes):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(4400, 4))
    truth = softmax(2 * X[:, :n_classes], axis=1)
    y = (rng.random((4400, 1)) > truth.cumsum(axis=1)).sum(axis=1)
    assert hasattr(TribeClassifier(LinearSVC()), "predict_proba")
    model = TribeClassifier(LinearSVC(), **QUICK).fit(X[:400], y[:400])
    probabilities = model.predict_proba(X[400:])
    assert np.abs(probabilities - truth[400:]).mean() < 0.05
    assert (probabilities.argmax(axis=1) == model.predict(X[400:])).all()
    assert not hasattr(TribeClassifier(GaussianNB(), **QUICK).fit(X, y), "decision_function")


@pytest.mark.parametrize("scoring", [None, "accuracy"])
@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.usefixtures("few_models")
def test_constraints_hold_for_every_model(scoring, preset):
    limits = {
        "fixed_features": [0],
        "feature_groups": [[3, 4]],
        "min_features": 2,
        "max_features": 3,
    }
    model = TribeClassifier(scoring=scoring, preset=preset, tribe_size=6, **limits, **QUICK)
    for row in model.fit(*crossed()).leaderboard_:
        features = set(row["features"])
        if row["n_evals"] or scoring is None:
            assert 0 in features and (3 in features) == (4 in features)
            assert 2 <= len(features - {4}) <= 3


def test_all_columns_fixed_leaves_the_choice_of_model():
    X, y = crossed(n_columns=4)
    model = TribeClassifier(fixed_features=range(4), **QUICK).fit(X, y)
    assert model.support_.all() and not isinstance(model.estimator_[-1], LogisticRegression)


def test_groups_keep_a_subjects_rows_together():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(150), 4)
    X, y = rng.normal(size=(150, 6))[subjects] + 0.01 * rng.normal(size=(600, 6)), subjects % 2
    models = [KNeighborsClassifier(1), GaussianNB()]
    leaky = TribeClassifier(models, **QUICK).fit(X, y)
    assert leaky.leaderboard_[0]["score"] > 0.9
    for cv in 3, GroupKFold(3):
        apart = clone(leaky).set_params(cv=cv).fit(X, y, groups=subjects)
        assert apart.leaderboard_[0]["score"] < 0.1


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.usefixtures("few_models")
def test_weights_reach_the_search_and_the_final_fit(routing):
    X = np.random.default_rng(0).normal(size=(200, 5))
    counts = np.arange(200) < 80
    y = np.where(counts, X[:, 2] > 0, X[:, 4] > 0)
    with config_context(enable_metadata_routing=routing):
        pipeline = make_pipeline(TribeClassifier(max_features=1, **QUICK))
        prefix = "" if routing else "tribeclassifier__"
        model = pipeline.fit(X, y, **{f"{prefix}sample_weight": 1.0 * counts})[-1]
    assert columns(model) == [2] and model.score(X[counts], y[counts]) > 0.95
    assert model.estimator_[1].mean_ == pytest.approx(X[counts, 2].mean())


@pytest.mark.usefixtures("few_models")
def test_a_sparse_table_stays_sparse():
    X, y = planted(n_columns=8)
    X[np.abs(X) < 0.3] = 0
    model = TribeClassifier(**QUICK).fit(sparse.csr_array(X), y)
    assert columns(model) == PLANTED and not model.estimator_[1].with_mean


@pytest.mark.usefixtures("few_models")
def test_a_search_on_a_sample_ends_with_a_fit_on_all_rows():
    X, y = crossed(900)
    model = TribeClassifier(max_samples=200, **QUICK).fit(X, y)
    assert columns(model) == PLANTED == list(model.leaderboard_[0]["features"])
    assert model.estimator_[1].n_samples_seen_ == 900


@pytest.mark.parametrize("scoring", [None, "accuracy"])
@pytest.mark.usefixtures("few_models")
def test_a_resumed_fit_equals_an_unbroken_one(tmp_path, scoring):
    X, y = crossed(n_columns=20)
    model = TribeClassifier(scoring=scoring, cv=3, max_evals=500, random_state=0)
    whole = outcome(clone(model).fit(X, y))

    def interrupt(gen, tribes, logbook):
        if gen == 3:
            raise KeyboardInterrupt

    model.set_params(checkpoint=tmp_path / "run", callback=interrupt)
    with pytest.raises(KeyboardInterrupt):
        model.fit(X, y)
    assert model.selector_.stop_reason_ == "interrupted" and model.score(X, y) > 0.8
    assert outcome(model.set_params(callback=None).fit(X, y)) == whole
    assert model.set_params(max_evals=600).fit(X, y).selector_.n_evals_ == 600

    saved = (tmp_path / "run").read_bytes()
    selector = TribeSelector(checkpoint=tmp_path / "run", random_state=0)
    for other in clone(model).set_params(models=[SVC(), GaussianNB()]), selector:
        with pytest.raises(CheckpointError, match="another model"):
            other.fit(X, y)
    assert (tmp_path / "run").read_bytes() == saved


@pytest.mark.usefixtures("few_models")
def test_validation_sets_the_choice_against_the_best_model_on_all_features():
    X, y = crossed(300, 8)
    models = [LogisticRegression(), QuadraticDiscriminantAnalysis()]
    cv = StratifiedKFold(2)
    result = validate_selection(TribeClassifier(models, **QUICK), X, y, cv=cv)
    assert result.baseline_scores == pytest.approx(cross_val_score(models[1], X, y, cv=cv))
    assert result.scores == pytest.approx(
        cross_val_score(TribeClassifier(models, **QUICK), X, y, cv=cv)
    )
    amounts = validate_selection(TribeRegressor(**QUICK), *planted(regression=True), cv=2)
    assert amounts.scoring == "r2" and amounts.scores.min() > 0.99


def test_a_model_that_cannot_be_fitted_is_left_out_with_a_warning():
    class Broken(GaussianNB):
        def fit(self, X, y):
            raise ValueError("out of order")

    with pytest.warns(FitFailedWarning, match=r"Broken\(\) could not be fitted.*out of order"):
        model = TribeClassifier([Broken(), GaussianNB()], **QUICK).fit(*planted())
    assert type(model.estimator_) is GaussianNB and np.isnan(model.leaderboard_[-1]["score"])
    with pytest.raises(ValueError, match="out of order"):
        model.set_params(models=Broken()).fit(*planted())
    assert not hasattr(model, "estimator_")


@pytest.mark.parametrize(
    ("models", "error", "message"),
    [
        ("best", ValueError, 'must be "auto"'),
        ([], ValueError, 'must be "auto"'),
        ([SVC], TypeError, "an instance"),
        ([SVC(), SVR()], ValueError, "Try TribeRegressor"),
    ],
)
def test_bad_models_are_named(models, error, message):
    with pytest.raises(error, match=message):
        TribeClassifier(models).fit(*planted())


def test_text_columns_that_a_given_model_refuses_are_named():
    X, y = planted_frame()
    with pytest.raises(ValueError, match="'ward'"):
        TribeClassifier([SVC(), GaussianNB()], **QUICK).fit(
            X.assign(ward=pd.Series(["a", "b"] * 60)), y
        )


def test_under_the_paper_preset_every_model_has_its_turn():
    model = TribeClassifier(preset="paper", scoring="accuracy", cv=2, max_evals=600, random_state=0)
    assert min(row["n_evals"] for row in model.fit(*crossed()).leaderboard_) >= 30


@pytest.mark.parametrize("max_samples", [None, 0.7])
@pytest.mark.usefixtures("few_models")
def test_on_a_wide_table_the_choice_is_on_the_front(max_samples):
    X, y = planted(60, 200)
    model = TribeClassifier(max_samples=max_samples, cv=3, max_evals=300, random_state=0).fit(X, y)
    front = {row["features"]: row["score"] for row in model.selector_.front_}
    assert front[tuple(columns(model))] == model.selector_.best_score_


def test_a_budget_too_small_to_search_gives_the_trials_subset():
    model = TribeClassifier(initial_features=[0, 2], cv=3, max_evals=3, random_state=0)
    assert columns(model.fit(*crossed())) == PLANTED


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.usefixtures("few_models")
def test_the_history_is_the_winners_own(seed):
    X = np.random.default_rng(seed).normal(size=(400, 25))
    model = TribeClassifier(cv=3, max_evals=500, patience=5, random_state=seed)
    selector = model.fit(X, X[:, [3, 9, 11]].prod(axis=1) > 0).selector_
    scores = [record["best_score"] for record in selector.history_]
    assert scores == sorted(scores) and scores[-1] == max(row["score"] for row in selector.front_)


def test_the_scale_of_fractional_weights_adds_no_evidence():
    rng = np.random.default_rng(0)
    X, y, weights = rng.normal(size=(80, 100)), np.arange(80) % 2, rng.uniform(0.5, 1.5, 80)
    model = TribeClassifier(GaussianNB(), cv=3, max_evals=300, random_state=0)
    plain, scaled = (clone(model).fit(X, y, sample_weight=k * weights) for k in (1, 1024))
    assert columns(plain) == columns(scaled)
    assert plain.leaderboard_[0]["score"] == pytest.approx(scaled.leaderboard_[0]["score"])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.usefixtures("few_models")
def test_naming_the_usual_score_is_another_search_to_a_checkpoint(tmp_path, order):
    first, second = [None, "neg_mean_squared_error"][::order]
    model = TribeRegressor(scoring=first, checkpoint=tmp_path / "run", **QUICK)
    model.fit(*planted(regression=True))
    with pytest.raises(CheckpointError, match="scoring"):
        model.set_params(scoring=second).fit(*planted(regression=True))


@pytest.mark.parametrize("scoring", ["neg_brier", "neg_log_loss"])
@pytest.mark.usefixtures("few_models")
def test_a_score_of_probabilities_promises_them_before_the_fit(scoring):
    model = TribeClassifier(scoring=scoring, **QUICK)
    assert hasattr(model, "predict_proba") and hasattr(model.fit(*planted()), "predict_proba")

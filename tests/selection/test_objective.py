import numpy as np
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
from sklearn.metrics import brier_score_loss, f1_score, make_scorer
from sklearn.mixture import GaussianMixture
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC, LinearSVR
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import TribeSelector
from deap_tribes.selection.inputs.objective import choose_objective, name_of_scoring, neg_brier
from selector_tables import PLANTED, chosen, planted


@pytest.mark.parametrize(
    ("estimator", "name"),
    [
        (LinearSVC(), "neg_squared_hinge"),
        (SVC(kernel="linear"), "neg_squared_hinge"),
        (make_pipeline(StandardScaler(), make_pipeline(LinearSVC())), "neg_squared_hinge"),
        (LogisticRegression(), "neg_brier"),
        (make_pipeline(StandardScaler(), KNeighborsClassifier()), "neg_brier"),
        (Ridge(), "neg_mean_squared_error"),
        (LinearSVR(), "neg_mean_squared_error"),
        (SVC(), "accuracy"),
        (SVC(kernel="linear", decision_function_shape="ovo"), "accuracy"),
        (RidgeClassifier(), "accuracy"),
        (GaussianMixture(), "score"),
    ],
)
def test_each_kind_of_estimator_is_searched_on_its_objective(estimator, name):
    X, _ = planted(n_rows=45)
    selector = TribeSelector(estimator, cv=2, max_evals=2).fit(X, np.arange(45) % 3)
    assert selector.objective_ == name
    assert np.isfinite(selector.best_score_)


def test_several_outputs_fall_back_to_accuracy():
    assert choose_objective(None, KNeighborsClassifier(), np.eye(4)) == "accuracy"


@pytest.mark.parametrize(
    ("scoring", "name"),
    [("roc_auc", "roc_auc"), (neg_brier, "neg_brier"), (make_scorer(f1_score), "f1_score")],
)
def test_a_given_scoring_is_kept_and_named(scoring, name):
    objective = choose_objective(scoring, LinearSVC(), np.arange(4))
    assert objective is scoring
    assert name in name_of_scoring(objective)


@pytest.mark.parametrize("weights", [None, np.arange(120.0)])
def test_brier_equals_scikit_learns_on_two_classes(weights):
    X, y = planted()
    model = GaussianNB().fit(X, y)
    expected = brier_score_loss(y, model.predict_proba(X)[:, 1], sample_weight=weights)
    assert neg_brier(model, X, y, weights) == pytest.approx(-expected)


def test_brier_is_the_error_rate_for_hard_probabilities():
    X, labels = [[0], [1], [2]], ["a", "b", "c"]
    tree = DecisionTreeClassifier().fit(X, labels)
    assert neg_brier(tree, X, labels) == 0
    assert neg_brier(tree, X, ["a", "b", "a"]) == pytest.approx(-1 / 3)


@pytest.mark.parametrize(("label", "expected"), [("a", -0.25), ("never seen", -0.75)])
def test_brier_needs_no_class_on_both_sides_of_a_fold(label, expected):
    undecided = DummyClassifier().fit([[0], [1]], ["a", "b"])
    assert neg_brier(undecided, [[0]], [label]) == expected


def test_brier_finds_planted_features():
    selector = TribeSelector(GaussianNB(), cv=3, max_features=2, random_state=0)
    assert chosen(selector.fit(*planted())) == PLANTED

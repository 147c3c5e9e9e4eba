"""The selector as a scikit-learn citizen."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.linear_model import Ridge
from sklearn.metrics import accuracy_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import estimator_checks

from deap_tribes import TribeSelector
from selector_tables import PLANTED, chosen, planted, planted_frame


@pytest.fixture(params=[False, True], ids=["routing off", "routing on"])
def routing(request):
    with config_context(enable_metadata_routing=request.param):
        yield request.param


@pytest.fixture
def routing_on():
    with config_context(enable_metadata_routing=True):
        yield


@estimator_checks.parametrize_with_checks(
    [
        TribeSelector(cv=3, max_evals=20),
        TribeSelector(Ridge(), cv=2, max_evals=4, preset="paper"),
        TribeSelector(GaussianNB(), cv=2, max_evals=4),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_weights_equal_repeated_rows_through_a_whole_default_search():
    # The one check that a longer search makes harder: a last-digit difference can steer it.
    estimator_checks.check_sample_weight_equivalence_on_dense_data("TribeSelector", TribeSelector())


@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_dataframe_column_names_consistency,
        estimator_checks.check_get_feature_names_out_error,
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_set_output_transform,
        estimator_checks.check_set_output_transform_pandas,
        estimator_checks.check_global_output_transform_pandas,
    ],
)
def test_checks_of_names_and_output_that_the_usual_set_leaves_out(check):
    check("TribeSelector", TribeSelector(cv=2, max_evals=20))


def test_a_grid_search_tunes_the_selector_and_its_estimator_in_a_pipeline():
    X, y = planted()
    pipeline = make_pipeline(TribeSelector(GaussianNB(), cv=2, random_state=0), GaussianNB())
    grid = {"tribeselector__max_features": [1, 2], "tribeselector__estimator__priors": [[0.5, 0.5]]}
    best = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X, y).best_estimator_[0]
    assert best.estimator.priors == [0.5, 0.5]
    assert chosen(best) == PLANTED


def test_names_and_pandas_output():
    X, y = planted_frame()
    X.index = X.index[::-1]
    selector = TribeSelector(max_features=2).fit(X, y)
    assert selector.get_feature_names_out().tolist() == ["c1", "c3"]
    assert isinstance(selector.transform(X), np.ndarray)
    selector.set_output(transform="pandas")
    pd.testing.assert_frame_equal(selector.transform(X), X[["c1", "c3"]])


def test_a_fitted_selector_unpickles_in_another_process():
    X, y = planted(n_columns=20)
    selector = TribeSelector(max_evals=200, random_state=0).fit(X, y)
    assert selector.tribes_
    program = (
        "import pickle, sys; selector, X = pickle.load(sys.stdin.buffer); "
        "pickle.dump((selector.transform(X), selector.front_), sys.stdout.buffer)"
    )
    done = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps((selector, X)),
        stdout=subprocess.PIPE,
        check=True,
    )
    reduced, front = pickle.loads(done.stdout)
    np.testing.assert_array_equal(reduced, selector.transform(X))
    assert front == selector.front_


def test_the_estimator_passed_in_is_not_touched():
    model = DecisionTreeClassifier()
    before = dict(vars(model))
    TribeSelector(model, cv=2, max_evals=3).fit(*planted())
    assert vars(model) == before


def test_a_one_shot_iterable_of_splits_serves_the_whole_search():
    X, y = planted()
    from_splitter = TribeSelector(cv=KFold(3), random_state=0).fit(X, y)
    one_shot = TribeSelector(cv=KFold(3).split(X), random_state=0).fit(X, y)
    assert one_shot.front_ == from_splitter.front_
    with pytest.raises(ValueError, match="only once"):
        one_shot.fit(X, y)


def rows_of_two_minds():
    """Most rows follow column 0; the few that carry the weight follow column 2."""
    X, _ = planted(n_rows=160, n_columns=4)
    heavy = np.arange(len(X)) % 4 == 0
    return X, np.where(heavy, X[:, 2], X[:, 0]) > 0, np.where(heavy, 50.0, 1.0)


@pytest.mark.parametrize("model", [None, GaussianNB], ids=["default", "given"])
@pytest.mark.parametrize("scoring", [None, "accuracy"])
def test_sample_weight_changes_the_choice(routing, model, scoring):
    X, y, weights = rows_of_two_minds()
    model = model and model()
    if routing and model:
        model.set_fit_request(sample_weight=True)
    selector = TribeSelector(model, scoring=scoring, cv=3, max_features=1, random_state=0)
    assert chosen(selector.fit(X, y)) == [0]
    assert chosen(selector.fit(X, y, sample_weight=weights)) == [2]


def test_a_pipeline_hands_over_weights_and_groups(routing):
    X, y, weights = rows_of_two_minds()
    metadata = {"sample_weight": weights, "groups": np.arange(len(X)) // 10}
    selector = TribeSelector(cv=GroupKFold(3), max_features=1)
    last = GaussianNB().set_fit_request(sample_weight=False) if routing else GaussianNB()
    if not routing:
        metadata = {f"select__{name}": value for name, value in metadata.items()}
    Pipeline([("select", selector), ("model", last)]).fit(X, y, **metadata)
    assert chosen(selector) == [2]


@pytest.mark.parametrize("cv", [4, GroupKFold(4)])
def test_groups_stay_on_one_side_of_each_split(routing, cv):
    # Column 0 gives away the group, and so the label, to a model that has met the group before.
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(40), 5)
    y = groups % 2
    X = np.column_stack([groups, y + rng.normal(scale=0.4, size=len(y))])
    selector = TribeSelector(DecisionTreeClassifier(), max_features=1, cv=4, random_state=0)
    assert chosen(selector.fit(X, y)) == [0]
    assert chosen(selector.set_params(cv=cv).fit(X, y, groups=groups)) == [1]


@pytest.mark.parametrize(("to_fit", "to_score"), [(True, True), (True, False), (False, True)])
def test_routed_weights_go_only_where_requested(routing_on, to_fit, to_score):
    X, y, weights = rows_of_two_minds()
    model = GaussianNB().set_fit_request(sample_weight=to_fit)
    settings = {
        "scoring": make_scorer(accuracy_score).set_score_request(sample_weight=to_score),
        "cv": KFold(3),
    }
    selector = TribeSelector(model, min_features=4, **settings).fit(X, y, sample_weight=weights)
    expected = cross_val_score(model, X, y, params={"sample_weight": weights}, **settings)
    assert selector.best_score_ == pytest.approx(expected.mean())


class ToldTheAnswer(ClassifierMixin, BaseEstimator):
    def fit(self, X, y, answer=0):
        self.classes_, self.answer_ = np.unique(y), answer
        return self

    def predict(self, X):
        return np.full(len(X), self.answer_)


def test_other_metadata_reaches_the_estimator_through_a_pipeline(routing):
    X, _ = planted(n_rows=40, n_columns=4)
    y = np.arange(40) % 4 > 0
    model = ToldTheAnswer().set_fit_request(answer="hint") if routing else ToldTheAnswer()
    selector = TribeSelector(model, cv=2)
    metadata = {"hint" if routing else "select__answer": 1}
    Pipeline([("select", selector), ("model", GaussianNB())]).fit(X, y, **metadata)
    assert selector.best_score_ == 0.75


def test_routed_metadata_that_the_estimator_has_not_ruled_on_is_refused(routing_on):
    with pytest.raises(UnsetMetadataPassedError, match="ToldTheAnswer"):
        TribeSelector(ToldTheAnswer()).fit(*planted(), answer=1)

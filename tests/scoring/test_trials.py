"""What would make every subset fail is put right, or refused before the search."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import make_scorer, roc_auc_score
from sklearn.model_selection import KFold, LeaveOneOut
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from deap_tribes import SubsetScorer, TribeSelector, validate_selection

X = np.random.default_rng(0).normal(size=(90, 4))
EVERY_COLUMN = [1, 1, 1, 1]


def with_rare_class(count):
    return np.where(X[:, 0] >= np.sort(X[:, 0])[-count], "rare", "usual")


def never_called(gen, tribes, logbook):
    raise AssertionError("the search began")


def auc_of_my_own(model, X, y):
    return roc_auc_score(y, model.predict_proba(X)[:, 1])


@pytest.mark.parametrize(
    "scoring",
    ["roc_auc", make_scorer(roc_auc_score, response_method="predict_proba"), auc_of_my_own],
    ids=["name", "scorer", "function"],
)
def test_a_number_of_folds_drops_to_what_the_metric_can_score(scoring):
    scorer = SubsetScorer(X, with_rare_class(4), GaussianNB(), scoring=scoring)
    scores = scorer.fold_scores(EVERY_COLUMN)
    assert len(scores) == 4 and scores.min() > 0.5


def test_folds_drop_for_the_rarest_of_several_classes():
    y = np.where(X[:, 1] > 0, with_rare_class(8), "other")
    scores = SubsetScorer(X, y, GaussianNB(), scoring="roc_auc_ovr").fold_scores(EVERY_COLUMN)
    assert len(scores) == np.sum(y == "rare") and np.isfinite(scores).all()


def test_folds_drop_to_the_groups_that_hold_the_rare_class():
    groups = np.arange(90) // 5
    y = np.isin(groups, [2, 7, 11]) & (np.arange(90) % 5 > 0)
    scorer = SubsetScorer(X, y, GaussianNB(), scoring="roc_auc", groups=groups)
    # How evenly the splitter deals out groups depends on its version.
    assert len(scorer.fold_scores(EVERY_COLUMN)) in (2, 3)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "scoring", ["accuracy", "f1_macro", lambda model, X, y: model.theta_[0, 0]]
)
def test_a_metric_that_needs_no_class_keeps_its_folds(scoring):
    scorer = SubsetScorer(X, with_rare_class(4), GaussianNB(), scoring=scoring)
    assert len(scorer.fold_scores(EVERY_COLUMN)) == 10


def test_a_rare_class_is_searched_and_validated_with_the_folds_left_alone():
    selector = TribeSelector(scoring="roc_auc", max_features=1, random_state=0)
    assert selector.fit(X, with_rare_class(4)).get_support(indices=True).tolist() == [0]
    validation = validate_selection(selector, X, with_rare_class(4), scoring="roc_auc")
    assert validation.scores.tolist() == [1.0] * 4


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        (with_rare_class(3), {"scoring": "roc_auc", "cv": KFold(5)}, "class 'rare', which has 3"),
        (
            np.where(X[:, 1] > 0, "other", "usual").astype(object)
            + np.where(np.arange(90), "", "!"),
            {"scoring": "roc_auc_ovr", "estimator": GaussianNB()},
            "which has 1 row",
        ),
        (X[:, 0], {"scoring": "r2", "cv": LeaveOneOut()}, "a single validation row"),
        (np.arange(90) % 3, {"scoring": "f1"}, "'f1' does not suit this target.*3 classes"),
        (np.arange(90) % 3, {"scoring": "roc_auc"}, "does not suit this target"),
        (X[:, 0] > 0, {"scoring": "neg_log_loss"}, "the default model.*Pass an estimator"),
        (np.arange(90) % 3, {"scoring": "roc_auc_ovr"}, "the default model.*Pass an estimator"),
        (X[:, 0] > 0, {"scoring": "neg_brier_score", "estimator": SVC()}, "SVC has no predict_p"),
        ((X > 0).astype(int), {}, "4 columns of classes.*default model.*Pass an estimator"),
    ],
)
def test_a_hopeless_problem_is_refused_before_the_search(y, settings, message):
    with pytest.raises(ValueError, match=message):
        TribeSelector(callback=never_called, **settings).fit(X, y)


def test_the_estimators_that_those_errors_suggest_work():
    logistic = make_pipeline(StandardScaler(), LogisticRegression())
    assert np.isfinite(SubsetScorer(X, X[:, 0] > 0, logistic, scoring="neg_log_loss")(EVERY_COLUMN))
    assert SubsetScorer(X, (X > 0).astype(int), KNeighborsClassifier(), cv=2)(EVERY_COLUMN)[0] > 0.3


def test_fit_arguments_for_a_model_that_was_not_passed_are_refused():
    with pytest.raises(ValueError, match=r"default model, takes no 'eval_set'.*Pass an estimator"):
        TribeSelector(callback=never_called).fit(X, X[:, 0] > 0, eval_set=[(X, X[:, 0] > 0)])


def test_a_model_that_refuses_missing_values_is_told_of_the_default():
    with pytest.raises(ValueError, match=r"column\(s\) 2.*pass an estimator.*default model"):
        TribeSelector(SVC()).fit(np.where(X[0, 2] == X, np.nan, X), X[:, 0] > 0)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (make_pipeline(StandardScaler(), LinearSVC(max_iter=1e4)), "max_iter"),
        (make_pipeline(StandardScaler(), LinearSVC(tol=0)), "tol"),
        (make_pipeline(StandardScaler(), LinearSVC(C=-1)), "C"),
        (make_pipeline(StandardScaler(), LinearSVC(dual="nonsense")), "dual"),
        (make_pipeline(StandardScaler(), LinearSVC(verbose="yes")), "verbose"),
        (make_pipeline(StandardScaler(copy="yes"), LinearSVC()), "copy"),
        (make_pipeline(StandardScaler(), LinearSVC(), verbose="yes"), "verbose"),
        (make_pipeline(StandardScaler(), Ridge(max_iter=-1)), "max_iter"),
        (KNeighborsClassifier(leaf_size=0), "leaf_size"),
        (LogisticRegression(max_iter=1e4), "max_iter"),
    ],
)
def test_settings_that_scikit_learn_refuses_are_refused_with_its_error(model, name):
    y = (X[:, 0] > 0).astype(int)
    with pytest.raises(ValueError, match=f"'{name}' parameter") as theirs:
        model.fit(X, y)
    with pytest.raises(type(theirs.value), match=f"'{name}' parameter"):
        TribeSelector(model, callback=never_called).fit(X, y)


def test_settings_that_are_invalid_only_together_are_not_compiled():
    model = make_pipeline(StandardScaler(), LinearSVC(class_weight={"absent": 2}))
    with pytest.raises(ValueError, match="not in class_weight"):
        TribeSelector(model).fit(X, np.where(X[:, 0] > 0, "yes", "no"))

"""The compiled solvers against scikit-learn, fold by fold."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.metrics import get_scorer
from sklearn.model_selection import (
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    ShuffleSplit,
    StratifiedKFold,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.metrics import neg_squared_hinge

pytestmark = pytest.mark.filterwarnings(
    "ignore:y_pred contains classes not in y_true",
    "ignore:A single label was found",
    "ignore:Skipping features without any observed values",
    "ignore:The number of unique classes",
)

FOLDS = KFold(4, shuffle=True, random_state=0)
SVM_METRICS = {
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced_accuracy",
    "neg_squared_hinge": neg_squared_hinge,
}
RIDGE_METRICS = {
    name: name
    for name in (
        "r2",
        "neg_mean_squared_error",
        "neg_root_mean_squared_error",
        "neg_mean_absolute_error",
    )
}
# One shape for each form of the solvers.
SHAPES = {"tall": (90, 8), "wide": (36, 70)}


def svm(*imputer, C=1.0, dual=False):
    tol = 1e-11 if dual else 1e-12  # the dual solver never reports reaching the latter
    model = LinearSVC(C=C, dual=dual, tol=tol, max_iter=100_000, random_state=0)
    return make_pipeline(*imputer, StandardScaler(), model)


def ridge(*imputer, alpha=1.0):
    return make_pipeline(*imputer, StandardScaler(), Ridge(alpha))


def tolerance_of(metric):
    """liblinear's primal solver stops about 1e-6 from the optimum, which only the loss shows."""
    return 1e-5 if metric == "neg_squared_hinge" else 1e-9


def assert_agrees(X, y, model, masks, cv=FOLDS):
    """Every metric of every fold."""
    classifies = isinstance(model[-1], LinearSVC)
    metrics = SVM_METRICS if classifies else RIDGE_METRICS
    scorers = {name: SubsetScorer(X, y, model, cv=cv, scoring=name) for name in metrics}
    for mask in masks:
        with config_context(skip_parameter_validation=True):
            expected = cross_validate(
                model, X[:, mask], y, cv=cv, scoring=metrics, error_score="raise"
            )
        for name, scorer in scorers.items():
            assert scorer.path == "compiled", scorer.path_reason
            np.testing.assert_allclose(
                scorer.fold_scores(mask),
                expected[f"test_{name}"],
                tolerance_of(name),
                1e-12,
                err_msg=name,
            )


@pytest.fixture(params=[f"{model}-{shape}" for model in ("svm", "ridge") for shape in SHAPES])
def case(request, make_classes, make_masks):
    """X, y, a maker of models, and masks, for each model and each form."""
    model, shape = request.param.split("-")
    X, y = make_classes(*SHAPES[shape], n_classes=3)
    masks = make_masks(X.shape[1])[1:]
    if model == "svm":
        return X, y, svm, masks
    return X, y + X[:, 1] + np.random.default_rng(0).normal(size=len(y)), ridge, masks


@pytest.mark.parametrize("n_classes", [2, 5])
@pytest.mark.parametrize(
    "shape", [(64, 6), (65, 7), (300, 31), (2500, 6), (120, 60), (40, 200)], ids=str
)
def test_classifier_of_any_shape(make_classes, make_masks, shape, n_classes):
    X, y = make_classes(*shape, n_classes)
    assert_agrees(X, y, svm(), make_masks(shape[1]))


@pytest.mark.parametrize(
    "shape", [(64, 6), (65, 7), (300, 31), (40, 30), (40, 200), (40, 448), (300, 280)], ids=str
)
@pytest.mark.parametrize("alpha", [1e-3, 1.0, 1e6])
def test_ridge_of_any_shape(make_classes, make_masks, shape, alpha):
    X, y = make_classes(*shape)
    assert_agrees(X, y + X[:, 0] * X[:, 1], ridge(alpha=alpha), make_masks(shape[1]))


def test_rare_classes_take_the_dual_form_beside_common_ones(make_masks):
    rng = np.random.default_rng(0)
    y = np.repeat(np.arange(8), [70, 60, 5, 5, 5, 5, 5, 5])
    X = rng.normal(size=(160, 80))
    X[:, :6] += 6 * (y[:, None] == np.arange(2, 8))
    assert_agrees(X, y, svm(), [np.ones(80, bool)], StratifiedKFold(3))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("C", [1e-8, 1e-3, 100.0, 1e4])
def test_tiny_and_large_C(make_classes, shape, C):
    X, y = make_classes(*SHAPES[shape], n_classes=3)
    model = svm(C=C, dual=shape == "wide" or C < 1)
    assert_agrees(X, y, model, [np.arange(X.shape[1]) < (3 if shape == "tall" else 70)])


def test_a_faint_penalty_gives_no_weight_to_a_column_that_is_constant_in_training(classes):
    X, y = classes
    X[:, 4] = np.arange(len(X)) == 5
    assert_agrees(X, y + X[:, 0] ** 2, ridge(alpha=1e-12), [np.arange(8) >= 4])


def test_constant_and_duplicate_columns(case):
    X, y, model, masks = case
    X[:, 0], X[:, 1], X[:, 2] = 0.1, 0.0, X[:, 3]
    X[:, 4] = np.arange(len(X)) == 5  # constant in one training fold only
    assert_agrees(X, y, model(), [*masks, np.arange(X.shape[1]) < 5])


def test_huge_and_tiny_scales(case):
    X, y, model, masks = case
    X[:, :4] *= [1e-30, 1e-9, 1e12, 1e60]
    assert_agrees(X, y, model(), masks)


def test_huge_offsets_change_nothing(case):
    X, y, model, masks = case
    X = np.round(X * 64) / 64  # so that adding the offset loses no digit
    near = SubsetScorer(X, y, model(), cv=FOLDS, scoring=None).measure(masks)
    far = SubsetScorer(X + 2.0**30, y, model(), cv=FOLDS, scoring=None).measure(masks)
    np.testing.assert_allclose([row[:2] for row in far], [row[:2] for row in near], rtol=1e-6)


def test_an_outlier_in_the_validation_rows(case):
    X, y, model, masks = case
    X[7, 0], X[20, 1] = 1e12, -3e4
    assert_agrees(X, y, model(), masks)


def test_a_column_that_drifts_far_from_the_training_rows(case):
    X, y, model, masks = case
    X[len(X) // 2 :, 0] += 1e9
    half = np.arange(len(X) // 2)
    assert_agrees(X, y, model(), masks, [(half[4:], half[:4]), (half[:-4], half[-4:])])


@pytest.mark.parametrize(
    "cv",
    [
        ShuffleSplit(3, train_size=0.5, test_size=0.2, random_state=0),
        TimeSeriesSplit(2),
        RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_splitters_that_leave_rows_out_or_reuse_them(case, cv):
    X, y, model, masks = case
    assert_agrees(X, y, model(), masks, cv)


def test_folds_that_repeat_rows(case):
    X, y, model, masks = case
    draws = np.random.default_rng(0).integers(len(X), size=(3, 2, len(X)))
    assert_agrees(X, y, model(), masks, [(train, test[:12]) for train, test in draws])


@pytest.mark.parametrize("kind", ["whole", "fractional", "one heavy"])
@pytest.mark.parametrize("imputed", [False, True])
def test_sample_weights(case, kind, imputed):
    X, y, make_model, masks = case
    weights = np.random.default_rng(0).integers(5, size=len(y)) / (1 if kind == "whole" else 3)
    model, cv = make_model(), list(FOLDS.split(X))
    if kind == "one heavy":
        weights[cv[0][1][0]], cv = 3e5, cv[:1]
    if imputed:
        X[::5, ::2], model = np.nan, make_model(SimpleImputer())
    keywords = [f"{name}__sample_weight" for name, _ in model.steps[-2:]]
    for name, metric in (SVM_METRICS if make_model is svm else RIDGE_METRICS).items():
        scorer = SubsetScorer(X, y, model, cv=cv, scoring=name, sample_weight=weights)
        assert scorer.path == "compiled"
        expected = []
        for train, test in cv:
            model.fit(X[train][:, masks[0]], y[train], **dict.fromkeys(keywords, weights[train]))
            rows = (X[test][:, masks[0]], y[test])
            expected.append(get_scorer(metric)(model, *rows, sample_weight=weights[test]))
        np.testing.assert_allclose(scorer.fold_scores(masks[0]), expected, tolerance_of(name))


def test_a_class_whose_weights_are_all_zero_is_absent(make_classes):
    X, y = make_classes(n_classes=3)
    cv = list(FOLDS.split(X))
    weighted = SubsetScorer(X, y, cv=cv, sample_weight=y > 0)
    without = [(train[y[train] > 0], test[y[test] > 0]) for train, test in cv]
    assert weighted([1] * 8) == (cross_val_score(svm(), X, y, cv=without).mean(),)


def test_leave_one_out(make_classes):
    X, y = make_classes(20)
    expected = cross_val_score(svm(), X, y, cv=LeaveOneOut())
    assert SubsetScorer(X, y, cv=LeaveOneOut()).fold_scores([1] * 8).tolist() == expected.tolist()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("n_classes", "absent"), [(3, 0), (3, 1), (3, 2), (4, 0)])
def test_a_class_absent_from_a_training_fold(make_classes, make_masks, shape, n_classes, absent):
    X, y = make_classes(*SHAPES[shape], n_classes)
    rows = np.arange(len(y))
    cv = [(rows[8:][y[8:] != absent], rows[:16]), (rows[:-8], rows[-8:])]
    assert_agrees(X, y, svm(), make_masks(X.shape[1]), cv)


@pytest.mark.parametrize("n_columns", [1, 40])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_tied_decisions_go_to_the_first_class(n_classes, n_columns):
    y = np.append(np.tile(np.arange(n_classes), 7), [0, 0, 0, 1])
    X = np.full((len(y), n_columns), 3.0)
    rows = np.arange(len(y))
    cv = [(rows[:-4], rows[-4:])]
    if n_classes == 2:
        assert not svm().fit(X[:-4], y[:-4]).decision_function(X).any()
    assert SubsetScorer(X, y, cv=cv)([1] * n_columns) == (0.75,)


@pytest.mark.parametrize("strategy", ["mean", "median"])
def test_gaps_are_filled_from_the_training_rows(case, strategy):
    X, y, model, masks = case
    X[:, 5] = np.round(X[:, 5] / 3)  # the same median in every fold
    X[:, 2:][np.random.default_rng(0).random(X[:, 2:].shape) < 0.15] = np.nan
    alone = np.isin(np.arange(X.shape[1]), [0, 1, 5])
    assert_agrees(X, y, model(SimpleImputer(strategy=strategy)), [*masks, alone])


@pytest.mark.parametrize("keep", [False, True])
@pytest.mark.parametrize("strategy", ["mean", "median"])
def test_columns_with_no_values_in_a_training_fold(case, strategy, keep):
    X, y, model, masks = case
    X[:, 0] = np.nan
    X[1:, 1] = np.nan
    imputer = SimpleImputer(strategy=strategy, keep_empty_features=keep)
    assert_agrees(X, y, model(imputer), masks[-1:])


def test_a_subset_that_the_imputer_would_empty_fails(classes):
    X, y = classes
    X[1:, 0] = np.nan
    scorer = SubsetScorer(X, y, svm(SimpleImputer()))
    failed, scored = scorer.measure([[1] + [0] * 7, [1, 1] + [0] * 6])
    assert np.isnan(failed[0]) and "No column of the subset has a value" in failed[2]
    assert scored[2] is None


def test_a_target_that_is_constant_on_a_validation_fold(classes):
    X, _ = classes
    y = X[:, 0] ** 2
    y[:30] = 0.25
    assert_agrees(X, y, ridge(), [np.ones(8, bool)], KFold(3))


def test_the_tiebreak_is_the_squared_hinge(classes, make_masks):
    masks = make_masks(8)
    tiebreaks = [tiebreak for _, tiebreak, _ in SubsetScorer(*classes).measure(masks)]
    hinges = SubsetScorer(*classes, scoring="neg_squared_hinge").score_many(masks)
    np.testing.assert_allclose(tiebreaks, hinges, rtol=1e-14)


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X > 0,
        lambda X: (X * 10).astype(np.int8),
        lambda X: X.astype(np.float32),
        lambda X: np.asfortranarray(X),
        lambda X: X.tolist(),
        lambda X: pd.DataFrame(X).add_prefix("x").astype({"x0": bool, "x1": int, "x2": "Float64"}),
    ],
    ids=["bool", "int8", "float32", "fortran", "lists", "frame"],
)
def test_numeric_tables_and_text_labels_are_compiled(make_classes, convert):
    X, y = make_classes(n_classes=3)
    X, y = convert(X), pd.Series(np.array(["pear", "apple", "fig"])[y])
    scorer = SubsetScorer(X, y, cv=FOLDS)
    assert scorer.path == "compiled"
    assert scorer([1] * 8) == (cross_val_score(svm(), X, y, cv=FOLDS).mean(),)


def test_scorers_with_and_without_fractional_weights_take_turns():
    # Their arguments differ only early in a long tuple, which numba before 0.61 overlooked.
    X, y = np.random.default_rng(0).normal(size=(60, 4)), np.arange(60) % 2
    weights = [None, np.linspace(0.5, 1.5, 60)]
    scorers = [SubsetScorer(X, y, sample_weight=each, cache_size=0) for each in weights]
    expected = [scorer([1, 1, 0, 1]) for scorer in scorers]
    for _ in range(200):
        assert [scorer([1, 1, 0, 1]) for scorer in scorers] == expected

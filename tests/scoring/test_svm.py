"""The compiled support vector machines against scikit-learn at a tight tolerance."""

import pickle

import numpy as np
import pytest
from scipy import optimize, sparse
from sklearn.compose import TransformedTargetRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, StandardScaler
from sklearn.svm import SVC, SVR

from agreement import Case, assert_agrees, draw_case, scorer_of
from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.scorer import work_of

KERNELS = ["rbf", "linear"]
TIGHT = 1e-6
# libsvm rounds the kernel to single precision, which moves its optimum by about this much.
CLOSE = 1e-4
CLASS_METRICS = ["accuracy", "neg_squared_hinge"]
AMOUNT_METRICS = ["neg_mean_absolute_error", "r2"]


def settings_of(kernel, seed):
    """With a linear kernel and a large C, libsvm never reaches a tight tolerance."""
    rng = np.random.default_rng(seed)
    gamma = ["scale", "scale", "auto", 0.05][rng.integers(4)]
    C = rng.choice([0.02, 1, 1, 30 if kernel == "rbf" else 0.3])
    return {"kernel": kernel, "C": C, "gamma": gamma, "tol": TIGHT}


def awkward(model, seed):
    """Weights that add up exactly would leave the intercept to libsvm's rounding."""
    case = draw_case(model, seed)
    if case.weights is None:
        return case
    return case._replace(weights=case.weights * np.random.default_rng(0).uniform(1, 2, len(case.y)))


def with_warm_folds(case):
    """With so many folds, each starts from the fit on all rows."""
    return case._replace(folds=list(KFold(6, shuffle=True, random_state=0).split(case.X)))


def many_columns(case):
    return [np.arange(case.X.shape[1]) >= 0, np.isin(np.arange(case.X.shape[1]), [2, 5, 6])]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("seed", range(15))
def test_classifiers_on_awkward_tables(kernel, seed):
    settings = settings_of(kernel, seed)
    # Balanced classes that are all at their bounds would leave the intercept to rounding too.
    class_weight = [None, "balanced" if settings["C"] >= 1 else None, None, {0: 3.1}][seed // 2 % 4]
    case = awkward(SVC(class_weight=class_weight, **settings), seed)
    case = with_warm_folds(case) if seed in (1, 2, 7, 8, 10) else case
    assert_agrees(case, CLASS_METRICS, CLOSE, many_columns(case))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("seed", range(15))
def test_regressors_on_awkward_tables(kernel, seed):
    epsilon = [0.1, 0.0, 1.5, 0.1][seed % 4]
    case = awkward(SVR(epsilon=epsilon, **settings_of(kernel, seed)), seed)
    assert_agrees(with_warm_folds(case) if seed % 2 else case, AMOUNT_METRICS, CLOSE)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("shape", "gap"), [((70, 7), 8.0), ((40, 90), 0.3), ((400, 7), 0.4)])
def test_separable_wide_and_tall_tables(kernel, shape, gap):
    case = with_warm_folds(draw_case(SVC(kernel=kernel, tol=TIGHT), 0, shape, gap))
    assert_agrees(case, [*CLASS_METRICS, "roc_auc"], CLOSE, many_columns(case))


@pytest.mark.parametrize("seed", range(4))
def test_a_hard_linear_problem_reaches_the_optimum_of_the_primal(seed):
    """Unlike units and a large C, on which libsvm takes millions of steps."""
    rng, C = np.random.default_rng(seed), 100.0
    units = np.array([0.1, 1, 30])
    Z = rng.normal(size=(51, 3))
    signs = np.sign(Z.sum(axis=1) + 2 * rng.normal(size=51))
    train, test = np.arange(31), np.arange(31, 51)
    signed = signs[:, None] * np.c_[Z, np.ones(51)]
    # The unknowns are the weights in units of Z, the intercept, and each row's slack.
    curvature, slope = np.r_[1 / units**2, np.zeros(32)] / C, np.r_[np.zeros(4), np.ones(31)]
    optimum = optimize.minimize(
        lambda v: (v @ (curvature * v / 2 + slope), curvature * v + slope),
        np.zeros(35),
        jac=True,
        method="SLSQP",
        bounds=[(None, None)] * 4 + [(0, None)] * 31,
        constraints=optimize.LinearConstraint(np.c_[signed[train], np.eye(31)], lb=1),
        options={"ftol": 1e-13},
    )
    expected = -np.mean(np.maximum(0, 1 - signed[test] @ optimum.x[:4]) ** 2)
    case = Case(SVC(kernel="linear", C=C), Z * units, signs, [(train, test)])
    scorer = scorer_of(case, "neg_squared_hinge")
    scorer._path.general = None
    assert scorer(np.ones(3))[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_subset_of_constant_columns_and_a_tube_that_holds_every_row(kernel):
    constant = [np.arange(7) == 0]
    case = draw_case(SVC(kernel=kernel, tol=TIGHT, class_weight={0: 2.0}), 0)
    assert_agrees(with_warm_folds(case), CLASS_METRICS, CLOSE, constant)
    assert_agrees(draw_case(SVR(kernel=kernel, tol=TIGHT), 0), AMOUNT_METRICS, CLOSE, constant)
    assert_agrees(draw_case(SVR(kernel=kernel, epsilon=99), 0), AMOUNT_METRICS, CLOSE)


@pytest.mark.parametrize("kernel", KERNELS)
def test_without_free_support_vectors_the_intercept_is_the_middle_of_its_range(kernel):
    case = draw_case(SVC(kernel=kernel, C=1e-3, tol=TIGHT), 0, (40, 7))
    pairs = zip(np.flatnonzero(case.y == 0)[:8], np.flatnonzero(case.y == 1), strict=False)
    folds = [(np.delete(np.arange(40), pair), np.array(pair)) for pair in pairs]
    assert_agrees(case._replace(folds=folds), CLASS_METRICS, 1e-7, many_columns(case))


@pytest.mark.parametrize("gamma", ["scale", "auto"])
@pytest.mark.parametrize("keep", [False, True])
def test_gamma_counts_the_columns_that_the_imputer_keeps(gamma, keep):
    case = draw_case(SVR(), 0)
    case.X[case.folds[0][0], 5] = np.nan
    model = make_pipeline(SimpleImputer(keep_empty_features=keep), SVR(gamma=gamma, tol=TIGHT))
    assert_agrees(case._replace(estimator=model), AMOUNT_METRICS, CLOSE)


@pytest.mark.parametrize("kernel", KERNELS)
def test_sparse_input_and_leaving_one_out(kernel):
    _, X, y, _, _ = draw_case(SVR(), 0, (25, 7))
    X = sparse.csr_matrix(np.maximum(X, 0))
    model = make_pipeline(MaxAbsScaler(), SVR(kernel=kernel, tol=TIGHT))
    case = Case(model, X, y, list(LeaveOneOut().split(X)))
    assert_agrees(case, ["neg_mean_absolute_error"], 10 * CLOSE, many_columns(case)[:1])


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_a_target_that_each_fold_standardises(seed):
    svr = SVR(**settings_of(KERNELS[seed % 2], seed))
    case = draw_case(TransformedTargetRegressor(svr, transformer=StandardScaler()), seed)
    case = with_warm_folds(case) if seed < 2 else case
    assert_agrees(case._replace(y=300 * case.y), AMOUNT_METRICS, CLOSE, many_columns(case))


def test_other_transformed_targets_and_their_weights_take_the_general_path():
    for regressor, transformer, weights in [
        (SVR(), MaxAbsScaler(), None),
        (SVR(), StandardScaler(with_std=False), None),
        (SVR(max_iter=9999), StandardScaler(), None),
        (KNeighborsRegressor(), StandardScaler(), None),
        (SVR(), StandardScaler(), np.arange(70.0)),
    ]:
        case = draw_case(TransformedTargetRegressor(regressor, transformer=transformer), 0)
        assert scorer_of(case._replace(weights=weights), "r2").path == "general"


def test_work_grows_with_the_square_of_the_rows_unlike_a_linear_models():
    def growth(model):
        cases = [draw_case(model, 0, (n_rows, 7)) for n_rows in (500, 2000)]
        few, many = (work_of(scorer_of(case, "r2"), 5) for case in cases)
        return many / few

    assert growth(Ridge()) == 4
    assert 7 < growth(KNeighborsRegressor()) < 16 and 7 < growth(SVR()) < 16


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_targets_unit_costs_no_precision(unit):
    case = draw_case(SVR(), 0)
    scaled = case._replace(
        estimator=make_pipeline(StandardScaler(), SVR(C=unit, epsilon=0.1 * unit)), y=unit * case.y
    )
    expected = scorer_of(case, "r2").fold_scores(np.ones(7))
    np.testing.assert_allclose(scorer_of(scaled, "r2").fold_scores(np.ones(7)), expected, 1e-5)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_kernel_matrix_that_does_not_fit_in_the_cache(kernel):
    case = draw_case(SVC(kernel=kernel, tol=TIGHT, cache_size=0.002), 0, (150, 7), 0.4)
    assert_agrees(with_warm_folds(case), CLASS_METRICS, CLOSE, many_columns(case))


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_score_depends_on_its_mask_alone(kernel, make_masks):
    case = with_warm_folds(draw_case(SVC(kernel=kernel, C=5), 3, (150, 12), 0.4))
    scorer = scorer_of(case, "neg_squared_hinge")
    other = pickle.loads(pickle.dumps(scorer))
    masks = make_masks(12, 6)
    assert scorer.score_many(masks).tolist() == [other(mask)[0] for mask in masks[::-1]][::-1]


def test_a_linear_machine_whose_best_weights_are_zero():
    """Every row of the larger class then lies on the margin."""
    X, y = np.random.default_rng(0).normal(size=(900, 7)), np.arange(900) % 5 == 0
    scorer = scorer_of(with_warm_folds(Case(SVC(kernel="linear"), X, y, [])), "neg_squared_hinge")
    scorer._path.general = None
    assert scorer(np.ones(7))[0] == pytest.approx(-4 * y.mean(), rel=1e-5)


def test_libsvm_takes_many_columns_of_a_very_sparse_table():
    words = sparse.random(100, 900, density=0.01, format="csr", random_state=0)
    assert "subsets of 1 to " in SubsetScorer(words, np.arange(100) % 2, SVC()).path_reason


def test_rows_too_far_apart_for_single_precision_go_to_scikit_learn():
    _, X, y, folds, _ = draw_case(SVR(), 0)
    X[::2, 5] += 1e7
    scorer = SubsetScorer(X, y, SVR(gamma=0.1), cv=folds)
    expected = cross_val_score(SVR(gamma=0.1), X, y, cv=folds)
    assert scorer.path == "compiled"
    assert scorer.fold_scores(np.ones(7)).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"kernel": "poly"}, "'rbf' or 'linear'"),
        ({"tol": 0.1}, "from 0 to 0.001"),
        ({"max_iter": 5000}, "the default, -1"),
        ({"break_ties": True}, "the default, False"),
        ({"decision_function_shape": "ovo"}, "use 'ovr'"),
    ],
)
def test_other_settings_take_the_general_path(settings, advice):
    scorer = scorer_of(draw_case(SVC(**settings), 1), "accuracy")
    assert scorer.path == "general" and advice in scorer.path_reason

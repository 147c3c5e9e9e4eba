"""The compiled nearest neighbours against scikit-learn, and against the rule for ties."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.impute import SimpleImputer
from sklearn.model_selection import (
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_score,
)
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, StandardScaler

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.kernels.twins import GAP

pytestmark = pytest.mark.filterwarnings("ignore:Skipping features without any observed values")

FOLDS = KFold(3, shuffle=True, random_state=0)
ERROR = "neg_mean_absolute_error"


def table(n_rows=70, n_columns=6, seed=0):
    """Columns of unlike units, and a target that shows which rows were taken for neighbours."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, n_columns))
    return (X + 2) * rng.uniform(0.5, 9, n_columns), X[:, 0] + rng.normal(size=n_rows)


def fold_scores(X, y, model, cv=FOLDS, scoring=ERROR):
    scorer = SubsetScorer(X, y, model, cv=cv, scoring=scoring)
    assert scorer.path == "compiled", scorer.path_reason
    return scorer.fold_scores(np.ones(X.shape[1]))


def assert_agrees(X, y, model, cv=FOLDS, scoring=ERROR):
    expected = cross_val_score(model, X, y, cv=cv, scoring=scoring, error_score="raise")
    np.testing.assert_allclose(fold_scores(X, y, model, cv, scoring), expected, 1e-9, 1e-12)


@pytest.mark.parametrize("seed", range(24))
def test_random_problems_score_as_in_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    X, y = table(rng.integers(50, 200), rng.choice([3, 8, 9, 40]), seed)
    settings = {
        "n_neighbors": rng.choice([1, 2, 5, 9, 17, 30]),
        "p": 1 + seed % 2,
        "weights": ["uniform", "distance"][seed // 2 % 2],
    }
    steps = [[], [StandardScaler()], [MinMaxScaler((-1, 3))]][seed // 4 % 3]
    if seed >= 12:
        X[:, 2:][rng.random(X[:, 2:].shape) < 0.1] = np.nan
        steps = [SimpleImputer(strategy=["mean", "median"][rng.integers(2)]), *steps]
    assert_agrees(X, y, make_pipeline(*steps, KNeighborsRegressor(**settings)))
    labels = np.digitize(y, np.quantile(y, np.linspace(0, 1, rng.integers(3, 7))[1:-1]))
    assert_agrees(X, labels, make_pipeline(*steps, KNeighborsClassifier(**settings)), scoring=None)


@pytest.mark.parametrize("metric", ["manhattan", "cityblock", "l1", "euclidean", "l2"])
def test_a_named_metric_overrides_p(metric):
    assert_agrees(*table(), KNeighborsRegressor(metric=metric, p=3))


@pytest.mark.parametrize(
    "cv",
    [
        LeaveOneOut(),
        ShuffleSplit(3, train_size=0.3, test_size=0.4, random_state=0),
        TimeSeriesSplit(3),
        RepeatedKFold(n_splits=2, n_repeats=2, random_state=0),
        [(np.arange(5), np.arange(30))],  # every training row is a neighbour, of itself too
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_any_folds(cv):
    model = make_pipeline(StandardScaler(), KNeighborsRegressor(weights="distance", p=1))
    assert_agrees(*table(30), model, cv)


def errors_by_the_rule(whole_numbers, y, k, metric):
    """Distances between whole numbers are exact, and a stable sort prefers the earlier row."""
    for train, test in FOLDS.split(y):
        distances = cdist(whole_numbers[test], whole_numbers[train], metric)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, :k]
        yield -np.abs(y[train][nearest].mean(axis=1) - y[test]).mean()


@pytest.mark.parametrize("metric", ["euclidean", "cityblock"])
@pytest.mark.parametrize("seed", range(8))
def test_of_equally_far_rows_the_earlier_is_nearer_whatever_the_rounding(seed, metric):
    rng = np.random.default_rng(seed)
    whole_numbers = rng.integers(0, rng.integers(2, 6), (300, 1 + seed))
    y, k = rng.normal(size=300), int(rng.choice([1, 5, 20]))
    expected = list(errors_by_the_rule(whole_numbers, y, k, metric))
    model = KNeighborsRegressor(k, metric=metric)
    for X, estimator in [
        (whole_numbers, model),
        (whole_numbers[:, ::-1] * 0.1 + 7.3, model),
        (whole_numbers * rng.uniform(1, 9, 1 + seed), make_pipeline(MinMaxScaler(), model)),
    ]:
        np.testing.assert_allclose(fold_scores(X, y, estimator), expected, 1e-12)


def test_duplicates_of_a_row_outvote_all_others_by_distance():
    X, y = table(40)
    model = KNeighborsRegressor(weights="distance", algorithm="kd_tree")
    X, y = np.vstack([X, X[:1], X[:1]]), np.append(y, [5.0, 9.0])
    assert_agrees(X, y, model, [(np.arange(1, 42), [0])])


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("kind", ["far clusters", "outliers", "tiny", "huge"])
def test_values_that_single_precision_cannot_tell_apart(kind, p):
    X, y = table(120, 3)
    if kind == "far clusters":
        X[::2] += 1e8
    elif kind == "outliers":
        X[:12] *= 1e40
    else:
        X *= 1e-60 if kind == "tiny" else 1e60
    cv = [(np.arange(4, 100), np.r_[0:4, 100:120])]
    assert_agrees(X, y, KNeighborsRegressor(3, p=p, algorithm="kd_tree"), cv)


@pytest.mark.parametrize("keep", [False, True])
def test_columns_that_are_constant_or_empty_in_training(keep):
    X, y = table()
    train, _ = next(FOLDS.split(X))
    X[:, 1], X[train, 2], X[train, 3] = 0.1, 4.0, np.nan
    imputer = SimpleImputer(keep_empty_features=keep)
    for scaler in (StandardScaler(), MinMaxScaler(), "passthrough"):
        assert_agrees(X, y, make_pipeline(imputer, scaler, KNeighborsRegressor(weights="distance")))


def test_a_class_that_a_fold_never_trains_on_and_separable_classes():
    X, _ = table(60)
    y = np.array(["a"] * 3 + ["b", "c", "d"] * 19)
    X[y == "b"] += 100
    assert_agrees(X, y, KNeighborsClassifier(4), KFold(3), "accuracy")


@pytest.mark.parametrize("scaler", ["passthrough", MaxAbsScaler(), StandardScaler(with_mean=False)])
def test_sparse_input(scaler):
    X, y = table()
    X[:, 1:][np.random.default_rng(0).random((70, 5)) < 0.6] = 0
    assert_agrees(sparse.csr_array(X), y, make_pipeline(scaler, KNeighborsRegressor()))


def test_rows_that_repeat_with_gaps_get_the_same_neighbours():
    X, y = table(40)
    X[::3, 1], X[::4, 2] = np.nan, np.nan
    near = X[20:].copy()
    near[np.isnan(near)] = GAP  # hashes as a gap does
    X, y = np.vstack([X, X[20:], near]), np.r_[y, y[20:], y[20:]]
    model = make_pipeline(SimpleImputer(), KNeighborsRegressor(weights="distance"))
    assert_agrees(X, y, model, [(np.arange(20), np.arange(20, 80))])


def test_scikit_learn_takes_what_its_tree_or_sparse_products_do_sooner():
    X, y = table(15_000, 20)
    assert "subsets of 16 to 20" in SubsetScorer(X, y, KNeighborsRegressor(), cv=2).path_reason
    brute = SubsetScorer(X, y, KNeighborsRegressor(algorithm="brute"), cv=2)
    assert brute.path == "compiled" and "subsets" not in brute.path_reason
    words = sparse.random(2000, 900, density=0.01, format="csr", random_state=0)
    assert "subsets of 1 to " in SubsetScorer(words, y[:2000], KNeighborsRegressor()).path_reason


def test_a_score_depends_on_its_mask_alone(make_masks):
    X, y = table(100, 20)
    scorer = SubsetScorer(X.round(), y, KNeighborsRegressor(weights="distance"), cache_size=0)
    masks = make_masks(20, 8)
    copy = pickle.loads(pickle.dumps(scorer))
    assert scorer.score_many(masks).tolist() == [copy(mask)[0] for mask in masks[::-1]][::-1]


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"p": 3}, "use 1 or 2"),
        ({"metric": "cosine"}, "'euclidean'"),
        ({"weights": np.ones_like}, "'uniform' or 'distance'"),
        ({"metric_params": {"w": np.ones(6)}}, "the default, None"),
        ({"n_neighbors": 47}, "from 1 to 46"),
    ],
)
def test_other_settings_take_the_general_path(settings, advice):
    scorer = SubsetScorer(*table(), KNeighborsRegressor(**settings), cv=FOLDS)
    assert scorer.path == "general" and advice in scorer.path_reason


def test_folds_that_repeat_a_row_take_the_general_path():
    repeats = [(np.arange(60) // 2, np.arange(60, 70))]
    assert "twice" in SubsetScorer(*table(), KNeighborsRegressor(), cv=repeats).path_reason

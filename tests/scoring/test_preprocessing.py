"""The default preprocessing takes frames as users have them, and is scored by compiled code."""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold, cross_val_score, cross_validate
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.categories import MAX_CATEGORIES
from deap_tribes.scoring.metrics import resolve_scoring
from deap_tribes.scoring.preprocessing import as_numbers, prepared

N_ROWS = 240
FOLDS = list(KFold(3, shuffle=True, random_state=0).split(np.zeros(N_ROWS)))


def with_gaps(values, rng, gap=None):
    return [gap if rng.random() < 0.1 else value for value in values]


def make_frame():
    rng = np.random.default_rng(0)
    draw = lambda choices: rng.choice(np.array(choices, object), N_ROWS).tolist()  # noqa: E731
    X = pd.DataFrame(
        {
            "dose": rng.normal(size=N_ROWS),
            # Some folds train on no "rare" row, and some on a single "scarce" one.
            "site (a|b)": ["rare", "scarce", "scarce", *with_gaps(draw(list("abc")), rng)[3:]],
            "code": pd.Categorical(with_gaps(draw([10, 20, 30]), rng)),
            "street": [f"s{number}" for number in rng.integers(110, size=N_ROWS)],
            "id": [f"row {number}" for number in range(N_ROWS)],
            "count": pd.array(with_gaps(draw([0, 1, 2, 5]), rng), "Int64"),
            "flag": pd.array(with_gaps(draw([True, False]), rng), "boolean"),
            "hits": pd.arrays.SparseArray(draw([0.0, 0.0, 1.0, 4.0]), fill_value=0.0),
            "mixed": pd.Series(with_gaps(draw([1, 2, "x"]), rng, pd.NA), dtype=object),
            "price": with_gaps([Decimal(int(n)) for n in rng.integers(9, size=N_ROWS)], rng, pd.NA),
            "band": pd.cut(with_gaps(rng.uniform(0, 3, N_ROWS), rng, np.nan), [0, 1, 2, 3]),
        }
    )
    y = X["dose"] + 2 * (X["site (a|b)"] == "b") + (X["code"] == 20) + rng.normal(size=N_ROWS) / 2
    return X, y.to_numpy(float)


FRAME, AMOUNTS = make_frame()
CLASSES = np.digitize(AMOUNTS, [0.3, 1.5])


def mask_of(*names):
    return FRAME.columns.isin(names)


def polars_frame(columns):
    return pytest.importorskip("polars").DataFrame(columns)


def as_polars(frame):
    pl = pytest.importorskip("polars")
    kept = frame[["dose", "site (a|b)", "street", "count", "flag"]].astype(object)
    columns = {name: each.where(each.notna(), None).tolist() for name, each in kept.items()}
    return pl.DataFrame(columns).with_columns(pl.col("street").cast(pl.Categorical))


@pytest.mark.parametrize(
    ("model", "metric"),
    [
        (LinearSVC(C=0.1, tol=1e-10, max_iter=100_000), "neg_squared_hinge"),
        (LogisticRegression(tol=1e-10, max_iter=10_000), "neg_log_loss"),
        (LinearDiscriminantAnalysis(), "neg_brier"),
        (GaussianNB(var_smoothing=0.1), "neg_brier"),
        (KNeighborsClassifier(weights="distance"), "neg_brier"),
        (SVC(tol=1e-8), "neg_squared_hinge"),
        (Ridge(), "r2"),
        (LinearRegression(), "r2"),
        (KNeighborsRegressor(weights="distance"), "r2"),
        (SVR(gamma="auto", tol=1e-8), "r2"),
        (TransformedTargetRegressor(SVR(tol=1e-8), transformer=StandardScaler()), "r2"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_compiled_model_learns_the_encoding_within_the_folds(model, metric):
    y, pipeline = CLASSES if is_classifier(model) else AMOUNTS, prepared(model, FRAME)
    scorer = SubsetScorer(FRAME, y, pipeline, cv=FOLDS, scoring=metric)
    assert scorer.path == "compiled", scorer.path_reason
    scorer._path.general = None
    scoring = resolve_scoring(metric, pipeline)
    for mask in mask_of("dose", "site (a|b)", "code"), np.ones(FRAME.shape[1], bool):
        table = FRAME.loc[:, mask]
        fits = cross_validate(pipeline, table, y, cv=FOLDS, scoring=scoring, return_estimator=True)
        np.testing.assert_allclose(scorer.fold_scores(mask), fits["test_score"], 1e-4)

    (_, test), fitted = FOLDS[1], fits["estimator"][1]
    response, [outputs] = scorer._path.predict_fold(mask[None], 1)
    method = {"DECISIONS": "decision_function", "PROBABILITIES": "predict_proba"}
    expected = getattr(fitted, method.get(response.name, "predict"))(table.iloc[test])
    outputs = outputs if is_classifier(model) else outputs.sum(axis=1)
    np.testing.assert_allclose(outputs, expected, 1e-3, 1e-3)


@pytest.mark.parametrize("scale", [True, False])
def test_each_kind_of_column_is_scored_alone(scale):
    pipeline = prepared(Ridge(), FRAME, scale=scale)
    scorer = SubsetScorer(FRAME, AMOUNTS, pipeline, cv=FOLDS[:1])
    for name in FRAME:
        expected = cross_val_score(pipeline, FRAME[[name]], AMOUNTS, cv=FOLDS[:1])
        np.testing.assert_allclose(scorer.fold_scores(mask_of(name)), expected, 1e-8, err_msg=name)


@pytest.mark.parametrize(
    "convert",
    [as_polars, pd.DataFrame.to_numpy, lambda X: X.set_axis(range(X.shape[1]), axis=1)],
    ids=["polars", "objects", "unnamed"],
)
def test_other_containers_are_compiled_and_agree_with_the_general_path(convert):
    class Uncompiled(Ridge):
        pass

    table, weights = convert(FRAME), np.arange(N_ROWS) % 3 + 1.0
    ours = SubsetScorer(table, AMOUNTS, cv=FOLDS[:2], sample_weight=weights)
    model = prepared(Uncompiled(), table)
    theirs = SubsetScorer(table, AMOUNTS, model, cv=FOLDS[:2], sample_weight=weights)
    assert (ours.path, theirs.path) == ("compiled", "general")
    positions = np.arange(table.shape[1])
    masks = [positions == 1, positions == 4, positions > 0]
    np.testing.assert_allclose(ours.score_many(masks), theirs.score_many(masks), 1e-8)
    assert pickle.loads(pickle.dumps(ours))(masks[2]) == ours(masks[2])


@pytest.mark.parametrize("container", [pd.DataFrame, polars_frame])
def test_new_categories_and_gaps_can_be_predicted_without_this_package(container):
    X = container({"site": list("abab"), "dose": [1, 2, 3, 4], "flag": [True, False] * 2})
    fitted = prepared(Ridge(), X).fit(X, [0.0, 1.0, 0.0, 1.0])
    assert b"deap_tribes" not in pickle.dumps(fitted)
    names = ["text__site_a", "text__site_b", "remainder__dose", "remainder__flag"]
    assert fitted[:-1].get_feature_names_out().tolist() == names
    new = container({"site": ["new", "b"], "dose": [None, 1], "flag": [True, None]})
    encoded = pickle.loads(pickle.dumps(fitted))[:2].transform(new)
    np.testing.assert_array_equal(encoded, [[0, 0, 2.5, 1], [0, 1, 1, 0.5]])
    blank = container({"site": [None], "dose": [None], "flag": [None]})
    np.testing.assert_array_equal(fitted[:2].transform(blank), [[0, 0, 2.5, 0.5]])


def test_a_category_stays_the_same_when_a_gap_turns_its_numbers_into_floats():
    def frame(values):
        return pd.DataFrame({"code": pd.Categorical(values), "band": pd.cut(values, [0, 1, 2])})

    encoder = prepared(Ridge(), frame([1, 2, 1, 2]))[0].fit(frame([1, 2, 1, 2]))
    np.testing.assert_array_equal(encoder.transform(frame([2.0, np.nan])), [[0, 1, 0, 1], [0] * 4])


@pytest.mark.parametrize(
    "convert",
    [np.asarray, sparse.csr_matrix, lambda X: pd.DataFrame(X, dtype="Int64"), polars_frame],
)
def test_plain_numbers_need_no_encoder(convert):
    table = convert(np.eye(4, dtype=int))
    assert list(prepared(Ridge(), table).named_steps) == [
        "simpleimputer",
        "standardscaler",
        "ridge",
    ]


def test_the_default_model_is_the_released_one_wherever_that_can_read_the_table():
    table = pd.DataFrame({"dose": FRAME["dose"], "code": pd.Categorical(np.arange(N_ROWS) % 3)})
    released = make_pipeline(StandardScaler(), Ridge())
    for X in table, table.to_numpy(float), polars_frame(table.to_numpy(float)):
        assert (
            SubsetScorer(X, AMOUNTS).fingerprint == SubsetScorer(X, AMOUNTS, released).fingerprint
        )
    assert SubsetScorer(X, AMOUNTS).fingerprint == SubsetScorer(np.asarray(X), AMOUNTS).fingerprint


def test_an_altered_encoder_is_left_to_scikit_learn():
    pipeline = prepared(Ridge(), FRAME)
    pipeline.set_params(columntransformer__text__onehotencoder__min_frequency=9)
    assert SubsetScorer(FRAME, AMOUNTS, pipeline).path == "general"


def test_indicators_that_would_fill_the_memory_are_made_subset_by_subset(monkeypatch):
    monkeypatch.setattr("deap_tribes.scoring.columns.MOST_SPARSE_CELLS", 1000)
    scorer = SubsetScorer(FRAME, AMOUNTS)
    assert scorer.path == "general" and "indicators" in scorer.path_reason


def test_a_frame_of_sparse_columns_is_never_made_dense():
    dense = pd.get_dummies(FRAME["site (a|b)"])
    table = dense.astype(pd.SparseDtype(bool, False))
    assert sparse.issparse(as_numbers(table)[0])
    scorer = SubsetScorer(table, AMOUNTS, prepared(Ridge(), table), cv=FOLDS)
    assert scorer.path == "compiled"
    assert scorer([1] * 5) == pytest.approx(SubsetScorer(dense, AMOUNTS, cv=FOLDS)([1] * 5))


def test_as_numbers_gives_the_encoder_s_columns_and_their_owners():
    matrix, owners = as_numbers(FRAME)
    widths = dict(zip(FRAME, np.bincount(owners), strict=True))
    assert (widths["street"], widths["id"], widths["code"], widths["price"]) == (
        MAX_CATEGORIES,
        1,
        4,
        1,
    )
    np.testing.assert_array_equal(np.isnan(matrix[:, owners == 5]).ravel(), FRAME["count"].isna())
    expected = prepared(Ridge(), FRAME)[0].fit_transform(FRAME)
    assert sorted(map(bytes, map(np.copy, matrix.T))) == sorted(
        map(bytes, map(np.copy, expected.T))
    )


def test_as_numbers_does_not_copy_plain_numbers():
    values = np.eye(3, dtype=np.float32)
    assert as_numbers(values)[0] is values
    assert np.shares_memory(as_numbers(pd.DataFrame(values, copy=False))[0], values)


def test_varied_numbers_in_text_are_numbers_and_repeated_ones_are_labels():
    table = pd.DataFrame({"amount": ["1.5", "2", "7", None], "zone": ["01", "1", "01", "1"]})
    np.testing.assert_array_equal(as_numbers(table)[0][:2], [[1.5, 1, 0], [2, 0, 1]])


def test_dates_and_repeated_names_are_pointed_out():
    table = pd.DataFrame({"day": pd.date_range("2020", periods=4), "site": list("abab")})
    with pytest.warns(UserWarning, match="'day' are read as categories"):
        prepared(Ridge(), table).fit(table, [0, 1, 0, 1])
    with pytest.raises(ValueError, match="several columns named 'site'"):
        prepared(Ridge(), table[["site", "site"]])

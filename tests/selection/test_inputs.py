"""The tables that the selector takes: sparse, with text, with gaps, and tiny."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

from deap_tribes import TribeClassifier, TribeRegressor, TribeSelector
from deap_tribes.selection.inputs.checks import may_accept_nan
from selector_tables import PLANTED, chosen, planted, planted_frame


def encoding_model():
    encoder = OneHotEncoder(handle_unknown="ignore", sparse_output=False)
    by_type = make_column_transformer(
        (encoder, make_column_selector(dtype_exclude="number")), remainder="passthrough"
    )
    return make_pipeline(by_type, GaussianNB(var_smoothing=0.1))


def table_with_text(dtype=object):
    X, y = planted_frame(n_rows=60, n_columns=4)
    colour = pd.Series(np.where(y, "red", "blue"), dtype=dtype)
    return pd.DataFrame({"size": X["c0"], "colour": colour, "open": X["c2"] > 0}), y


def with_gaps(X):
    X = X.copy()
    X[::15, 1] = np.nan
    return X


@pytest.mark.parametrize("container", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
def test_sparse_tables_stay_sparse(container):
    def scoring(estimator, X, y):
        assert sparse.issparse(X)
        return estimator.score(X, y)

    X, y = planted()
    selector = TribeSelector(scoring=scoring, cv=2, min_features=2, max_features=2)
    reduced = selector.fit_transform(container(X), y)
    np.testing.assert_array_equal(reduced.toarray(), X[:, PLANTED])


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_frames_with_text_reach_the_estimator_and_the_next_step_as_frames(dtype):
    X, y = table_with_text(dtype)
    selector = TribeSelector(encoding_model(), cv=2, max_features=2, fixed_features=["size"])
    pipeline = make_pipeline(selector, encoding_model()).fit(X, y)
    pd.testing.assert_frame_equal(selector.transform(X), X[["size", "colour"]])
    assert pipeline.score(X, y) == 1


def test_a_frame_with_other_columns_is_refused_in_transform():
    X, y = table_with_text()
    selector = TribeSelector(encoding_model(), cv=2, max_evals=1).fit(X, y)
    with pytest.raises(ValueError, match="feature names"):
        selector.transform(X.iloc[:, ::-1])


def test_an_estimator_may_ask_for_a_fixed_column_by_name():
    X, y = table_with_text()
    by_name = make_column_transformer((OneHotEncoder(), ["colour"]), remainder="passthrough")
    model = make_pipeline(by_name, DecisionTreeClassifier())
    selector = TribeSelector(model, scoring="accuracy", cv=2, fixed_features=["colour"]).fit(X, y)
    assert selector.get_feature_names_out().tolist() == ["colour"]


def test_text_that_the_estimator_cannot_read_is_named():
    with pytest.raises(ValueError, match=r"column\(s\) 'colour'\. .*encodes"):
        TribeSelector(GaussianNB()).fit(*table_with_text())


def mixed_frame(library):
    """The target follows `site` and `dose`. Every kind of column has missing values."""
    rng = np.random.default_rng(0)
    site, dose = rng.choice(list("abcd"), 200), rng.normal(size=200)
    frame = pd.DataFrame(
        {
            "noise": rng.normal(size=200),
            "site": site,
            "ward": pd.Categorical(rng.integers(3, size=200)),
            "open": pd.array(rng.random(200) > 0.5, dtype="boolean"),
            "dose": dose,
            "count": pd.arrays.SparseArray(rng.poisson(0.2, 200) * 1.0, fill_value=0),
        }
    )
    frame.loc[::40, ["noise", "site", "ward", "open", "dose"]] = None
    amount = 3 * np.isin(site, ["a", "c"]) + dose - 1.5
    if library == "polars":
        polars = pytest.importorskip("polars")
        pytest.importorskip("sklearn", minversion="1.7")  # earlier ones cannot read its columns
        columns = frame.astype(object).where(frame.notna(), None).to_dict("list")
        frame = polars.DataFrame(columns).with_columns(polars.col("ward").cast(str))
    return frame, amount


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize("kind", [TribeSelector, TribeClassifier, TribeRegressor])
@pytest.mark.usefixtures("few_models")
def test_the_default_models_take_a_frame_as_it_is(library, kind):
    X, amount = mixed_frame(library)
    y = amount if kind is TribeRegressor else amount > 0
    fitted = kind(cv=2, max_features=2, max_evals=20, random_state=0).fit(X, y)
    selector = getattr(fitted, "selector_", fitted)
    assert selector.get_feature_names_out().tolist() == ["site", "dose"]
    assert selector.scorer_path_ == "compiled" or "Forest" in fitted.leaderboard_[0]["model"]
    reduced = selector.transform(X)
    assert type(reduced) is type(X) and reduced.shape == (200, 2)
    model = getattr(fitted, "estimator_", None) or selector.search_model_.fit(reduced, y)
    assert model.score(reduced, y) > 0.85


@pytest.mark.parametrize(
    "model",
    [
        None,
        DecisionTreeClassifier(max_depth=4),
        make_pipeline(StandardScaler(), SimpleImputer(), GaussianNB()),
        make_pipeline(FunctionTransformer(np.nan_to_num), GaussianNB()),
    ],
)
@pytest.mark.parametrize("gaps_in_fit", [True, False])
def test_nan_passes_if_the_estimator_takes_it(model, gaps_in_fit):
    X, y = planted(n_rows=300, n_columns=4)
    selector = TribeSelector(model, cv=2, max_features=2, random_state=0)
    selector.fit(with_gaps(X) if gaps_in_fit else X, y)
    np.testing.assert_array_equal(selector.transform(with_gaps(X)), with_gaps(X)[:, PLANTED])


def test_nan_is_refused_if_the_estimator_refuses_it():
    (X, y), model = planted(), make_pipeline(StandardScaler(), GaussianNB())
    selector = TribeSelector(model, cv=2, max_evals=3)
    with pytest.raises(ValueError, match=r"NaN.* column\(s\) 1\. .*imputes"):
        selector.fit(with_gaps(X), y)
    selector.fit(X, y)
    with pytest.raises(ValueError, match="NaN"):
        selector.transform(with_gaps(X))


@pytest.mark.parametrize(
    "container", [sparse.csr_array, lambda X: pd.DataFrame(X).astype("Float64")]
)
def test_gaps_are_located_in_any_container(container):
    X, y = planted()
    with pytest.raises(ValueError, match=r"column\(s\) 1\. "):
        TribeSelector(LogisticRegression()).fit(container(with_gaps(X)), y)


def test_gaps_are_not_blamed_for_a_failure_with_another_cause():
    X, y = planted(regression=True)
    model = make_pipeline(SimpleImputer(), Ridge())
    with pytest.raises(ValueError, match="deviance") as raised:
        TribeSelector(model, scoring="neg_mean_poisson_deviance").fit(with_gaps(X), y)
    assert "NaN" not in str(raised.value)


def test_an_empty_column_does_not_stop_an_estimator_that_drops_it():
    X, y = planted()
    X[:, 0] = np.nan
    selector = TribeSelector(make_pipeline(SimpleImputer(), GaussianNB()), cv=2, max_features=2)
    with pytest.warns(Warning):
        assert chosen(selector.fit(X, y)) == PLANTED


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (LogisticRegression(), False),
        (HistGradientBoostingClassifier(), True),
        (make_pipeline(StandardScaler(), "passthrough", LogisticRegression()), False),
        (make_pipeline(StandardScaler(), HistGradientBoostingClassifier()), True),
        (make_pipeline(SimpleImputer(), PCA(), LogisticRegression()), True),
        (GridSearchCV(make_pipeline(SimpleImputer(), LogisticRegression()), {}), True),
        (GridSearchCV(LogisticRegression(), {}), False),
    ],
)
def test_nan_is_ruled_out_only_for_estimators_known_to_refuse_it(model, expected):
    assert may_accept_nan(model) is expected


def test_fewer_rows_per_class_than_folds():
    X = [[0.3, -2], [0.1, -3], [0.2, -2.5], [0.2, 2], [0.3, 3], [0.1, 2.5]]
    assert chosen(TribeSelector(max_features=1).fit(X, [0, 0, 0, 1, 1, 1])) == [1]


def test_a_target_with_several_outputs():
    X, _ = planted()
    assert chosen(TribeSelector(Ridge(), cv=2, max_features=2).fit(X, X[:, PLANTED])) == PLANTED


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (None, "y is None"),
        ([0, 1] * 3, "120 rows"),
        ([1] * 120, "one class"),
        (["a", None] * 60, "missing"),
        ([0.5, np.nan] * 60, "NaN"),
    ],
)
def test_a_bad_target_is_explained(y, message):
    with pytest.raises(ValueError, match=message):
        TribeSelector().fit(planted()[0], y)

"""Settings that refer to columns follow them into a subset.

A tree never splits on a constant column. So the library's own fit on the whole table, with the
columns outside the subset made constant, says what each subset must score.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingRegressor, VotingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, StandardScaler
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils.validation import has_fit_parameter

from deap_tribes import SubsetScorer, TribeSelector, validate_selection

NAMES = list("abcde")
TRAIN, TEST = np.arange(200), np.arange(200, 300)
MASKS = np.array([[1, 1, 1, 1, 1], [0, 1, 1, 1, 0], [0, 0, 1, 0, 1], [1, 0, 0, 0, 1]], dtype=bool)
SIGNS = [0, -1, 1, 0, 0]  # against the data, so that they bind


def make_table(seed=0, n_rows=300):
    """Column d holds categories in no useful order, and a, b, c and e interact."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.random((n_rows, 5)), columns=NAMES).assign(d=rng.integers(0, 6, n_rows))
    y = 2 * X.b - 2 * X.c + X.d % 2 + 4 * X.a * X.e + 2 * X.c * X.e
    return X, y.to_numpy()


def hist(**settings):
    return HistGradientBoostingRegressor(max_iter=4, learning_rate=0.5, max_depth=3, **settings)


def lightgbm(**settings):
    model = pytest.importorskip("lightgbm").LGBMRegressor
    small = {"n_estimators": 4, "learning_rate": 0.5, "min_data_per_group": 5, "max_depth": 3}
    return model(verbose=-1, n_jobs=1, **small | settings)


def xgboost(**settings):
    model = pytest.importorskip("xgboost").XGBRegressor
    return model(n_jobs=1, **{"n_estimators": 4, "learning_rate": 0.5, "max_depth": 3} | settings)


def constant_outside(X, mask):
    return X * mask.astype(int)


def assert_follows(model, X, y, arguments=lambda blank: {}, masks=MASKS):
    """``arguments(blank)`` gives the fit arguments, with ``blank`` applied to any further table."""
    rows = getattr(X, "iloc", X)
    given = arguments(lambda table: table)
    before = pickle.dumps((model, given))
    scorer = SubsetScorer(X, y, model, cv=[(TRAIN, TEST)], scoring="r2", params=given)
    for mask in masks:
        blanked = arguments(lambda table, mask=mask: constant_outside(table, mask))
        fitted = clone(model).fit(constant_outside(rows[TRAIN], mask), y[TRAIN], **blanked)
        expected = fitted.score(constant_outside(rows[TEST], mask), y[TEST])
        assert scorer(mask)[0] == pytest.approx(expected, abs=1e-9), mask
    assert pickle.dumps((model, given)) == before


SETTINGS = [
    (hist, "categorical_features", ["d"]),
    (hist, "categorical_features", [3]),
    (hist, "categorical_features", np.arange(5) == 3),
    (hist, "monotonic_cst", SIGNS),
    (hist, "monotonic_cst", {"b": -1, "c": 1}),
    (hist, "interaction_cst", [{0, 1}, {3}]),
    (hist, "interaction_cst", [[1]]),
    (hist, "interaction_cst", "no_interactions"),
    (lightgbm, "cat_column", [3]),
    (lightgbm, "cat_feature", "3"),
    (lightgbm, "monotone_constraints", SIGNS),
    (lightgbm, "mc", "0,-1,1,0,0"),
    (lightgbm, "feature_contri", np.array([1, 0.01, 1, 1, 0.01])),
    (lightgbm, "max_bin_by_feature", [2, 50, 3, 50, 2]),
    (lightgbm, "cegb_penalty_feature_coupled", [0, 1e4, 0, 0, 1e4]),
    (lightgbm, "interaction_constraints", [[0, 1], [2, 3]]),
    (lightgbm, "interaction_constraints", "[1,4],[3]"),
    (xgboost, "monotone_constraints", tuple(SIGNS)),
    (xgboost, "monotone_constraints", "(0,-1,1)"),
    (xgboost, "monotone_constraints", {"b": -1, "c": 1}),
    (xgboost, "interaction_constraints", [["a", "b"], ["c", "e"]]),
    (xgboost, "interaction_constraints", "[[1, 3]]"),
]


@pytest.mark.parametrize(("make", "name", "value"), SETTINGS)
def test_a_setting_follows_its_columns(make, name, value):
    X, y = make_table()
    assert_follows(make(**{name: value}), X, y)
    with_it, without = (model.fit(X, y).score(X, y) for model in (make(**{name: value}), make()))
    assert with_it != without, "the setting has no effect on this table, so nothing was tested"


def test_a_subset_that_lightgbm_may_not_use_fails_rather_than_go_unconstrained():
    scorer = SubsetScorer(*make_table(), lightgbm(interaction_constraints=[[1, 3]]), cv=2)
    with pytest.raises(ValueError, match="this subset has none"):
        scorer(MASKS[2])


def test_xgboost_feature_types_and_weights():
    X, y = make_table()
    typed = xgboost(feature_types=list("qqqcq"), enable_categorical=True)
    assert_follows(typed, X.to_numpy(), y)
    # It draws columns at random, so the comparison is with settings cut by hand.
    weights, mask = np.array([1.0, 9, 0.1, 5, 1]), MASKS[1]
    scores = [
        SubsetScorer(table, y, xgboost(colsample_bynode=0.4, feature_weights=each), cv=2)(chosen)
        for table, each, chosen in [(X, weights, mask), (X.loc[:, mask], weights[mask], [1, 1, 1])]
    ]
    assert scores[0] == scores[1]


@pytest.mark.parametrize("columns", [["d"], [3]])
def test_lightgbm_categories_given_to_fit(columns):
    assert_follows(lightgbm(), *make_table(), lambda blank: {"categorical_feature": columns})


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
def test_lightgbm_names_given_to_fit():
    X, y = make_table()
    arguments = {"feature_name": list("vwxyz"), "categorical_feature": ["y"]}
    assert_follows(lightgbm(), X.to_numpy(), y, lambda blank: arguments)


STOPS_EARLY = {"n_estimators": 12, "early_stopping_rounds": 1, "learning_rate": 0.9}


@pytest.mark.filterwarnings("ignore:The argument 'eval_set' is deprecated")
@pytest.mark.parametrize("form", ["list", "pair", "eval_X"])
def test_lightgbm_stops_early_on_the_subsets_columns(form):
    (X, y), (held, truth) = make_table(), make_table(1)  # as many rows as X, and never cut

    def arguments(blank):
        if form == "eval_X":
            return {"eval_X": blank(held), "eval_y": truth}
        return {"eval_set": [(blank(held), truth)] if form == "list" else (blank(held), truth)}

    assert_follows(lightgbm(**STOPS_EARLY), X, y, arguments)


def test_xgboost_stops_early_on_the_subsets_columns():
    (X, y), (held, truth) = make_table(), make_table(1, 50)
    model = xgboost(**STOPS_EARLY)
    assert_follows(
        model, X, y, lambda blank: {"eval_set": [(blank(held), truth)], "verbose": False}
    )

    def score(table, other):
        params = {"eval_set": [(other, truth)], "verbose": False}
        return SubsetScorer(table, y, model, cv=2, params=params)(MASKS[1])

    assert score(X, held[list("cabed")]) == score(X, held)
    assert score(X.to_numpy(), held.to_numpy().tolist()) == score(X, held)
    assert score(sparse.csr_matrix(X + 1), sparse.coo_matrix(held + 1)) == score(X + 1, held + 1)


needs_x_val = pytest.mark.skipif(
    not has_fit_parameter(hist(), "X_val"), reason="this scikit-learn has no X_val"
)


@needs_x_val
def test_hist_stops_early_on_the_subsets_columns():
    (X, y), (held, truth) = make_table(), make_table(1)
    model = hist(early_stopping=True, n_iter_no_change=1, tol=0.05)
    assert_follows(model, X, y, lambda blank: {"X_val": blank(held), "y_val": truth})


@needs_x_val
@pytest.mark.filterwarnings("error")
def test_a_table_that_the_pipeline_transforms_is_cut_before_its_first_step():
    (X, y), (held, truth) = make_table(), make_table(1, 50)
    with config_context(enable_metadata_routing=True):
        last = hist(early_stopping=True).set_fit_request(X_val=True, y_val=True)
        model = Pipeline([("pca", PCA(2)), ("last", last)], transform_input=["X_val"])
        assert_follows(model, X, y, lambda blank: {"X_val": blank(held), "y_val": truth})


WRAPPERS = {
    "imputer": lambda model: make_pipeline(SimpleImputer(), StandardScaler(), model),
    "nested": lambda model: make_pipeline(make_pipeline(StandardScaler(), "passthrough"), model),
    "target": TransformedTargetRegressor,
    "vote": lambda model: VotingRegressor([("one", model), ("other", hist())]),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_settings_follow_inside_other_estimators(wrapper):
    assert_follows(WRAPPERS[wrapper](hist(monotonic_cst=SIGNS)), *make_table())


def test_a_fit_argument_follows_inside_a_pipeline():
    model = Pipeline([("fill", SimpleImputer()), ("last", lightgbm())])
    assert_follows(model, *make_table(), lambda blank: {"last__categorical_feature": [3]})


def test_a_trees_monotone_constraints():
    assert_follows(DecisionTreeRegressor(max_depth=2, monotonic_cst=SIGNS), *make_table())


@pytest.mark.parametrize(
    "key", [["d"], [3], [-2], slice(3, 4), slice("d", "d"), [False, False, False, True, False]]
)
def test_a_column_transformer_gets_those_of_its_columns_that_are_there(key):
    encode = make_column_transformer((OneHotEncoder(), key), remainder="passthrough")
    assert_follows(make_pipeline(encode, Ridge()), *make_table())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("prefix", ["", "ordinalencoder__"])
def test_names_follow_behind_a_column_transformer(prefix):
    encode = make_column_transformer(
        (OrdinalEncoder(), ["d"]), remainder="passthrough", verbose_feature_names_out=bool(prefix)
    ).set_output(transform="pandas")
    assert_follows(make_pipeline(encode, hist(categorical_features=[f"{prefix}d"])), *make_table())


def test_positions_behind_a_step_that_changes_the_columns_stay_with_a_warning():
    model = make_pipeline(PCA(2), hist(monotonic_cst=[1, 0]))
    with pytest.warns(UserWarning, match="monotonic_cst cannot follow.*Name the columns"):
        scorer = SubsetScorer(*make_table(), model, cv=2)
    assert np.isfinite(scorer(MASKS[1]))


def test_a_starting_model_is_warned_of():
    X, y = make_table()
    with pytest.warns(UserWarning, match="xgb_model cannot follow"):
        SubsetScorer(X, y, xgboost(), params={"xgb_model": xgboost().fit(X, y).get_booster()})


@pytest.mark.parametrize(
    ("settings", "params", "message"),
    [
        ({"categorical_features": ["z"]}, {}, "categorical_features.*'z', which X does not have"),
        ({"categorical_features": [5]}, {}, "column 5.*from 0 to 4"),
        ({"monotonic_cst": [1, 0]}, {}, "holds 2 value.*each of the 5 columns"),
        ({}, {"X_val": np.ones((9, 2))}, r"X_val.*\(9, 2\).*all 5 columns"),
    ],
)
def test_a_reference_to_no_column_is_refused_before_the_search(settings, params, message):
    with pytest.raises(ValueError, match=message):
        TribeSelector(hist(**settings)).fit(*make_table(), **params)


def test_a_value_for_each_column_is_not_taken_for_one_for_each_row():
    rng = np.random.default_rng(0)
    X, y = pd.DataFrame(rng.random((30, 30))).add_prefix("c"), rng.random(30)
    names = {"feature_name": list(X.columns)}
    assert np.isfinite(SubsetScorer(X, y, lightgbm(), cv=2, params=names)(np.ones(30)))


@pytest.mark.filterwarnings("error::sklearn.exceptions.FitFailedWarning")
def test_a_named_column_of_noise_is_left_out_by_the_search_and_its_validation():
    X, _ = make_table()
    X, y = X[list("abd")], (X.a > 0.5).to_numpy(float)
    selector = TribeSelector(lightgbm(n_estimators=8), scoring="r2", cv=2, max_features=1)
    selector.set_params(random_state=0).fit(X, y, categorical_feature=["d"])
    assert list(selector.get_feature_names_out()) == ["a"]

    params = {"categorical_feature": ["d"], "init_score": np.zeros(len(y))}
    validation = validate_selection(selector, X, y, cv=2, params=params)
    assert validation.frequency.tolist() == [1, 0, 0] and validation.scores.min() > 0.9


@pytest.mark.skipif(
    "categorical_features" not in DecisionTreeRegressor().get_params(),
    reason="needs scikit-learn 1.10",
)
@pytest.mark.parametrize("categories", [["d"], [3], np.arange(5) == 3])
def test_a_trees_categories(categories):
    X, y = make_table()
    model = DecisionTreeRegressor(max_depth=3, categorical_features=categories, random_state=0)
    assert_follows(model, X, y)

"""CatBoost, imbalanced-learn and polars, each tested with the real library."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.compose import make_column_transformer
from sklearn.ensemble import VotingRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from deap_tribes import SubsetScorer
from deap_tribes.scoring.cloning import unfitted_copy

cb, imblearn, pl = map(pytest.importorskip, ["catboost", "imblearn", "polars"])
samplers = imblearn.over_sampling

TRAIN, TEST = np.arange(100), np.arange(100, 150)
FOLD = [(TRAIN, TEST)]
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.random((150, 4)), columns=list("abcd")).assign(d=RNG.integers(6, size=150))
Y = (2 * X.a + 2 * X.b + 2 * X.c + X.d % 2).to_numpy()


def catboost(**settings):
    return cb.CatBoostRegressor(
        iterations=6, depth=2, learning_rate=0.5, thread_count=1, **settings
    )


def score_of(model, names, **arguments):
    model.set_params(verbose=0, allow_writing_files=False)
    table = X[list(names)]
    return model.fit(table.iloc[TRAIN], Y[TRAIN], **arguments).score(table.iloc[TEST], Y[TEST])


def subset_score(model, names, **params):
    scorer = SubsetScorer(X, Y, model, cv=FOLD, params=params)
    return scorer(X.columns.isin(list(names)))[0]


@pytest.mark.parametrize(
    ("name", "whole", "for_c_and_d"),
    [
        ("cat_features", ["d"], [1]),
        ("cat_features", (3,), [1]),
        ("ignored_features", (0,), None),
        ("ignored_features", ["1-2"], [0]),
        ("ignored_features", ["a-c"], [0]),
        ("monotone_constraints", "0:-1", None),
        ("monotone_constraints", "a:1,c:-1", [-1, 0]),
        ("monotone_constraints", "(1,0,-1)", [-1, 0]),
        ("monotone_constraints", [1, 0, -1], [-1, 0]),
        ("monotone_constraints", {"a": -1}, None),
        ("feature_weights", {0: 1, 2: 0.01}, [0.01, 1]),
        ("feature_weights", "a:0.01", None),
        ("first_feature_use_penalties", np.array([0, 0, 1e3, 0]), [1e3, 0]),
        ("per_object_feature_penalties", "1:5", None),
        ("per_float_feature_quantization", ["2:border_count=1"], ["0:border_count=1"]),
        ("per_float_feature_quantization", "0:border_count=1", None),
    ],
)
def test_a_catboost_setting_follows_its_columns(name, whole, for_c_and_d):
    expected = score_of(catboost(**{name: for_c_and_d}), "cd")
    assert (expected != score_of(catboost(), "cd")) == (for_c_and_d is not None)
    assert subset_score(catboost(**{name: whole}), "cd") == pytest.approx(expected)


def test_catboost_arguments_follow_their_columns():
    given = {"cat_features": [3], "eval_set": (X.iloc[TEST], -Y[TEST])}
    for names, categories in ("bd", [1]), ("bc", None):
        other_rows = X[list(names)].iloc[TEST], -Y[TEST]
        expected = score_of(catboost(), names, cat_features=categories, eval_set=other_rows)
        assert subset_score(catboost(), names, **given) == pytest.approx(expected)
    with pytest.raises(ValueError, match="eval_set does not suit X: a Pool"):
        subset_score(catboost(), "a", eval_set=cb.Pool(X, Y))


def test_catboost_follows_inside_other_estimators():
    expected = score_of(catboost(cat_features=[0]), "d")
    in_pipeline = make_pipeline("passthrough", catboost(cat_features=["d"]))
    assert subset_score(in_pipeline, "d") == pytest.approx(expected)
    cloneable = catboost(cat_features=(3,), monotone_constraints="0:1", feature_weights="0:2")
    assert subset_score(VotingRegressor([("only", cloneable)]), "d") == pytest.approx(expected)


def test_catboost_neither_logs_nor_writes_while_subsets_are_scored(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    subset_score(make_pipeline(StandardScaler(), catboost()), "ab")
    assert capfd.readouterr().out == "" and not list(tmp_path.iterdir())


def test_an_estimator_that_alters_its_settings_is_still_refused():
    class Doubling(BaseEstimator):
        def __init__(self, size=1.0):
            self.size = 2 * size

    with pytest.raises(RuntimeError, match="modifies parameter size"):
        unfitted_copy(Doubling())


@pytest.mark.parametrize("given", [[3], ["d"], "auto"])
@pytest.mark.parametrize(
    ("names", "sampler"),
    [("ab", samplers.SMOTE()), ("d", samplers.SMOTEN()), ("ad", samplers.SMOTENC([1]))],
)
def test_smotenc_gives_way_to_its_sibling_for_one_kind_of_column(given, names, sampler):
    def model(step):
        step.set_params(k_neighbors=3, random_state=1)
        return imblearn.pipeline.make_pipeline(step, LogisticRegression())

    table, y = X.astype({"d": "category"}), Y > 4.2
    expected = cross_val_score(
        model(sampler), table[list(names)], y, cv=FOLD, scoring="neg_log_loss"
    )
    scorer = SubsetScorer(table, y, model(samplers.SMOTENC(given)), cv=FOLD, scoring="neg_log_loss")
    assert scorer(X.columns.isin(list(names))) == pytest.approx(expected)


def test_a_polars_frame_reaches_the_estimator_and_the_scorer_as_one():
    def scoring(model, table, y):
        assert table.schema == {"b": pl.Float64, "d": pl.Categorical()}
        return model.score(table, y)

    def model(columns):
        encoder = make_column_transformer((OneHotEncoder(), columns), remainder="passthrough")
        return make_pipeline(encoder, Ridge())

    table = pl.DataFrame(X.to_dict("list")).cast({"d": pl.String}).cast({"d": pl.Categorical})
    scorer = SubsetScorer(table, Y, model(["a", "d"]), cv=FOLD, scoring=scoring)
    assert scorer([0, 1, 0, 1]) == pytest.approx(
        cross_val_score(model(["d"]), X[["b", "d"]], Y, cv=FOLD)
    )

"""What a validation says beyond its scores: sizes, predictions, and the gain over guessing."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import accuracy_score, brier_score_loss
from sklearn.model_selection import (
    KFold,
    LeaveOneOut,
    RepeatedKFold,
    TimeSeriesSplit,
    cross_val_predict,
    cross_val_score,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from deap_tribes import SubsetScorer, TribeSelector, validate_selection
from deap_tribes.selection.evidence.intervals import deal_blocks, interval_of, jackknife
from deap_tribes.selection.evidence.sizes import score_ladder, summarise_ladders

rng = np.random.default_rng(0)
X = rng.normal(size=(150, 4))
AMOUNTS = X[:, [2, 0]] @ [3, 1] + rng.normal(size=150)
CLASSES = np.where(AMOUNTS > 1.5, "yes", "no")
FOLDS = KFold(3, shuffle=True, random_state=0)


def validate(y, model=None, cv=FOLDS, X=X, **arguments):
    selector = TribeSelector(model, cv=2, max_features=2, random_state=0)
    return validate_selection(selector, X, y, cv=cv, **arguments)


def test_each_size_scores_what_its_columns_do_on_unseen_rows():
    expected = [cross_val_score(Ridge(), X[:, best], AMOUNTS, cv=FOLDS) for best in ([2], [0, 2])]
    assert validate(AMOUNTS, Ridge()).by_size == [
        {
            "n_features": size,
            "score": pytest.approx(scores.mean()),
            "std_error": pytest.approx(scores.std(ddof=1) * np.sqrt(1 / 3 + 1 / 2)),
        }
        for size, scores in enumerate(expected, start=1)
    ]


def test_large_sizes_are_thinned_and_may_differ_between_folds():
    scorer = SubsetScorer(rng.normal(size=(150, 120)), AMOUNTS, Ridge(), cv=2)
    fronts = [range(1, 121), [1, 2, 4, 10, 19, 32, 100], [1, 3, 4, 10, 19, 28, 90]]
    ladders = [
        score_ladder(scorer.measure, 120, {size: range(size) for size in front}) for front in fronts
    ]
    assert list(ladders[0]) == [*range(1, 11), 12, 15, 20, 30, 50, 70, 100, 150]
    sizes = [row["n_features"] for row in summarise_ladders(ladders, 0.5)]
    assert sizes == [1, 4, 10, 19, 30, 100]


def test_predictions_and_probabilities_are_those_of_cross_val_predict():
    result = validate(CLASSES, GaussianNB())
    pipeline = make_pipeline(
        TribeSelector(GaussianNB(), cv=2, max_features=2, random_state=0), GaussianNB()
    )
    expected = cross_val_predict(pipeline, X, CLASSES, cv=FOLDS, method="predict_proba")
    np.testing.assert_allclose(result.probabilities, expected)
    assert (result.predictions == result.classes[expected.argmax(axis=1)]).all()
    in_fold = [result.fold_of_row == fold for fold in range(3)]
    scores = [accuracy_score(CLASSES[rows], result.predictions[rows]) for rows in in_fold]
    assert scores == result.scores.tolist()


def test_a_model_without_probabilities_gets_ones_as_good_as_logistic_regressions():
    own, logistic = (
        brier_score_loss(CLASSES == "yes", validate(CLASSES, model).probabilities[:, 1])
        for model in (None, LogisticRegression())
    )
    assert own == pytest.approx(logistic, abs=0.01)


@pytest.mark.parametrize("y", [AMOUNTS, CLASSES])
def test_rows_that_no_fold_holds_out_have_no_prediction(y):
    result = validate(y, cv=TimeSeriesSplit(2))
    assert result.fold_of_row.tolist() == [-1] * 50 + [0] * 50 + [1] * 50
    missing = [each is None or each != each for each in result.predictions]
    assert missing == [True] * 50 + [False] * 100


@pytest.mark.parametrize(
    ("scoring", "guess"),
    [
        ("accuracy", np.mean(CLASSES == "no")),
        ("balanced_accuracy", 0.5),
        ("roc_auc", 0.5),
        ("f1", 2 / (1 + 1 / np.mean(CLASSES == "yes"))),
        ("f1_macro", 0.5),
        ("recall", np.mean(CLASSES == "yes")),
        ("neg_brier_score", -np.var(CLASSES == "yes")),
        ("neg_mean_absolute_error", -np.mean(np.abs(AMOUNTS - np.median(AMOUNTS)))),
    ],
)
def test_a_signal_beats_the_best_guess_and_noise_does_not(scoring, guess):
    is_regression = "error" in scoring
    y, model = (AMOUNTS, Ridge()) if is_regression else (CLASSES == "yes", LogisticRegression())
    result = validate(y, model, scoring=scoring)
    assert result.guess_scores.mean() == pytest.approx(guess, abs=0.04)
    assert result.gain_over_guessing.mean == pytest.approx(
        np.mean(result.scores - result.guess_scores)
    )
    assert result.gain_over_guessing.low > 0
    assert validate(y[::-1], model, scoring=scoring).gain_over_guessing.low < 0


def test_the_guess_has_the_bias_of_average_precision_on_small_folds():
    X, y = np.random.default_rng(0).normal(size=(100, 4)), np.arange(100) % 5 == 0
    selector = TribeSelector(LogisticRegression(), cv=2, max_evals=5, random_state=0)
    result = validate_selection(selector, X, y, scoring="average_precision")
    # The expectation for a random order of 20 rows with 4 positives. A constant scores 0.2.
    by_chance = 3 / 19 + np.sum(1 / np.arange(1, 21)) * 16 / (20 * 19)
    assert result.guess_scores.mean() == pytest.approx(by_chance, abs=0.04)


def test_single_rows_can_beat_guessing_only_with_a_signal():
    rows = np.argsort(AMOUNTS)[np.r_[:12, -12:0]]
    for column, has_signal in (2, True), (3, False):
        result = validate(CLASSES[rows], GaussianNB(), LeaveOneOut(), X[rows][:, [column]])
        assert result.guess_scores.mean() == 0.5
        assert (result.gain_over_guessing.low > 0) == has_signal


def test_repeating_the_folds_adds_no_certainty():
    once, thrice = (
        validate(AMOUNTS, cv=RepeatedKFold(n_splits=2, n_repeats=n, random_state=0)) for n in (1, 3)
    )
    widths = [each.gain_over_guessing.high - each.gain_over_guessing.low for each in (once, thrice)]
    assert widths[1] > 0.7 * widths[0]


@pytest.mark.parametrize("group_size", [1, 10])
def test_the_interval_covers_a_known_mean(group_size):
    rng, groups = np.random.default_rng(0), np.arange(200) // group_size
    blocks, covered = deal_blocks(1, groups, groups), []
    for _ in range(300):
        values = rng.normal(size=200)[groups]
        interval = interval_of([jackknife(lambda rows, v=values: v[rows].mean(), blocks)])
        covered.append(interval.low < 0 < interval.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


class Risk(BaseEstimator):
    """Takes (event, time) records and scores by concordance, as survival models do."""

    def fit(self, X, y):
        self.coef_ = np.linalg.lstsq(X[y["event"]], -np.log(y["time"][y["event"]]), rcond=None)[0]
        return self

    def predict(self, X):
        return X @ self.coef_

    def score(self, X, y):
        risk, earlier = self.predict(X), y["time"][:, None] < y["time"]
        return (risk[:, None] > risk)[earlier & y["event"][:, None]].mean()


def test_a_survival_model_is_validated_by_its_own_score():
    y = np.zeros(150, dtype=[("event", bool), ("time", float)])
    y["event"], y["time"] = np.arange(150) % 3 > 0, np.exp(-AMOUNTS)
    result = validate(y, Risk())
    assert (result.scoring, result.probabilities, result.predictions.shape) == (
        "score",
        None,
        (150,),
    )
    assert result.scores.mean() > 0.85 and result.gain_over_guessing.low > 0.25
    assert result.guess_scores.mean() == pytest.approx(0.5, abs=0.04)


def test_all_the_folds_share_one_progress_bar(capsys):
    validate_selection(TribeSelector(cv=2, verbose=1), X, AMOUNTS, cv=3)
    shown = capsys.readouterr().err
    assert shown.count("testing on unseen rows:   0%|          | 00:00 gone, ? left") == 1
    assert "searching" not in shown


def test_catboost_neither_logs_nor_writes_while_it_is_validated(tmp_path, monkeypatch, capfd):
    model = pytest.importorskip("catboost").CatBoostRegressor(iterations=2, depth=1)
    monkeypatch.chdir(tmp_path)
    assert np.isfinite(validate(AMOUNTS, model, cv=2, X=X[:, [2]]).scores).all()
    assert capfd.readouterr().out == "" and not list(tmp_path.iterdir())

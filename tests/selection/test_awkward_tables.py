"""Ordinary but awkward tables: the choice must predict new rows about as the real columns do."""

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from deap_tribes import TribeClassifier, TribeRegressor, TribeSelector

N_ROWS = 400  # to choose from; 3,000 more are new


def signal(seed, n_rows=N_ROWS):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows + 3000, 16))
    return rng, X, X[:, :4].sum(axis=1)


def rare_class(seed):
    rng, X, amount = signal(seed, 1500)
    return X, amount + 1.5 * rng.normal(size=len(X)) > 4.6, None


def many_classes(seed):
    rng, X, amount = signal(seed)
    amount += rng.normal(size=len(X))
    return X, np.digitize(amount, np.quantile(amount, np.arange(1, 12) / 12)).astype(str), None


def row_in_the_wrong_unit(seed):
    rng, X, amount = signal(seed)
    X[3] *= 100
    return X, amount + rng.normal(size=len(X)), None


def sentinels_in_a_useless_column(seed):
    rng, X, amount = signal(seed)
    X[::25, 9] = -999
    return X, amount + rng.normal(size=len(X)), None


def mistyped_target(seed):
    """`shortfall` makes the mistake."""
    rng, X, amount = signal(seed)
    return X, amount + rng.normal(size=len(X)), None


def groups_with_a_fingerprint(seed):
    """Columns 4 to 7 tell a subject, and so its class, but say nothing of new subjects."""
    rng, X, _ = signal(seed)
    subjects = np.arange(len(X)) // 5
    X[:, :8] = X[subjects * 5, :8] + 0.05 * rng.normal(size=(len(X), 8))
    y = X[subjects * 5, :4].sum(axis=1) + rng.normal(size=len(X))[subjects] > 0
    return X, y, subjects[:N_ROWS]


TABLES = {
    "classification": [rare_class, many_classes, groups_with_a_fingerprint],
    "regression": [row_in_the_wrong_unit, sentinels_in_a_useless_column, mistyped_target],
}
SELECTORS = {
    "classification": [
        TribeSelector(),
        TribeSelector(RandomForestClassifier(25)),
        TribeClassifier(),
    ],
    "regression": [TribeSelector(RandomForestRegressor(25)), TribeRegressor()],
}
CASES = [(table, each) for task in TABLES for table in TABLES[task] for each in SELECTORS[task]]
CASES += [(table, TribeSelector()) for table in TABLES["regression"][1:]]


def on_new_rows(model, X, y):
    """AUC, or R², of the model fitted on all but the last 3,000 rows."""
    fitted, truth = clone(model).fit(X[:-3000], y[:-3000]), y[-3000:]
    if not is_classifier(fitted):
        return fitted.score(X[-3000:], truth)
    respond = getattr(fitted, "predict_proba", None) or fitted.decision_function
    outputs = respond(X[-3000:]).reshape(3000, -1)
    labels = fitted.classes_[-outputs.shape[1] :]
    return np.mean([roc_auc_score(truth == k, v) for k, v in zip(labels, outputs.T, strict=True)])


def shortfall(table, estimator, seed):
    X, y, groups = table(seed)
    seen = y[:-3000].copy()
    # Only the selection sees it. A forest that is fitted on it scores by where that row falls.
    if table is mistyped_target:
        seen[7] = 60
    fitted = clone(estimator).set_params(cv=4, max_evals=200, random_state=0)
    fitted.fit(X[:-3000], seen, groups=groups)
    model = getattr(fitted, "selector_", fitted).search_model_
    return on_new_rows(model, X[:, :4], y) - on_new_rows(model, X[:, fitted.support_], y)


@pytest.mark.slow
@pytest.mark.usefixtures("few_trees")
@pytest.mark.parametrize(("table", "estimator"), CASES)
def test_the_choice_is_about_as_good_as_the_real_columns(table, estimator):
    # With only 80 subjects, one table says little.
    seeds = range(3 if table is groups_with_a_fingerprint else 1)
    assert np.mean([shortfall(table, estimator, seed) for seed in seeds]) < 0.06


def test_collinear_spectra_get_a_penalty_weak_enough_for_their_small_differences():
    rng, wavelengths = np.random.default_rng(0), np.linspace(0, 1, 60)
    peaks = np.exp(-(((wavelengths - np.array([[0.4], [0.45], [0.5]])) / 0.12) ** 2))
    amounts = rng.normal(size=(3170, 3))
    X = 0.03 * amounts @ peaks + rng.normal(size=(3170, 1)) + 1e-4 * rng.normal(size=(3170, 60))
    y = amounts[:, 1] + 0.1 * rng.normal(size=3170)
    selector = TribeSelector(max_evals=200, random_state=0).fit(X[:170], y[:170])
    assert on_new_rows(selector.search_model_, selector.transform(X), y) > 0.98


@pytest.mark.usefixtures("few_trees")
@pytest.mark.parametrize("sentinel", [-999, 1e9])
def test_a_row_of_sentinels_in_pure_noise_earns_nothing_on_the_leaderboard(sentinel):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(200, 12)), rng.normal(size=200)
    X[3] = sentinel
    model = TribeRegressor(cv=4, max_evals=300, random_state=0).fit(X, y)
    assert model.leaderboard_[0]["score"] < 0.1


def test_on_a_faint_signal_a_model_that_only_guesses_does_not_win():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(4500, 12))
    y = 0.25 * X[:, :8].sum(axis=1) + rng.logistic(size=4500) > 3.2
    models = [DummyClassifier(), LogisticRegression(C=0.03)]
    model = TribeClassifier(models, cv=4, max_evals=20, random_state=0).fit(X[:1500], y[:1500])
    assert isinstance(model.estimator_, LogisticRegression) and model.support_[:8].any()

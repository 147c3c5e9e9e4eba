"""Every compiled model agrees with scikit-learn on tables with outliers and sentinels."""

import numpy as np
import pytest
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from agreement import Case, expected_scores, scorer_of
from deap_tribes.scoring.models.table import MODELS

ERROR = "neg_mean_absolute_error"
METRICS = {
    LinearSVC(tol=1e-12, max_iter=100_000, dual=False): "neg_squared_hinge",
    LogisticRegression(tol=1e-12, max_iter=10_000): "neg_brier",
    LinearDiscriminantAnalysis(): "neg_brier",
    GaussianNB(): "neg_brier",
    KNeighborsClassifier(weights="distance", algorithm="kd_tree"): "neg_brier",
    SVC(tol=1e-8): "neg_squared_hinge",
    Ridge(): ERROR,
    LinearRegression(): ERROR,
    KNeighborsRegressor(weights="distance", algorithm="kd_tree"): ERROR,
    SVR(tol=1e-8): ERROR,
    SVR(kernel="linear", tol=1e-8): ERROR,
    TransformedTargetRegressor(SVR(tol=1e-8), transformer=StandardScaler()): ERROR,
}
# The value, and the rows that hold it. The first fold validates on rows 0 to 15.
FAULTS = [
    (1e4, [0]),
    (99_999_999, [0]),
    (-1e12, [0, 1]),
    (-999, range(0, 80, 9)),
    (999_999, range(12)),
]


def test_no_compiled_model_is_left_out():
    assert set(map(type, METRICS)) == set(MODELS)


@pytest.mark.parametrize(
    ("model", "place"),
    [(model, place) for model in METRICS for place in ("X" if is_classifier(model) else "Xy")],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_huge_values_change_nothing_that_scikit_learn_does_not(model, place):
    metric, mask = METRICS[model], np.ones(4, bool)
    for seed, (value, rows) in enumerate(FAULTS):
        if value == -1e12 and place == "X" and hasattr(model, "n_neighbors"):
            continue  # from so far, all rows are equally near to ten digits, and ties go by row
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(80, 4))
        y = X[:, 0] + X[:, 1] + rng.normal(size=80) / 2
        y = np.digitize(y, [-0.5, 0.5][seed % 2 :]) if is_classifier(model) else y
        (y if place == "y" else X[:, 0])[list(rows)] = value
        case = Case(make_pipeline(StandardScaler(), model), X, y, list(KFold(5).split(X)))
        scorer = scorer_of(case, metric)
        assert scorer.path == "compiled", scorer.path_reason
        expected = expected_scores(case, mask, [metric])[metric]
        np.testing.assert_allclose(scorer.fold_scores(mask), expected, 1e-4, err_msg=str(value))

"""Models and metrics are written apart, so every model meets every family of metrics here."""

import numpy as np
import pytest
from sklearn.base import is_classifier
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC

from deap_tribes import SubsetScorer
from deap_tribes.scoring.metrics.table import METRICS
from deap_tribes.scoring.models.table import MODELS

CONVERGED = {
    LinearSVC: LinearSVC(tol=1e-10),
    LogisticRegression: LogisticRegression(solver="newton-cg", tol=1e-10),
    SVC: SVC(tol=1e-8),
    SVR: SVR(tol=1e-8),
    TransformedTargetRegressor: TransformedTargetRegressor(
        SVR(tol=1e-8), transformer=StandardScaler()
    ),
}
SCORES = [
    *("balanced_accuracy", "f1", "matthews_corrcoef", "roc_auc", "average_precision"),
    *("neg_log_loss", "neg_brier_score"),
    *("r2", "neg_mean_squared_error", "neg_root_mean_squared_error", "neg_mean_absolute_error"),
]


@pytest.mark.parametrize("kind", MODELS, ids=lambda kind: kind.__name__)
def test_a_model_agrees_with_scikit_learn_on_every_score_that_it_gives(kind):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(90, 4))
    amounts = 5 + X[:, 0] + X[:, 1] ** 2 + rng.normal(size=90)
    model = make_pipeline(StandardScaler(), CONVERGED[kind] if kind in CONVERGED else kind())
    y, cv = (amounts > 6).astype(int) if is_classifier(model) else amounts, KFold(3)
    names = [name for name in SCORES if MODELS[kind].responses & set(METRICS[name].needs)]
    assert len(names) >= 4
    for name in names:
        scorer = SubsetScorer(X, y, model, cv=cv, scoring=name)
        expected = cross_val_score(model, X[:, :3], y, cv=cv, scoring=name)
        assert scorer.path == "compiled"
        assert scorer.fold_scores([1, 1, 1, 0]) == pytest.approx(expected, rel=1e-5), name

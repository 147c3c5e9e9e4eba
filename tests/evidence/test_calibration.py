import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.datasets import make_classification
from sklearn.frozen import FrozenEstimator
from sklearn.svm import SVC, LinearSVC

from deap_tribes.selection.evidence.calibration import decision_values, fit_calibration


@pytest.mark.parametrize("n_classes", [2, 3])
def test_the_probabilities_are_scikit_learns_sigmoids(n_classes):
    X, y = make_classification(300, n_informative=4, n_classes=n_classes, random_state=0)
    model, classes = LinearSVC().fit(X[:150], y[:150]), np.arange(n_classes)
    calibration = fit_calibration(decision_values(model, X[150:], classes), y[150:], classes)
    expected = CalibratedClassifierCV(FrozenEstimator(model)).fit(X[150:], y[150:]).predict_proba(X)
    found = calibration.probabilities(decision_values(model, X, classes))
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize("model", [LinearSVC(), SVC(decision_function_shape="ovo")])
def test_a_class_that_the_model_never_saw_has_no_probability(model):
    y = np.repeat(list("abcde"), 10)
    X = (y[:, None] == np.unique(y)) + np.random.default_rng(0).normal(scale=0.1, size=(50, 5))
    decisions = decision_values(model.fit(X[10:], y[10:]), X, np.unique(y))
    found = fit_calibration(decisions, y, np.unique(y)).probabilities(decisions)
    assert not found[:, 0].any() and found.sum(axis=1) == pytest.approx(1)
    assert (np.unique(y)[found.argmax(axis=1)] == y)[10:].all()

"""Each compiled metric against scikit-learn's, on the same predictions."""

from inspect import signature

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import brier_score_loss
from sklearn.naive_bayes import GaussianNB

from agreement import assert_agrees, draw_case, scorer_of
from deap_tribes.scoring import SubsetScorer
from deap_tribes.scoring.metrics import neg_brier
from deap_tribes.scoring.metrics.table import AMOUNTS, METRICS

# test_compiled.py has the regressors' metrics and the hinge.
NAMES = [name for name, metric in METRICS.items() if AMOUNTS not in metric.needs]
NAMES.remove("neg_squared_hinge")
FOR_TWO_CLASSES = {"f1", "precision", "recall", "jaccard", "roc_auc", "average_precision"}

# Each name is compiled apart, and these share all their code with the averages of F1.
SLOW = ("precision_", "recall_", "jaccard_")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * name.startswith(SLOW)) for name in NAMES],
)
def test_agreement_with_ties_weights_and_classes_that_are_never_predicted(name):
    compared = 0
    for seed in (0, 2, 5, 7) if METRICS[name].checks else (2, 3, 5):
        case = draw_case(GaussianNB(var_smoothing=0.1), seed, gap=0.5)
        needs_two = name in FOR_TWO_CLASSES or name == "neg_brier_score"
        if needs_two and case.y.max() > 1:
            continue
        assert_agrees(case, [name], 1e-10)
        compared += 1
    assert compared >= 2


@pytest.mark.parametrize("labels", [(0, 1), (1, 2), (-1, 1), (False, True)], ids=str)
@pytest.mark.parametrize(
    "model", [GaussianNB(var_smoothing=0.1), LinearDiscriminantAnalysis()], ids=repr
)
def test_the_positive_class_is_scikit_learns(model, labels):
    case = draw_case(model, 0, gap=0.5)
    case = case._replace(y=np.array(labels)[case.y])
    assert_agrees(case, ["f1", "average_precision", "roc_auc"], 1e-10)


def test_the_brier_score_of_several_classes():
    case = draw_case(GaussianNB(var_smoothing=0.1), 5)
    if "labels" in signature(brier_score_loss).parameters:
        assert_agrees(case, ["neg_brier_score"], 1e-10)
    else:
        with pytest.raises(ValueError, match="does not suit this target"):
            scorer_of(case, "neg_brier_score")


def test_ranking_many_rows():
    assert_agrees(draw_case(GaussianNB(var_smoothing=0.1), 2, (900, 7), 0.3), ["roc_auc"], 1e-10)


def test_the_default_objective_is_compiled_as_a_function_and_by_name(classes):
    scorers = [
        SubsetScorer(*classes, GaussianNB(), scoring=own) for own in (neg_brier, "neg_brier")
    ]
    assert {scorer.path_reason for scorer in scorers} == {"GaussianNB, scored by neg_brier"}

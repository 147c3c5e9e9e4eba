"""What ``--scoring`` may be, and what a guess scores."""

import warnings
from difflib import get_close_matches

import numpy as np
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.metrics import get_scorer, get_scorer_names
from sklearn.pipeline import Pipeline

from ..scoring.metrics import SQUARED_HINGE, is_regression_metric
from ..tables.dataset import Dataset
from ..tables.messages import InputError, quote

# These judge one class against the other, so it matters which is which.
TWO_CLASS_SCORES = {
    "f1": "f1_macro",
    "precision": "precision_macro",
    "recall": "recall_macro",
    "jaccard": "jaccard_macro",
    "roc_auc": "roc_auc_ovr",
    "average_precision": "balanced_accuracy",
    "positive_likelihood_ratio": "balanced_accuracy",
    "neg_negative_likelihood_ratio": "balanced_accuracy",
}
_PROBABILITY_SCORES = ("roc_auc_ov", "neg_log_loss", "neg_brier", "d2_log_loss", "d2_brier")


def guess_score(objective: str, dataset: Dataset) -> float | None:
    """The score of the best guess that uses no column, for the losses of a default search."""
    if dataset.task == "regression":
        return -float(dataset.y.var()) if objective == "neg_mean_squared_error" else None
    shares = np.unique(dataset.y, return_counts=True)[1] / len(dataset.y)
    variances = shares * (1 - shares)
    # The best constant decision value for a class of share p is 2p - 1; its probability is p.
    losses = {SQUARED_HINGE: 4 * variances.mean(), "neg_brier": variances.sum() / 2}
    return -float(losses[objective]) if objective in losses else None


def needs_every_class(scoring: str | None) -> bool:
    """Whether the score is undefined on a fold that lacks one of the classes."""
    return scoring in TWO_CLASS_SCORES or str(scoring).startswith(_PROBABILITY_SCORES)


def check_scoring(scoring: str, dataset: Dataset, model: Pipeline) -> None:
    """Refuse, in the command's own terms, a score that cannot judge this target or model."""
    known = [*get_scorer_names(), SQUARED_HINGE]
    if scoring not in known:
        nearest = get_close_matches(scoring.lower(), known, n=1, cutoff=0.5)
        raise InputError(
            f"--scoring {quote(scoring)} is unknown. "
            + (f"Did you mean {nearest[0]}? " if nearest else "")
            + "Common ones are accuracy, balanced_accuracy, roc_auc, f1 and r2."
        )
    for_amounts = dataset.task == "regression"
    if is_regression_metric(scoring) != for_amounts:
        holds, fitting = ("numbers", "r2") if for_amounts else ("classes", "accuracy")
        raise InputError(
            f"--scoring {scoring} does not suit a target of {holds}. Use one such as {fitting}, "
            "or give the other --task."
        )
    if scoring in TWO_CLASS_SCORES and len(np.unique(dataset.y)) > 2:
        raise InputError(
            f"--scoring {scoring} is for two classes, and the target has more. "
            f"Use {TWO_CLASS_SCORES[scoring]}."
        )
    if scoring.startswith(_PROBABILITY_SCORES) and not hasattr(model, "predict_proba"):
        raise InputError(f"--scoring {scoring} needs probabilities. Add --model logistic.")
    if scoring == SQUARED_HINGE and not hasattr(model, "decision_function"):
        raise InputError(f"--scoring {scoring} needs --model linear, logistic or svm.")
    if scoring != SQUARED_HINGE:
        _try_on_guesses(scoring, dataset)


def _try_on_guesses(scoring: str, dataset: Dataset) -> None:
    """Let the score itself object to the target, as a logarithm does to negative amounts."""
    if dataset.task == "regression":
        guesser, y = DummyRegressor(), dataset.y
    else:
        guesser, y = DummyClassifier(), np.unique(dataset.y, return_inverse=True)[1]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            get_scorer(scoring)(guesser.fit(dataset.X, y), dataset.X, y)
    except ValueError as error:
        raise InputError(
            f"--scoring {scoring} does not suit this target: {error} Use another score."
        ) from None

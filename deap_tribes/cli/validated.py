"""The parts of the JSON result that tell of unseen rows: the validation's, and the test file's."""

import math
from collections.abc import Callable
from typing import TypedDict

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from ..selection.evidence.intervals import Interval, deal_blocks, interval_of, jackknife
from ..selection.evidence.unseen import Comparison
from ..selection.validation import Validation
from ..tables.dataset import Dataset
from .arranging import Arranged


class Estimate(TypedDict):
    """A mean, with its 95% confidence limits."""

    mean: float | None
    low: float | None
    high: float | None


class Scores(TypedDict):
    scoring: str
    score: float | None
    baseline_score: float | None
    guess_score: float | None
    gain_over_guessing: Estimate
    gain_over_baseline: Estimate
    beats_guessing: bool
    verdict: str


class HeldOutScores(Scores):
    n_rows: int


class ScoreAtSize(TypedDict):
    n_features: int
    score: float
    std_error: float | None
    selected: list[str]  # by the search on all rows


class ValidationResult(Scores):
    scores: list[float | None]
    baseline_scores: list[float | None]
    other_scores: dict[str, Estimate]
    by_size: list[ScoreAtSize]
    n_selected: list[int]
    times_chosen: dict[str, int]
    stability: float | None


def describe_validation(
    validation: Validation,
    dataset: Dataset,
    arranged: Arranged,
    best_of_size: Callable[[int], list[str]],
) -> ValidationResult:
    chosen = validation.supports[:, [columns[0] for columns in dataset.features.values()]]
    by_size: list[ScoreAtSize] = [
        {**row, "std_error": number(row["std_error"]), "selected": best_of_size(row["n_features"])}
        for row in validation.by_size
    ]
    return {
        **describe_scores(validation.scoring, validation),
        "scores": [number(score) for score in validation.scores],
        "baseline_scores": [number(score) for score in validation.baseline_scores],
        "other_scores": _other_scores(validation, arranged),
        "by_size": by_size,
        "n_selected": chosen.sum(axis=1).tolist(),
        "times_chosen": dict(zip(dataset.features, chosen.sum(axis=0).tolist(), strict=True)),
        "stability": number(validation.stability),
    }


def number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def describe_scores(scoring: str, found: Validation | Comparison) -> Scores:
    over_guessing, over_baseline = found.gain_over_guessing, found.gain_over_baseline
    assert over_guessing and over_baseline and found.guess_scores is not None  # not an old pickle
    beats_guessing = bool(over_guessing.low > 0)
    # On noise, fewer columns overfit less, and that is no help worth the name.
    is_better = beats_guessing and over_baseline.low > 0
    return {
        "scoring": scoring,
        "score": number(found.scores.mean()),
        "baseline_score": number(found.baseline_scores.mean()),
        "guess_score": number(found.guess_scores.mean()),
        "gain_over_guessing": _estimate(over_guessing),
        "gain_over_baseline": _estimate(over_baseline),
        "beats_guessing": beats_guessing,
        "verdict": "better" if is_better else "worse" if over_baseline.high < 0 else "similar",
    }


def _estimate(interval: Interval) -> Estimate:
    mean, low, high = map(number, interval)
    return Estimate(mean=mean, low=low, high=high)


def _other_scores(validation: Validation, arranged: Arranged) -> dict[str, Estimate]:
    """The two measures that unequal classes do not flatter, from the held-out predictions."""
    folds, y, groups = validation.fold_of_row, arranged.y, arranged.groups
    predictions, probabilities = validation.predictions, validation.probabilities
    if folds is None or predictions is None or probabilities is None:
        return {}

    def balanced_accuracy(rows: NDArray[np.intp]) -> float:
        is_right = predictions[rows] == y[rows]
        return float(np.mean([is_right[y[rows] == code].mean() for code in np.unique(y[rows])]))

    def roc_auc(rows: NDArray[np.intp]) -> float:
        """The mean over the classes, each against the rest, from the Mann-Whitney U."""
        codes, sizes = np.unique(y[rows], return_counts=True)
        ranks = stats.rankdata(probabilities[rows][:, codes], axis=0)
        u = np.sum(ranks, axis=0, where=y[rows, None] == codes) - sizes * (sizes + 1) / 2
        return float(np.mean(u / (sizes * (len(rows) - sizes))))

    def estimate(score: Callable[[NDArray[np.intp]], float]) -> Estimate:
        def of_fold(rows: NDArray[np.intp]) -> NDArray[np.float64]:
            own_groups = None if groups is None else groups[rows]
            blocks = deal_blocks(len(usable), y[rows], own_groups, arranged.in_time_order)
            return jackknife(
                lambda at: score(rows[at]) if np.ptp(y[rows[at]]) else math.nan, blocks
            )

        return _estimate(interval_of(list(map(of_fold, usable))))

    tested = [np.flatnonzero(folds == fold) for fold in range(len(validation.scores))]
    if not (usable := [rows for rows in tested if np.ptp(y[rows])]):
        return {}
    return {"balanced_accuracy": estimate(balanced_accuracy), "roc_auc": estimate(roc_auc)}

"""The result as JSON data. docs/command.md describes the format.

Fields may be added. Renaming or removing one, or changing its meaning, takes a new version.
"""

import json
import math
from collections import Counter
from collections.abc import Iterable
from typing import TypedDict

import numpy as np

from .. import __version__
from ..selection.contest import Placing
from ..selection.selector import TribeSelector
from ..selection.validation import Validation
from ..tables.dataset import Dataset
from .directions import Direction, find_direction
from .held_out import HeldOut
from .options import RunOptions
from .run import Outcome
from .scores import guess_score
from .winner import Recipe, in_words, recipe_of

FORMAT_VERSION = 1
N_RUNNERS_UP = 10


class ValidationResult(TypedDict):
    scoring: str
    score: float | None
    baseline_score: float | None
    verdict: str
    scores: list[float | None]
    baseline_scores: list[float | None]
    n_selected: list[int]
    times_chosen: dict[str, int]
    stability: float | None


class BestOfSize(TypedDict):
    n_features: int
    search_score: float | None
    selected: list[str]


class DataSummary(TypedDict):
    target: str
    task: str
    classes: dict[str, int] | None
    n_rows: int
    candidates: list[str]
    keep: list[str]
    groups: str | None
    notes: list[str]


class Settings(TypedDict):
    model: str
    scoring: str | None
    preset: str
    seed: int
    cv: int
    max_features: int | None
    max_evals: int | None
    max_time: float | None


class RankedColumn(TypedDict):
    name: str
    rank: int
    importance: float
    selected: bool
    direction: Direction | None


class LeakSign(TypedDict):
    kind: str
    columns: list[str]
    message: str


class HeldOutScores(TypedDict):
    scoring: str
    n_rows: int
    score: float | None
    baseline_score: float | None


class RankedModel(TypedDict):
    description: str
    recipe: Recipe
    score: float | None
    selected: list[str]


class _AddedFields(TypedDict, total=False):
    """What the results of release 0.1.0 lack."""

    test: HeldOutScores | None
    warnings: list[LeakSign]
    guess_score: float | None
    ranking: list[RankedColumn]
    models: list[RankedModel] | None


class Result(_AddedFields):
    format_version: int
    deap_tribes_version: str
    complete: bool
    selected: list[str]
    validation: ValidationResult | None
    search_score: float | None
    objective: str
    n_evals: int
    stop_reason: str
    scorer_path: str
    front: list[BestOfSize]
    data: DataSummary
    settings: Settings


def build_result(outcome: Outcome, dataset: Dataset, options: RunOptions) -> Result:
    selector, held_out = outcome.selector, outcome.held_out
    name_of = {columns[0]: name for name, columns in dataset.features.items()}

    def names(columns: Iterable[int]) -> list[str]:
        return [name_of[column] for column in sorted(columns) if column in name_of]

    def rank_model(placing: Placing) -> RankedModel:
        recipe = recipe_of(placing["estimator"])
        score, columns = _number(placing["score"]), names(placing["features"])
        return RankedModel(
            description=in_words(recipe), recipe=recipe, score=score, selected=columns
        )

    selected = names(np.flatnonzero(selector.support_))
    classes = Counter(dataset.y) if dataset.task == "classification" else None
    return {
        "format_version": FORMAT_VERSION,
        "deap_tribes_version": __version__,
        "complete": outcome.stopped_by is None,
        "selected": selected,
        "validation": None
        if outcome.validation is None
        else _describe_validation(outcome.validation, dataset),
        "test": None if held_out is None else _describe_held_out(held_out),
        "warnings": [
            {"kind": warning.kind, "columns": list(warning.columns), "message": warning.message}
            for warning in [*dataset.warnings, *(held_out.warnings if held_out else [])]
        ],
        "ranking": _rank(selector, dataset),
        "models": list(map(rank_model, outcome.leaderboard)) or None,
        "search_score": _number(selector.best_score_),
        "objective": selector.objective_,
        "guess_score": None if options.scoring else guess_score(selector.objective_, dataset),
        "n_evals": int(selector.n_evals_),
        "stop_reason": selector.stop_reason_,
        "scorer_path": selector.scorer_path_,
        "front": [
            {
                "n_features": len(names(entry["features"])),
                "search_score": _number(entry["score"]),
                "selected": names(entry["features"]),
            }
            for entry in selector.front_
        ],
        "data": {
            "target": dataset.target,
            "task": dataset.task,
            "classes": None if classes is None else dict(classes.most_common()),
            "n_rows": len(dataset.y),
            "candidates": list(dataset.features),
            "keep": dataset.keep,
            "groups": dataset.groups_name,
            "notes": dataset.notes,
        },
        "settings": {
            "model": options.model,
            "scoring": options.scoring,
            "preset": options.preset,
            "seed": options.seed,
            "cv": options.cv,
            "max_features": options.max_features,
            "max_evals": options.max_evals,
            "max_time": options.max_time,
        },
    }


def to_json(result: Result) -> str:
    return json.dumps(result, indent=2, allow_nan=False) + "\n"


def judge(gains: np.ndarray) -> str:
    """Whether the folds' gains over all columns are "better", "worse" or "similar" to none."""
    n_folds = len(gains)
    if n_folds < 2 or not np.isfinite(gains).all():
        return "similar"
    # The second term allows for the folds' sharing training rows (Nadeau and Bengio's correction).
    standard_error = gains.std(ddof=1) * math.sqrt(1 / n_folds + 1 / (n_folds - 1))
    if abs(gains.mean()) <= standard_error + 1e-12:
        return "similar"
    return "better" if gains.mean() > 0 else "worse"


def _rank(selector: TribeSelector, dataset: Dataset) -> list[RankedColumn]:
    # The 0/1 columns of one column of text share their rank and importance, so the first will do.
    first = [columns[0] for columns in dataset.features.values()]
    ranks, is_chosen = selector.ranking_[first], selector.support_[first]
    importances = selector.feature_importances_[first]
    importances = importances / (importances.sum() or 1)
    names = list(dataset.features)
    n_described = is_chosen.sum() + N_RUNNERS_UP
    return [
        {
            "name": names[index],
            "rank": int(ranks[index]),
            "importance": float(importances[index]),
            "selected": bool(is_chosen[index]),
            "direction": find_direction(dataset, names[index]) if place < n_described else None,
        }
        for place, index in enumerate(np.lexsort((-importances, ranks)))
    ]


def _describe_validation(validation: Validation, dataset: Dataset) -> ValidationResult:
    chosen = validation.supports[:, [columns[0] for columns in dataset.features.values()]]
    return {
        "scoring": validation.scoring,
        "score": _number(validation.scores.mean()),
        "baseline_score": _number(validation.baseline_scores.mean()),
        "verdict": judge(validation.scores - validation.baseline_scores),
        "scores": [_number(score) for score in validation.scores],
        "baseline_scores": [_number(score) for score in validation.baseline_scores],
        "n_selected": chosen.sum(axis=1).tolist(),
        "times_chosen": dict(zip(dataset.features, chosen.sum(axis=0).tolist(), strict=True)),
        "stability": _number(validation.stability),
    }


def _describe_held_out(held_out: HeldOut) -> HeldOutScores:
    return {
        "scoring": held_out.scoring,
        "n_rows": held_out.n_rows,
        "score": _number(held_out.score),
        "baseline_score": _number(held_out.baseline_score),
    }


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None

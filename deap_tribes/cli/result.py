"""The result as JSON data. docs/command.md describes the format.

Fields may be added. Renaming or removing one, or changing its meaning, takes a new version.
"""

import json
from collections import Counter
from collections.abc import Iterable
from typing import TypedDict

import numpy as np

from .. import __version__
from ..selection.results import Placing
from ..selection.selector import TribeSelector
from ..tables.dataset import Dataset
from .directions import Direction, find_direction
from .recipes import Recipe, in_words, recipe_of
from .run import Outcome
from .scores import guess_score
from .validated import HeldOutScores, ValidationResult, describe_validation, number

FORMAT_VERSION = 1
N_RUNNERS_UP = 10
_SETTINGS = "model", "scoring", "preset", "seed", "cv", "max_features", "max_evals", "max_time"


class DataSummary(TypedDict):
    target: str
    task: str
    classes: dict[str, int] | None
    n_rows: int
    candidates: list[str]
    keep: list[str]
    groups: str | None
    time: str | None
    notes: list[str]


class RankedColumn(TypedDict):
    name: str
    rank: int
    importance: float
    selected: bool
    direction: Direction | None
    stand_ins: list[str]


class LeakSign(TypedDict):
    kind: str
    columns: list[str]
    message: str


class RankedModel(TypedDict):
    description: str
    recipe: Recipe
    score: float | None
    selected: list[str]


class Result(TypedDict):
    format_version: int
    deap_tribes_version: str
    complete: bool
    selected: list[str]
    validation: ValidationResult | None
    test: HeldOutScores | None
    warnings: list[LeakSign]
    ranking: list[RankedColumn]
    models: list[RankedModel] | None
    search_score: float | None
    objective: str
    guess_score: float | None
    n_evals: int
    stop_reason: str
    scorer_path: str
    front: list[dict[str, object]]
    data: DataSummary
    settings: dict[str, object]


def build_result(outcome: Outcome) -> Result:
    dataset, options = outcome.dataset, outcome.options
    selector, validation = outcome.selector, outcome.validation
    name_of = {columns[0]: name for name, columns in dataset.features.items()}

    def names(columns: Iterable[int]) -> list[str]:
        return [name_of[column] for column in sorted(columns) if column in name_of]

    def best_of_size(size: int) -> list[str]:
        return names(np.flatnonzero(selector.with_size(size).support_))

    def rank_model(placing: Placing) -> RankedModel:
        recipe = recipe_of(placing["estimator"])
        score, columns = number(placing["score"]), names(placing["features"])
        return {
            "description": in_words(recipe),
            "recipe": recipe,
            "score": score,
            "selected": columns,
        }

    classes = Counter(dataset.y) if dataset.task == "classification" else None
    return {
        "format_version": FORMAT_VERSION,
        "deap_tribes_version": __version__,
        "complete": outcome.stopped_by is None,
        "selected": names(np.flatnonzero(selector.support_)),
        "validation": None
        if validation is None
        else describe_validation(validation, dataset, outcome.arranged, best_of_size),
        "test": outcome.held_out,
        "warnings": [
            {"kind": warning.kind, "columns": list(warning.columns), "message": warning.message}
            for warning in dataset.warnings
        ],
        "ranking": _rank(selector, dataset),
        "models": list(map(rank_model, outcome.leaderboard)) or None,
        "search_score": number(selector.best_score_),
        "objective": selector.objective_,
        "guess_score": None if options.scoring else guess_score(selector.objective_, dataset),
        "n_evals": int(selector.n_evals_),
        "stop_reason": selector.stop_reason_,
        "scorer_path": selector.scorer_path_,
        "front": [
            {
                "n_features": len(names(entry["features"])),
                "search_score": number(entry["score"]),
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
            "groups": dataset.schema.groups,
            "time": dataset.time_name,
            "notes": dataset.notes,
        },
        "settings": {name: getattr(options, name) for name in _SETTINGS},
    }


def to_json(result: Result) -> str:
    return json.dumps(result, indent=2, allow_nan=False) + "\n"


def _rank(selector: TribeSelector, dataset: Dataset) -> list[RankedColumn]:
    # The 0/1 columns of one column of text share their rank and importance, so the first will do.
    first = [columns[0] for columns in dataset.features.values()]
    ranks, is_chosen = selector.ranking_[first], selector.support_[first]
    importances = selector.feature_importances_[first]
    importances = importances / (importances.sum() or 1)
    names = list(dataset.features)
    name_of, stand_ins = dict(zip(first, names, strict=True)), selector.stand_ins_
    n_described = is_chosen.sum() + N_RUNNERS_UP
    return [
        {
            "name": names[index],
            "rank": int(ranks[index]),
            "importance": float(importances[index]),
            "selected": bool(is_chosen[index]),
            "direction": find_direction(dataset, names[index]) if place < n_described else None,
            "stand_ins": [name_of[column] for column in stand_ins.get(first[index], ())],
        }
        for place, index in enumerate(np.lexsort((-importances, ranks)))
    ]

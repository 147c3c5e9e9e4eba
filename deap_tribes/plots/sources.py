"""What to draw, taken from tribes, a logbook, a fitted selector or a validation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeGuard, TypeVar

import numpy as np
from deap.base import Fitness
from numpy.typing import ArrayLike, NDArray

from ..genes import Genes

if TYPE_CHECKING:
    from ..selection.selector import TribeSelector
    from ..selection.validation import Validation

Tribes = Sequence[Sequence[ArrayLike | Genes]]
Records = Sequence[Mapping[str, object]]
Names = Sequence[str] | NDArray[np.object_] | Mapping[str, Sequence[int]]
_Value = TypeVar("_Value", bound=np.generic)


def is_selector(source: object) -> TypeGuard[TribeSelector]:
    # Not isinstance, which would load scikit-learn to plot a DEAP run.
    if not hasattr(source, "get_support"):
        return False
    if not hasattr(source, "front_"):
        raise ValueError("Only a fitted TribeSelector can be plotted. Call its fit method first.")
    return True


def tribes_of(source: object) -> Tribes:
    if is_selector(source):
        return source.tribes_
    if not (isinstance(source, Sequence) and source and all(np.ndim(t) == 2 for t in source)):
        raise TypeError(
            f"This plot takes a list of tribes or a fitted selector, got {type(source).__name__}."
        )
    return list(source)


def records_of(source: object) -> Records:
    if is_selector(source):
        return source.history_
    if not (isinstance(source, Sequence) and all(isinstance(r, Mapping) for r in source)):
        raise TypeError(
            f"This plot takes a logbook or a fitted selector, got {type(source).__name__}."
        )
    if not source:
        raise ValueError("The logbook is empty. Pass the one that eaTribeCompetition returns.")
    return list(source)


def subsets_of(source: object) -> tuple[NDArray[np.bool_], Names | None, str]:
    """Return the source's column masks, its names for the columns, and what the masks are."""
    if _is_validation(source):
        return source.supports, source.feature_names, "validation folds"
    members = np.array([member for tribe in tribes_of(source) for member in tribe], dtype=bool)
    if not is_selector(source):
        return members, None, "tribe members"
    names = getattr(source, "feature_names_in_", None)
    if len(source.history_) > 1:
        return source._space.expand(members), names, "tribe members"
    # Members that never evolved hold every feature about equally often.
    columns = np.arange(source.n_features_in_)
    front = np.array([np.isin(columns, entry["features"]) for entry in source.front_])
    return front, names, "best subsets by size"


def by_name(rows: NDArray[_Value], names: Names | None) -> tuple[list[str], NDArray[_Value]]:
    """The features' names, and `rows` with one column for each: the highest that it stands for."""
    n_columns = rows.shape[1]
    if isinstance(names, Mapping):
        highest = [rows[:, list(columns)].max(axis=1) for columns in names.values()]
        return list(names), np.column_stack(highest)
    labels = [f"x{column}" for column in range(n_columns)] if names is None else list(names)
    if len(labels) != n_columns:
        raise ValueError(f"Got {len(labels)} names for {n_columns} columns. Give one for each.")
    return labels, rows


def _is_validation(source: object) -> TypeGuard[Validation]:
    return hasattr(source, "supports")


def best_of_each_size(tribes: Tribes) -> dict[int, float]:
    best: dict[int, Fitness] = {}
    for member in (member for tribe in tribes for member in tribe):
        fitness = getattr(member, "fitness", None)
        if fitness is None or not fitness.valid or not np.isfinite(fitness.values[0]):
            continue
        size = int(np.count_nonzero(np.asarray(member)))
        if size not in best or fitness > best[size]:
            best[size] = fitness
    if not best:
        raise ValueError("No member has a fitness yet. Run eaTribeCompetition on the tribes first.")
    return {size: fitness.values[0] for size, fitness in best.items()}

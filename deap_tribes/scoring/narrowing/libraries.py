"""Which settings and fit arguments of each library refer to columns, and in what form."""

import json
from numbers import Integral
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from ..data import Table, is_frame
from . import catboost
from .forms import (
    Cut,
    Rule,
    Value,
    column_groups,
    listed_in_text,
    of_other_rows,
    one_for_each,
    some_columns,
    stored_for_all_columns,
    table_and_target_pairs,
    tables,
)

#: LightGBM's fit argument that names the columns for its other arguments.
NAMES_ARGUMENT = "feature_name"


class Library(NamedTuple):
    settings: dict[str, Rule]
    arguments: dict[str, Rule]


def packages_of(estimator: object) -> list[str]:
    """The package of each of its classes, which tells its library without importing any."""
    return [base.__module__.partition(".")[0] for base in type(estimator).__mro__]


def library_of(estimator: object) -> Library | None:
    return next((LIBRARIES[name] for name in packages_of(estimator) if name in LIBRARIES), None)


def stand_in_for(step: BaseEstimator, cut: Cut, X: Table) -> BaseEstimator | None:
    """``SMOTENC`` refuses a subset with one kind of column, for which it has two siblings."""
    if type(step).__name__ != "SMOTENC" or "imblearn" not in packages_of(step):
        return None
    if not cut.positions_hold:
        return None
    from imblearn.over_sampling import SMOTE, SMOTEN

    if isinstance(step.categorical_features, str):  # "auto"
        if not is_frame(X):
            return None
        n_categorical = sum(dtype.name == "category" for dtype in X.dtypes.iloc[cut.columns])
    else:
        kept = np.asarray(some_columns(step.categorical_features, cut))
        n_categorical = int(kept.sum()) if kept.dtype == bool else len(kept)
    if 0 < n_categorical < len(cut.columns):
        return None
    shared = ("sampling_strategy", "random_state", "k_neighbors")
    return (SMOTEN if n_categorical else SMOTE)(**{name: getattr(step, name) for name in shared})


def _unless_keyword(rule: Rule, *keywords: str) -> Rule:
    def follow(value: Value, cut: Cut) -> Value:
        return value if isinstance(value, str) and value in keywords else rule(value, cut)

    return follow


def _sklearn_categories(references: Value, cut: Cut) -> Value:
    if isinstance(references, str):
        return references
    kept = some_columns(references, cut)
    return kept if len(kept) else None


def _sklearn_interactions(groups: Value, cut: Cut) -> Value:
    # The columns in no group form one more, so no groups is no constraint.
    return groups if isinstance(groups, str) else column_groups(groups, cut) or None


def _column_transformers(transformers: Value, cut: Cut) -> Value:
    return [(name, step, _transformer_columns(key, cut)) for name, step, key in transformers]


def _transformer_columns(key: Value, cut: Cut) -> Value:
    """Any of ColumnTransformer's ways to pick columns. It skips a step that is given none."""
    if callable(key) or key is None:
        return key
    if isinstance(key, slice):
        return _slice_of_columns(key, cut)
    if isinstance(key, str | Integral):  # one column, handed over as a vector
        return next(iter(_transformer_columns([key], cut)), [])
    if len(key) and np.asarray(key).dtype.kind == "i":
        key = [position + cut.n_columns if position < 0 else position for position in key]
    return some_columns(key, cut)


def _slice_of_columns(key: slice, cut: Cut) -> Value:
    if key == slice(None):
        return key
    cut.require_positions()
    start, stop = key.start, key.stop
    cut.keep(end for end in (start, stop) if isinstance(end, str))  # raises for an unknown name
    start = cut.position_of[start] if isinstance(start, str) else start
    stop = cut.position_of[stop] + 1 if isinstance(stop, str) else stop  # a name is included
    return cut.keep(range(cut.n_columns)[start : stop : key.step])


def _lightgbm_columns(references: Value, cut: Cut) -> Value:
    if isinstance(references, str):
        kept = ",".join(map(str, cut.keep(listed_in_text(references))))
        return f"name:{kept}" if kept and references.startswith("name:") else kept
    return cut.keep([int(references)] if isinstance(references, Integral) else references)


def _lightgbm_interactions(groups: Value, cut: Cut) -> Value:
    if not len(groups):
        return groups
    kept = column_groups(f"[{groups}]" if isinstance(groups, str) else groups, cut)
    if not kept:  # no groups would mean no constraint
        raise ValueError("LightGBM uses only the columns in a group, and this subset has none.")
    return kept


def _xgboost_monotone(signs: Value, cut: Cut) -> Value:
    if isinstance(signs, str):
        signs = tuple(int(sign) for sign in signs.strip("()[] ").split(",") if sign.strip())
    if isinstance(signs, tuple):  # it pads a short one with zeros
        signs += (0,) * (cut.n_columns - len(signs))
    return one_for_each(signs, cut)


def _xgboost_interactions(groups: Value, cut: Cut) -> Value:
    if not len(groups):
        return groups
    # A column in no group interacts with none, and a group of one keeps the constraint switched on.
    if not (kept := column_groups(groups, cut)):
        return "[[0]]"
    return json.dumps(kept) if isinstance(groups, str) else kept


def _each(rule: Rule, names: str) -> dict[str, Rule]:
    """A rule for several settings, or for one and its aliases."""
    return dict.fromkeys(names.split(), rule)


LIBRARIES = {
    "sklearn": Library(
        settings={
            "categorical_features": _sklearn_categories,
            "interaction_cst": _sklearn_interactions,
            "monotonic_cst": one_for_each,
            "transformers": _column_transformers,
        },
        arguments={"X_val": tables} | _each(of_other_rows, "y_val sample_weight_val"),
    ),
    "lightgbm": Library(
        settings={
            **_each(
                _unless_keyword(_lightgbm_columns, "auto"),
                "categorical_feature categorical_features categorical_column "
                "cat_feature cat_column",
            ),
            **_each(one_for_each, "monotone_constraints monotone_constraint monotonic_cst mc"),
            **_each(one_for_each, "feature_contri feature_contrib feature_penalty fc fp"),
            **_each(one_for_each, "cegb_penalty_feature_lazy cegb_penalty_feature_coupled"),
            "max_bin_by_feature": one_for_each,
            "interaction_constraints": _lightgbm_interactions,
            **_each(
                stored_for_all_columns,
                "forcedbins_filename forcedsplits_filename forced_splits_filename "
                "forced_splits_file forced_splits fs",
            ),
        },
        arguments={
            "categorical_feature": _unless_keyword(_lightgbm_columns, "auto"),
            NAMES_ARGUMENT: _unless_keyword(one_for_each, "auto"),
            "eval_set": table_and_target_pairs,
            "eval_X": tables,
            "eval_y": of_other_rows,
            "init_model": stored_for_all_columns,
        },
    ),
    "catboost": Library(
        settings={
            **_each(catboost.columns, "cat_features text_features embedding_features"),
            "ignored_features": catboost.columns_or_ranges,
            "feature_weights": catboost.value_by_column(neutral=1),
            **_each(
                catboost.value_by_column(neutral=0),
                "monotone_constraints first_feature_use_penalties per_object_feature_penalties",
            ),
            **_each(catboost.descriptions, "per_float_feature_quantization per_feature_ctr"),
            "input_borders": stored_for_all_columns,
        },
        arguments={
            **_each(catboost.columns, "cat_features text_features embedding_features"),
            "eval_set": catboost.validation_sets,
            **_each(stored_for_all_columns, "init_model column_description"),
        },
    ),
    "xgboost": Library(
        settings={
            "monotone_constraints": _xgboost_monotone,
            "interaction_constraints": _xgboost_interactions,
            **_each(one_for_each, "feature_types feature_weights"),
        },
        arguments={
            "eval_set": table_and_target_pairs,
            "feature_weights": one_for_each,
            "xgb_model": stored_for_all_columns,
        },
    ),
}

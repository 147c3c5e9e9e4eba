"""Settings and fit arguments that refer to columns follow those columns into a subset.

The narrowed model is the one that the settings describe, as if the other columns were constant.
"""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin
from sklearn.pipeline import Pipeline

from ..cloning import unfitted_copy
from ..data import Table, is_frame, is_polars
from .forms import CannotFollow, Cut, Rule, tables
from .libraries import NAMES_ARGUMENT, library_of, stand_in_for

_LISTS_OF_PARTS = ("steps", "estimators", "transformer_list")


class Narrowed(NamedTuple):
    estimator: BaseEstimator
    #: The fit arguments that do not go with the table's rows, cut to the subset's columns.
    arguments: dict[str, object]
    #: Why a setting or argument was left as it is, by its name.
    unchanged: dict[str, str]


def narrow(
    estimator: BaseEstimator, arguments: Mapping[str, object], X: Table, columns: np.ndarray
) -> Narrowed:
    """The estimator and its fit arguments for these columns of X. Neither is altered."""
    settings: dict[str, object] = {}
    narrowed: dict[str, object] = {}
    unchanged: dict[str, str] = {}

    def follow(name: str, value: object, rule: Rule, cut: Cut, into: dict[str, object]) -> None:
        if value is None or name in into:
            return
        try:
            into[name] = rule(value, cut)
        except CannotFollow as reason:
            into[name], unchanged[name] = value, str(reason)
        except ValueError as error:
            raise ValueError(f"{name} does not suit X: {error}") from None

    whole = Cut(columns, X.shape[1], X.columns if is_frame(X) or is_polars(X) else None)
    for part in _parts(Part(estimator, "", "", same_columns=True)):
        if (library := library_of(part.estimator)) is None:
            continue
        cut = replace(whole, positions_hold=part.same_columns)
        # With metadata routing on, an argument has no prefix.
        given = {name.removeprefix(part.argument_prefix): name for name in arguments}
        if NAMES_ARGUMENT in given and isinstance(names := arguments[given[NAMES_ARGUMENT]], list):
            cut = replace(cut, names=names) if part.same_columns else cut
        for name, value in part.estimator.get_params(deep=False).items():
            if name in library.settings:
                follow(part.setting_prefix + name, value, library.settings[name], cut, settings)
        if part.setting_prefix and (stand_in := stand_in_for(part.estimator, cut, X)) is not None:
            settings.pop(f"{part.setting_prefix}categorical_features", None)
            settings[part.setting_prefix.removesuffix("__")] = stand_in
        # A pipeline sends these arguments through its own steps, as it does X.
        transformed = getattr(part.estimator, "transform_input", None) or ()
        rules = library.arguments | dict.fromkeys(transformed, tables)
        for name, key in given.items():
            if name in rules:
                follow(key, arguments[key], rules[name], cut, narrowed)
    model = unfitted_copy(estimator).set_params(**settings) if settings else estimator
    return Narrowed(model, narrowed, unchanged)


def check_narrowing(estimator: BaseEstimator, arguments: Mapping[str, object], X: Table) -> None:
    """Raise for a reference to a column that X lacks, and warn of one that cannot follow."""
    for name, reason in narrow(estimator, arguments, X, np.arange(X.shape[1])).unchanged.items():
        warnings.warn(
            f"{name} cannot follow its columns into each subset, and is used as it is: {reason}",
            stacklevel=4,
        )


class Part(NamedTuple):
    """An estimator, or one inside another."""

    estimator: BaseEstimator
    setting_prefix: str
    argument_prefix: str
    #: Whether it gets the table's columns one for one, so that their positions hold.
    same_columns: bool


def _parts(part: Part) -> Iterator[Part]:
    if not hasattr(part.estimator, "get_params"):  # "passthrough", "drop" or None
        return
    yield part
    in_sequence = isinstance(part.estimator, Pipeline)
    same_columns = part.same_columns
    for name, inner in _inner_estimators(part.estimator):
        argument_prefix = part.argument_prefix + (f"{name}__" if in_sequence else "")
        yield from _parts(
            Part(inner, f"{part.setting_prefix}{name}__", argument_prefix, same_columns)
        )
        if in_sequence:
            same_columns = same_columns and keeps_columns(inner)


def _inner_estimators(estimator: BaseEstimator) -> Iterator[tuple[str, BaseEstimator]]:
    """Those that are handed the table. A stack's final estimator, for one, is not."""
    for name, value in estimator.get_params(deep=False).items():
        if name in ("estimator", "regressor"):
            yield name, value
        elif name in _LISTS_OF_PARTS and isinstance(value, list | tuple):
            yield from ((pair[0], pair[1]) for pair in value if isinstance(pair, list | tuple))


def keeps_columns(step: object) -> bool:
    """Whether a pipeline's step gives one column for each that it takes, in the same order."""
    if isinstance(step, Pipeline):
        return all(keeps_columns(inner) for _, inner in step.steps)
    is_plain_imputer = getattr(step, "add_indicator", None) is False
    return (
        step in (None, "passthrough") or isinstance(step, OneToOneFeatureMixin) or is_plain_imputer
    )

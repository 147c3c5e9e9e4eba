"""Recognising the steps before a compiled model, and the settings that it does not follow."""

from collections.abc import Collection
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, StandardScaler
from sklearn.utils.validation import has_fit_parameter

from .metadata import Metadata
from .predictions import NotCompiled

# For each step, the parameters that are followed or that change no value.
FREE_PARAMETERS = {
    SimpleImputer: {"strategy", "keep_empty_features", "copy"},
    StandardScaler: {"with_mean", "with_std", "copy"},
    MinMaxScaler: {"feature_range", "copy"},
    MaxAbsScaler: {"copy"},
}
IMPUTATIONS = ("mean", "median", "most_frequent")


class Preprocessing(NamedTuple):
    """What a pipeline does to each column before the model sees it."""

    imputation: str | None = None  # one of IMPUTATIONS
    keeps_empty: bool = False  # the imputer keeps a column that has no values
    unit: Literal["deviation", "range", "magnitude"] | None = None  # what it divides by
    origin: Literal["mean", "minimum"] | None = None  # what it subtracts
    feature_range: tuple[float, float] = (0.0, 1.0)  # where the minimum and maximum go

    @property
    def standardises(self) -> bool:
        return (self.unit, self.origin) == ("deviation", "mean")

    def describe(self, model: str) -> str:
        scaled = {"deviation": "scaled ", "range": "min-max scaled ", "magnitude": "max scaled "}
        imputer = f" after {self.imputation} imputation" if self.imputation else ""
        return f"{scaled[self.unit] if self.unit else ''}{model}{imputer}"


def steps_of(estimator: BaseEstimator) -> list[tuple[str, BaseEstimator]]:
    """The steps that do something, each with the prefix of its keywords for ``fit``."""
    if type(estimator) is not Pipeline:
        return [("", estimator)]
    *first, last = estimator.steps
    return [
        (f"{name}__{prefix}", inner)
        for name, step in [*(pair for pair in first if pair[1] not in (None, "passthrough")), last]
        for prefix, inner in steps_of(step)
    ]


def read_preprocessing(steps: list[BaseEstimator]) -> Preprocessing:
    """Raises ``NotCompiled`` unless the steps are an imputer and a scaler, or fewer."""
    read, steps = Preprocessing(), list(steps)
    if steps and type(steps[0]) is SimpleImputer:
        read = _read_imputer(steps.pop(0))
    if steps and type(steps[0]) in (StandardScaler, MinMaxScaler, MaxAbsScaler):
        read = _read_scaler(steps.pop(0), read)
    if steps:
        raise NotCompiled(
            f"the pipeline's {type(steps[0]).__name__} step is not compiled in that place; for "
            "speed, keep to SimpleImputer and then StandardScaler, MinMaxScaler or MaxAbsScaler"
        )
    return read


def _read_imputer(imputer: SimpleImputer) -> Preprocessing:
    check_parameters(imputer, FREE_PARAMETERS[SimpleImputer])
    if imputer.strategy not in IMPUTATIONS:
        raise unsupported(imputer, "strategy", "'mean', 'median' or 'most_frequent'")
    return Preprocessing(imputer.strategy, bool(imputer.keep_empty_features))


def _read_scaler(scaler: BaseEstimator, read: Preprocessing) -> Preprocessing:
    check_parameters(scaler, FREE_PARAMETERS[type(scaler)])
    if type(scaler) is MaxAbsScaler:
        return read._replace(unit="magnitude")
    if type(scaler) is StandardScaler:
        check_choice(scaler, "with_std", [True, False])
        check_choice(scaler, "with_mean", [True, False])
        return read._replace(
            unit="deviation" if scaler.with_std else None,
            origin="mean" if scaler.with_mean else None,
        )
    ends = scaler.feature_range
    is_pair = isinstance(ends, tuple) and len(ends) == 2
    if not (is_pair and all(is_between(end, -1e3, 1e3) for end in ends) and ends[0] < ends[1]):
        raise unsupported(scaler, "feature_range", "a rising pair such as (0, 1)")
    return read._replace(unit="range", origin="minimum", feature_range=ends)


def read_weights(steps: list[tuple[str, BaseEstimator]], metadata: Metadata) -> np.ndarray | None:
    """The sample weights, if the metric and every step that takes them are given the same."""
    if not (metadata.fit or metadata.score):
        return None
    weights = metadata.score.get("sample_weight")
    keywords = {
        f"{prefix}sample_weight"
        for prefix, step in steps
        if has_fit_parameter(step, "sample_weight")
    }
    if metadata.routed or weights is None or set(metadata.fit) != keywords:
        raise NotCompiled(
            "there are params for the fit or the score; for speed, pass only sample_weight"
        )
    if (weights < 0).any():
        raise NotCompiled("some sample weights are negative")
    return weights


def unsupported(step: BaseEstimator, parameter: str, instead: str) -> NotCompiled:
    """The reason to give for one setting, with what to use ``instead``."""
    value = getattr(step, parameter)
    return NotCompiled(f"{type(step).__name__} has {parameter}={value!r}; for speed, use {instead}")


def one_of(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"


def check_parameters(step: BaseEstimator, free: Collection[str]) -> None:
    """Raises ``NotCompiled`` unless every parameter but the ``free`` ones has its default."""
    defaults = type(step)().get_params()
    for name, value in step.get_params(deep=False).items():
        if name not in free and repr(value) != repr(defaults[name]):
            raise unsupported(step, name, f"the default, {defaults[name]!r}")


def check_choice(step: BaseEstimator, parameter: str, choices: list[object]) -> None:
    """Raises ``NotCompiled`` unless the parameter is one of the choices."""
    value = getattr(step, parameter)
    if not (np.ndim(value) == 0 and value in choices):
        raise unsupported(step, parameter, " or ".join(map(repr, choices)))


def check_range(step: BaseEstimator, parameter: str, low: float, high: float) -> float:
    """The parameter, or ``NotCompiled`` unless it is one number from ``low`` to ``high``."""
    value = getattr(step, parameter)
    if not is_between(value, low, high):
        limits = f"of {low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
        raise unsupported(step, parameter, f"a number {limits}")
    return float(value)


def is_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high

"""Deciding where weights, groups and other metadata go."""

from inspect import Parameter, signature
from typing import NamedTuple

from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    get_routing_for_object,
    process_routing,
)

from .data import Table
from .folds import Splitting
from .metrics.resolving import Scoring


class Metadata(NamedTuple):
    """Keyword arguments for each consumer, and whether they rely on scikit-learn's routing."""

    fit: dict[str, Table]
    score: dict[str, Table]
    split: dict[str, Table]
    routed: bool


def route_metadata(
    estimator: BaseEstimator,
    scoring: Scoring,
    cv: Splitting,
    groups: Table,
    sample_weight: Table,
    params: dict[str, Table],
) -> Metadata:
    """Share out ``params`` as ``cross_val_score`` does; ``sample_weight`` needs no requests."""
    params = dict(params)
    groups = params.pop("groups", groups)
    split = {} if groups is None else {"groups": groups}
    weights = {} if sample_weight is None else {"sample_weight": sample_weight}
    if get_config()["enable_metadata_routing"] and (
        params or get_routing_for_object(estimator).consumes("fit", split)
    ):
        return _route_by_request(estimator, scoring, cv, params | weights, split)
    if weights:
        params |= dict.fromkeys(_weight_keywords(estimator), sample_weight)
    return Metadata(params, weights, split, routed=False)


def _route_by_request(
    estimator: BaseEstimator,
    scoring: Scoring,
    cv: Splitting,
    params: dict[str, Table],
    split: dict[str, Table],
) -> Metadata:
    consumers = {"fit": estimator, "score": estimator if scoring is None else scoring, "split": cv}
    router = MetadataRouter(owner="SubsetScorer")
    for method, consumer in consumers.items():
        mapping = MethodMapping().add(caller="fit", callee=method)
        router.add(method_mapping=mapping, **{method: consumer})
    # An integer cv uses groups without a request, so only those who ask are offered them.
    if router.consumes("fit", split):
        params = params | split
    routed = process_routing(router, "fit", **params)
    fit, score, asked = (dict(routed[method][method]) for method in ("fit", "score", "split"))
    # A name or a plain function has no way to request the weights, so it gets them unasked.
    if "sample_weight" in params and not hasattr(consumers["score"], "get_metadata_routing"):
        score["sample_weight"] = params["sample_weight"]
    return Metadata(
        fit, score, asked if hasattr(cv, "get_metadata_routing") else split, routed=True
    )


def _weight_keywords(estimator: BaseEstimator, required: bool = True) -> list[str]:
    """The keywords of ``fit`` that take weights to every step able to use them."""
    if isinstance(estimator, Pipeline):
        last = estimator.steps[-1][0]
        return [
            f"{name}__{keyword}"
            for name, step in estimator.steps
            if hasattr(step, "fit")
            for keyword in _weight_keywords(step, required and name == last)
        ]
    parameters = signature(estimator.fit).parameters
    passes_on = any(parameter.kind is Parameter.VAR_KEYWORD for parameter in parameters.values())
    if "sample_weight" in parameters or (required and passes_on):
        return ["sample_weight"]
    if required:
        raise ValueError(
            f"{type(estimator).__name__} does not take sample_weight; "
            "leave the weights out or choose an estimator that does."
        )
    return []

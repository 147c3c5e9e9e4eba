"""The compiled path: a model predicts each validation row, and a metric scores the predictions."""

from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

import numpy as np
from scipy import sparse
from sklearn.base import BaseEstimator, is_classifier

from .columns import ColumnSource, Prepared, check_table, lay_out_columns
from .data import Table
from .folds import Fold
from .kernels.problem import KEPT
from .measurement import Evaluated
from .metadata import Metadata
from .metrics.base import Validation
from .metrics.resolving import Scoring
from .metrics.table import METRICS
from .models.base import Model, ProblemFields, Setting
from .models.table import MODELS
from .pipelines import check_parameters, read_preprocessing, read_weights, steps_of
from .predictions import NotCompiled, Response
from .released import upgraded_state
from .rows import Rows, lay_out_rows
from .scaling import learn_scaling
from .trials import check_fits

# Masks are scored so many predictions at a time, which then stay in the processor's cache.
PREDICTIONS_AT_ONCE = 2**16

Field = TypeVar("Field")


@dataclass
class CompiledPath:
    """Scores subsets with a compiled model and metric."""

    model: Model
    metric: str
    columns: Prepared | ColumnSource
    row_fields: ProblemFields  # the rest of a `Problem`, after those of `Prepared`
    validation: Validation
    n_classes: int
    drops_empty: bool  # the imputer drops a column that has no values

    def __post_init__(self) -> None:
        self._response = _response_for(self.model, self.metric)
        self._batch = 1 + PREDICTIONS_AT_ONCE // (len(self.validation.y) * max(self.n_classes, 2))

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(upgraded_state(state) if "arrays" in state else state)
        # Workers may be handed read-only arrays, for which numba would compile everything again.
        self.row_fields = tuple(map(_writable, self.row_fields))
        self.validation = Validation._make(map(_writable, self.validation))
        vars(self.model).update({name: _writable(each) for name, each in vars(self.model).items()})
        if isinstance(self.columns, Prepared):
            self.columns = Prepared(*map(_writable, self.columns))
        self.__post_init__()

    def evaluate(self, masks: np.ndarray) -> Evaluated:
        columns, masks = self.columns, _writable(masks)
        if isinstance(columns, ColumnSource):
            columns = columns.prepare(np.flatnonzero(masks.any(axis=0)))
        problem = columns + self.row_fields
        if len(masks) <= self._batch:
            scores, tiebreaks = self._score(problem, masks)
        else:
            starts = range(0, len(masks), self._batch)
            parts = [self._score(problem, masks[first : first + self._batch]) for first in starts]
            scores, tiebreaks = map(np.concatenate, zip(*parts, strict=True))
        return scores, tiebreaks, _emptied(columns, masks) if self.drops_empty else {}

    def _score(self, problem: ProblemFields, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, scores, tiebreaks = self.model.predict(problem, masks, self._response)
        if scores is None or self.metric != self.model.own_metric:
            scores = METRICS[self.metric].scores(values, self.validation)
        return scores, np.zeros(len(masks)) if tiebreaks is None else tiebreaks


def compile_path(
    X: Table,
    y: np.ndarray,
    estimator: BaseEstimator,
    scoring: Scoring,
    folds: list[Fold],
    metadata: Metadata,
) -> tuple[CompiledPath, str]:
    """The path and what it solves. Raises ``NotCompiled`` for anything that it cannot reproduce."""
    named_steps = steps_of(estimator)
    *first, last = (step for _, step in named_steps)
    name, kind = type(last).__name__, MODELS.get(type(last))
    if kind is None:
        known = [each.__name__ for each in MODELS if is_classifier(each()) == is_classifier(last)]
        raise NotCompiled(f"{name} is not compiled; for speed, use {_one_of(known)}")
    check_fits(estimator, X, y)
    steps = read_preprocessing(first)
    check_parameters(last, kind.parameters)
    if sparse.issparse(X) and not kind.takes_sparse:
        raise NotCompiled(f"X is sparse, and {name} is compiled for dense tables only")
    weights = read_weights(named_steps, metadata)
    rows = lay_out_rows(y, weights, folds, is_classifier(last))
    metric = _read_metric(scoring, kind, rows)
    model = kind.read(last, Setting(rows, steps, sparse.issparse(X), check_table(X, steps)))

    learn = partial(
        learn_scaling,
        rows=rows,
        steps=steps,
        needs_origin=kind.needs_origin,
        penalty=model.penalty_on_weights(),
    )
    columns = lay_out_columns(X, rows, learn)
    may_drop = isinstance(columns, ColumnSource) or not columns.scaling[..., KEPT].all()
    path = CompiledPath(
        model,
        metric,
        columns,
        (rows.y, rows.weights, rows.trained, rows.tested, rows.bounds, rows.fewest_rows),
        Validation.of(rows),
        len(rows.classes),
        drops_empty=may_drop and steps.imputation is not None,
    )
    return path, f"{steps.describe(name)}, scored by {metric}"


def _read_metric(scoring: Scoring, kind: type[Model], rows: Rows) -> str:
    if scoring is None:
        scoring = "accuracy" if len(rows.classes) else "r2"
    names = [name for name, metric in METRICS.items() if kind.responses & set(metric.needs)]
    if not isinstance(scoring, str) or scoring not in names:
        raise NotCompiled(f"the metric is not compiled; for speed, name {_one_of(names)}")
    if check := METRICS[scoring].check:
        check(rows)
    return scoring


def _response_for(model: Model, metric: str) -> Response:
    return next(response for response in METRICS[metric].needs if response in model.responses)


def _one_of(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} or {names[-1]}"


def _emptied(columns: Prepared, masks: np.ndarray) -> dict[int, Exception]:
    """An error for each subset of which the imputer would leave nothing in some fold."""
    return {
        number: ValueError(
            "No column of the subset has a value in one of the training folds. "
            "Drop the columns that are nearly empty."
        )
        for number, mask in enumerate(masks)
        if not columns.scaling[columns.slots[mask], :-1, KEPT].any(axis=0).all()
    }


def _writable(value: Field) -> Field:
    if isinstance(value, np.ndarray) and not value.flags.writeable:
        return cast(Field, np.array(value))
    return value

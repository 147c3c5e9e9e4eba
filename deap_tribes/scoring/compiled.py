"""The compiled path: a model predicts each validation row, and a metric scores the predictions."""

from collections.abc import Callable
from dataclasses import dataclass
from math import isnan

import numpy as np
from scipy import sparse
from sklearn.base import is_classifier
from sklearn.pipeline import make_pipeline

from .._compat.scorer import upgraded_state
from .columns import ColumnSource, Prepared, check_table, read_table
from .data import is_very_wide
from .fallback import needing_numba
from .kernels.jit import writable
from .kernels.problem import KEPT, Problem
from .measurement import Evaluated
from .metrics.base import Validation
from .metrics.resolving import Scoring
from .metrics.table import METRICS, read_metric
from .models.base import Model, Setting
from .models.general import GeneralPath
from .models.table import MODELS
from .pipelines import check_parameters, one_of, read_preprocessing, read_weights, steps_of
from .predictions import NotCompiled, Response
from .preprocessing import columns_encoded_by
from .rows import lay_out_rows
from .trials import check_fits

# Masks are scored so many predictions at a time, which then stay in the processor's cache.
PREDICTIONS_AT_ONCE = 2**16


@dataclass
class CompiledPath:
    """Scores subsets with a compiled model and metric."""

    model: Model
    metric: str
    columns: Prepared | ColumnSource
    row_fields: tuple  # the rest of a `Problem`, after those of `Prepared`
    validation: Validation
    n_classes: int
    drops_empty: bool  # the imputer drops a column that has no values
    general: GeneralPath | None = None  # for the subsets that the model leaves to scikit-learn
    smallest_subset: int = 1
    largest_subset: float = np.inf
    owners: np.ndarray | None = None  # behind an encoder: the column of X for each of `columns`

    def __post_init__(self) -> None:
        if self.model.needs_float_weights():
            y, weights, *others = self.row_fields
            self.row_fields = (y, weights.astype(float, copy=False), *others)
        needs = METRICS[self.metric].needs
        self._response = next(each for each in needs if each in self.model.responses)
        self._batch = 1 + PREDICTIONS_AT_ONCE // (len(self.validation.y) * max(self.n_classes, 2))

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(upgraded_state(state) if "arrays" in state else state)
        for owner in self, self.model:
            vars(owner).update({name: writable(each) for name, each in vars(owner).items()})
        self.__post_init__()

    def evaluate(self, masks: np.ndarray) -> Evaluated:
        encoded = self._encoded(masks)
        if self.smallest_subset == 1 and self.largest_subset >= encoded.shape[1]:
            evaluated = self._evaluate_compiled(encoded)
        else:
            n_masks, n_folds = len(masks), len(self.validation.bounds) - 1
            evaluated = np.full((n_masks, n_folds), np.nan), np.zeros(n_masks), {}
            _fill_in(evaluated, encoded, self._affordable(encoded), self._evaluate_compiled)
        if self.general is not None and isnan(np.add.reduce(evaluated[0], None)):
            declined = np.flatnonzero(np.isnan(evaluated[0]).any(axis=1))
            _fill_in(evaluated, masks, declined, self.general.evaluate)
        return evaluated

    def predict_fold(self, masks: np.ndarray, fold: int) -> tuple[Response, np.ndarray]:
        """The most telling response that the model gives, on one fold's validation rows."""
        preferred = (Response.DECISIONS, Response.PROBABILITIES, Response.CLASSES, Response.AMOUNTS)
        response = next(each for each in preferred if each in self.model.responses)
        masks = self._encoded(masks)
        numbers = self._affordable(masks)
        whole = Problem(*self._prepare(masks[numbers]), *self.row_fields)
        start, stop = whole.bounds[fold : fold + 2]
        alone = whole._replace(
            tested=whole.tested[start:stop], bounds=np.clip(whole.bounds, start, stop) - start
        )
        predicted = self.model.predict(tuple(alone), masks[numbers], response).values
        values = np.full((len(masks), *predicted.shape[1:]), np.nan)
        values[numbers] = predicted
        return response, values

    def _encoded(self, masks: np.ndarray) -> np.ndarray:
        """The masks with a categorical column's bit repeated for each of its indicators."""
        return masks if self.owners is None else masks.take(self.owners, axis=1)

    def _affordable(self, masks: np.ndarray) -> np.ndarray:
        """The numbers of the masks of a size that the model takes."""
        sizes = np.count_nonzero(masks, axis=1)
        return np.flatnonzero((self.smallest_subset <= sizes) & (sizes <= self.largest_subset))

    def _prepare(self, masks: np.ndarray) -> Prepared:
        if isinstance(self.columns, ColumnSource):
            return self.columns.prepare(np.flatnonzero(masks.any(axis=0)))
        return self.columns

    def _evaluate_compiled(self, masks: np.ndarray) -> Evaluated:
        columns, masks = self._prepare(masks), writable(masks)
        problem = columns + self.row_fields
        if len(masks) <= self._batch:
            scores, tiebreaks = self._score(problem, masks)
        else:
            starts = range(0, len(masks), self._batch)
            parts = [self._score(problem, masks[first : first + self._batch]) for first in starts]
            scores, tiebreaks = map(np.concatenate, zip(*parts, strict=True))
        return scores, tiebreaks, _emptied(columns, masks) if self.drops_empty else {}

    def _score(self, problem: tuple, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, scores, tiebreaks = self.model.predict(problem, masks, self._response)
        if scores is None or self.metric != self.model.own_metric:
            scores = METRICS[self.metric].scores(values, self.validation)
        return scores, np.zeros(len(masks)) if tiebreaks is None else tiebreaks


def compile_path(general: GeneralPath, scoring: Scoring) -> tuple[CompiledPath, str]:
    """The same problem compiled, and a description. Raises ``NotCompiled`` if it cannot be."""
    X, y, estimator = general.X, general.y, general.estimator
    named_steps = steps_of(estimator)
    *first, last = (step for _, step in named_steps)
    name, kind = type(last).__name__, MODELS.get(type(last))
    if kind is None:
        suggested = (each for each, model in MODELS.items() if model.is_suggested)
        known = [
            each.__name__ for each in suggested if is_classifier(each()) == is_classifier(last)
        ]
        raise NotCompiled(f"{name} is not compiled; for speed, use {one_of(known)}")
    categorical = columns_encoded_by(first[0], X) if first else None
    if categorical is not None:
        first, estimator = first[1:], make_pipeline(*first[1:], last)
    check_fits(estimator, X, y)
    steps = read_preprocessing(first)
    check_parameters(last, kind.parameters)
    if (is_sparse := sparse.issparse(X)) and not kind.takes_sparse:
        raise NotCompiled(f"X is sparse, and {name} is compiled for dense tables only")
    weights = read_weights(named_steps, general.metadata)
    rows = lay_out_rows(y, weights, general.folds, is_classifier(last))
    metric = read_metric(scoring, kind.responses, rows)
    density = X.nnz / (X.shape[0] * X.shape[1]) if is_sparse else 1.0
    X, owners, in_use = read_table(X, categorical, general.folds, steps)
    setting = Setting(rows, steps, is_sparse, density, check_table(X, steps))
    model = kind.read(last, setting)
    smallest = model.smallest_subset(setting)
    largest = min(model.largest_subset(setting), X.shape[1])
    takes_all = smallest == 1 and largest == X.shape[1]
    if largest < smallest:
        raise NotCompiled(f"scikit-learn's {name} is as fast on a table of this shape")

    source = ColumnSource(X, rows, steps, model, in_use)
    columns = source if is_very_wide(X) else source.prepare(np.arange(X.shape[1]))
    may_drop = isinstance(columns, ColumnSource) or not columns.scaling[..., KEPT].all()
    path = CompiledPath(
        model,
        metric,
        columns,
        (rows.y, rows.weights, rows.trained, rows.tested, rows.bounds, rows.fewest_rows),
        Validation.of(rows),
        len(rows.classes),
        drops_empty=may_drop and steps.imputation is not None,
        general=general if kind.may_decline or not takes_all else None,
        smallest_subset=smallest,
        largest_subset=largest,
        owners=owners,
    )
    with needing_numba():  # compiled now, while the general path is still there to fall back on
        path._evaluate_compiled(np.zeros((0, X.shape[1]), bool))
    limit = "" if takes_all else f", for subsets of {smallest} to {largest:,.0f} columns"
    encoded = ", on one-hot encoded categories" if categorical else ""
    return path, f"{steps.describe(name)}{encoded}, scored by {metric}{limit}"


def _fill_in(
    evaluated: Evaluated,
    masks: np.ndarray,
    numbers: np.ndarray,
    evaluate: Callable[[np.ndarray], Evaluated],
) -> None:
    """Put the results of the masks with these ``numbers`` in their places."""
    scores, tiebreaks, errors = evaluated
    if len(numbers):
        scores[numbers], tiebreaks[numbers], failures = evaluate(masks[numbers])
        errors.update({int(numbers[place]): error for place, error in failures.items()})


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

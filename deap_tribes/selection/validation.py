"""Nested cross-validation: what a selection is worth on rows that it never saw."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, is_regressor
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import PredefinedSplit

from ..checkpoint.saving import sigterm_as_exit
from ..parallel import run_searches
from ..scoring import SubsetScorer
from ..scoring.data import Table, check_weights, take_rows
from ..scoring.folds import Splitting
from ..scoring.models.general import for_rows
from ..scoring.narrowing import narrow
from .default_model import DefaultModel
from .inputs import check_table, metadata_arguments
from .objective import name_of_scoring
from .outer_folds import draw_outer_folds
from .predictors import TribePredictor
from .progress import Onlooker
from .resuming import began_in_first_release, beside
from .selector import TribeSelector

Selecting = TypeVar("Selecting", TribeSelector, TribePredictor)


@dataclass(frozen=True, eq=False)
class Validation:
    """What `validate_selection` measured.

    Attributes
    ----------
    scores : ndarray of shape (n_folds,)
        The score of each fold's subset on that fold's unseen rows.
    baseline_scores : ndarray of shape (n_folds,)
        The score of all features on the same rows; NaN if the estimator cannot take them all.
        Where models compete, it is that of the one that cross-validates best on all features.
    supports : ndarray of bool, of shape (n_folds, n_features)
        Each fold's subset.
    stability : float
        How far the folds agree on the free features: 1 if all chose the same subset, about 0 if
        they agree no more than random subsets would, and NaN with a single fold.
    scoring : str
        The name of the score.
    feature_names : ndarray of str, or None
        The columns' names, if `X` had them.
    """

    scores: NDArray[np.float64]
    baseline_scores: NDArray[np.float64]
    supports: NDArray[np.bool_]
    stability: float
    scoring: str
    feature_names: NDArray[np.object_] | None = None

    @property
    def frequency(self) -> NDArray[np.float64]:
        """The share of folds that chose each column."""
        return np.mean(self.supports, axis=0)


def validate_selection(
    selector: Selecting,
    X: Table,
    y: ArrayLike,
    *,
    cv: Splitting = 5,
    groups: ArrayLike | None = None,
    scoring: str | Callable[..., float] | None = None,
    sample_weight: ArrayLike | None = None,
    params: dict[str, object] | None = None,
) -> Validation:
    """Rerun the whole selection in each fold, and score its subset on the rows left out.

    Parameters
    ----------
    selector : TribeSelector, TribeClassifier or TribeRegressor
        The settings to validate; it is neither fitted nor changed. Its budget applies to each fold.
        If it has the checkpoint ``run.ckpt``, the folds use ``run.fold1.ckpt`` and so on.
    X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
        The table.
    y : array-like
        The target.
    cv : int, splitter or iterable of (train, test) indices, default 5
        The outer folds. An integer is a shuffled split, stratified for classes, and seeded by the
        selector's `random_state` if that is an integer, or else by 0. If the selector's own `cv`
        keeps time order, so do these folds.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label stay on one side of the outer splits and of the selector's own.
    scoring : str or callable, optional
        The score on unseen rows: by default accuracy for classes and R2 for regression. What the
        search maximises is still the selector's own `scoring`.
    sample_weight : array-like of shape (n_samples,), optional
        Weights for every fit and every score.
    params : dict, optional
        Further arguments of the selector's `fit`, such as ``eval_set``.

    Returns
    -------
    Validation
        With `scores`, `baseline_scores` (all features), `supports`, `frequency` and `stability`.

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeSelector, validate_selection
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> y = X[:, 1] + X[:, 5] > 0
    >>> result = validate_selection(TribeSelector(max_features=2, random_state=0), X, y)
    >>> bool(result.scores.mean() > 0.95)
    True
    >>> result.frequency, result.stability
    (array([0., 1., 0., 0., 0., 1.]), 1.0)
    """
    _check_selector(selector)
    given_y, (X, y) = y, check_table(X, y)
    groups = None if groups is None else np.asarray(groups)
    weights = None if sample_weight is None else check_weights(sample_weight, len(y))
    if isinstance(selector, TribePredictor):
        estimator = selector._models_for(X, has_weights=weights is not None)[0]
    else:
        first_release = began_in_first_release(selector.checkpoint)
        estimator = selector._choose_estimator(X, given_y, first_release)
    if scoring is None:
        scoring = "r2" if is_regressor(estimator) else "accuracy"
    # Never a fresh seed: a resumed validation has to meet the same folds again.
    seed = int(selector.random_state) if isinstance(selector.random_state, Integral) else 0
    folds, put_in_order = draw_outer_folds(
        cv, selector.cv, X, y, groups=groups, estimator=estimator, scoring=scoring, seed=seed
    )
    # The first release shuffled such folds, and its files must not be taken for these.
    fold_name = "period" if put_in_order else "fold"
    params = params or {}
    of_all_rows = narrow(estimator, params, X, np.arange(X.shape[1])).arguments

    def validate_fold(number: int, train: np.ndarray, test: np.ndarray) -> _FoldResult:
        def on_unseen_rows(model: BaseEstimator) -> SubsetScorer:
            metadata = metadata_arguments(weights, params)
            return SubsetScorer(
                X, y, model, cv=[(train, test)], scoring=scoring, random_state=seed, **metadata
            )

        # Built first, so that an unknown scoring fails before a search is paid for.
        chosen = everything = on_unseen_rows(estimator)
        seen = take_rows(X, train), y[train]
        metadata: dict[str, Table] = {
            "groups": None if groups is None else groups[train],
            "sample_weight": None if weights is None else weights[train],
            **for_rows(params, train, len(y), keep=of_all_rows),
        }
        fitted = _copy_for_fold(selector, estimator, f"{fold_name}{number}").fit(*seen, **metadata)
        if isinstance(fitted, TribePredictor):
            everything = on_unseen_rows(fitted._best_on_all_features(*seen, **metadata))
            chosen = on_unseen_rows(fitted.selector_.estimator)
        own = fitted.selector_ if isinstance(fitted, TribePredictor) else fitted
        [(baseline, _, error)] = everything.measure([np.ones_like(own.support_)])
        return _FoldResult(own, chosen(own.support_)[0], baseline, error)

    # The default estimator has no metadata requests, so its weights must not be routed.
    routing = get_config()["enable_metadata_routing"] and not selector._has_default_model()
    searches = [partial(validate_fold, number, *fold) for number, fold in enumerate(folds, start=1)]
    with (
        config_context(enable_metadata_routing=routing),
        # One handler for all the folds: a fold's own would go when that fold ends.
        nullcontext() if selector.checkpoint is None else sigterm_as_exit(),
    ):
        results = run_searches(
            searches, selector.backend, selector.n_jobs, in_turn=_needs_turns(selector)
        )
    return _summarise(results, name_of_scoring(scoring))


def _needs_turns(selector: Selecting) -> bool:
    """Whether running the folds side by side could change what they find.

    A time limit would buy each fold less, and a callback may count on seeing one search at a time.
    """
    may_steer = selector.callback is not None and not isinstance(selector.callback, Onlooker)
    return may_steer or selector.max_time is not None


class _FoldResult(NamedTuple):
    fitted: TribeSelector
    score: float
    baseline_score: float
    baseline_error: str | None


def _summarise(results: list[_FoldResult], scoring: str) -> Validation:
    # Some models, such as QDA on a wide table, can be fitted only after selection.
    if errors := [result.baseline_error for result in results if result.baseline_error]:
        warnings.warn(
            f"The estimator could not be scored on all features in {len(errors)} of "
            f"{len(results)} folds, so baseline_scores is NaN there. The first error: {errors[0]}",
            FitFailedWarning,
            stacklevel=3,
        )
    first = results[0].fitted
    supports = np.array([result.fitted.support_ for result in results])
    return Validation(
        scores=np.array([result.score for result in results]),
        baseline_scores=np.array([result.baseline_score for result in results]),
        supports=supports,
        # Fixed columns would inflate the agreement, and a group would count once for each column.
        stability=measure_stability(first._space.genes_of(supports)),
        scoring=scoring,
        feature_names=getattr(first, "feature_names_in_", None),
    )


def measure_stability(subsets: NDArray[np.bool_]) -> float:
    """Return the stability estimate of Nogueira, Sechidis and Brown (JMLR 18, 2018).

    It is 1 minus the mean sample variance of each feature's being chosen, divided by the variance
    that random subsets of the same mean size would have.
    """
    if len(subsets) < 2:
        return float("nan")
    # This covers the formula's 0/0, where every subset holds all features or none.
    if (subsets == subsets[0]).all():
        return 1.0
    share = subsets.mean()
    return float(1 - subsets.var(axis=0, ddof=1).mean() / (share * (1 - share)))


def _check_selector(selector: Selecting) -> None:
    if not isinstance(selector, TribeSelector | TribePredictor):
        raise TypeError(
            f"selector must be a TribeSelector, TribeClassifier or TribeRegressor, got "
            f"{type(selector).__name__}. To validate with a model or a pipeline, pass "
            "TribeSelector(model)."
        )
    splits_any_rows = isinstance(selector.cv, Integral) or hasattr(selector.cv, "split")
    if not splits_any_rows or isinstance(selector.cv, PredefinedSplit):
        raise ValueError(
            "The selector's cv must be a number of folds or a splitter: fixed row indices describe "
            "the whole table, and cannot be reused on the part of it in a fold. Fixed splits do "
            "work as the cv of validate_selection."
        )


def _copy_for_fold(selector: Selecting, estimator: BaseEstimator, name: str) -> Selecting:
    """Unlike `clone`, this shares the callback, which may be counting or drawing progress."""
    copy = type(selector)(**selector.get_params(deep=False))
    copy.random_state = deepcopy(selector.random_state)
    if selector.checkpoint is not None:
        copy.checkpoint = beside(selector.checkpoint, name)
    if isinstance(copy, TribeSelector):
        # Chosen once, because a fold's targets could look like classes where the table's do not.
        copy.estimator = DefaultModel(estimator) if selector._has_default_model() else estimator
        copy._first_release = began_in_first_release(selector.checkpoint)
    return copy

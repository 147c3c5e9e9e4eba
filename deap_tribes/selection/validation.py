"""Nested cross-validation: what a selection is worth on rows that it never saw."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context, get_config
from sklearn.base import is_classifier, is_regressor
from sklearn.model_selection import PredefinedSplit

from ..scoring import SubsetScorer
from ..scoring.data import check_weights, take_rows
from ..scoring.folds import Fold, draw_folds
from .inputs import check_table, metadata_arguments
from .objective import name_of_scoring
from .selector import TribeSelector


@dataclass(frozen=True, eq=False)
class Validation:
    """What `validate_selection` measured.

    Attributes
    ----------
    scores : ndarray of shape (n_folds,)
        The score of each fold's subset on that fold's unseen rows.
    baseline_scores : ndarray of shape (n_folds,)
        The score of all features on the same rows.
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
    selector: TribeSelector,
    X: Any,
    y: ArrayLike,
    *,
    cv: Any = 5,
    groups: ArrayLike | None = None,
    scoring: str | Callable[..., float] | None = None,
    sample_weight: ArrayLike | None = None,
) -> Validation:
    """Rerun the whole selection in each fold, and score its subset on the rows left out.

    Parameters
    ----------
    selector : TribeSelector
        The settings to validate; it is neither fitted nor changed. Its budget applies to each fold.
        If it has the checkpoint ``run.ckpt``, the folds use ``run.fold1.ckpt`` and so on.
    X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
        The table.
    y : array-like
        The target.
    cv : int, splitter or iterable of (train, test) indices, default 5
        The outer folds. An integer is a shuffled split, stratified for classes, and seeded by the
        selector's `random_state` if that is an integer, or else by 0.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label stay on one side of the outer splits and of the selector's own.
    scoring : str or callable, optional
        The score on unseen rows: by default accuracy for classes and R2 for regression. What the
        search maximises is still the selector's own `scoring`.
    sample_weight : array-like of shape (n_samples,), optional
        Weights for every fit and every score.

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
    X, y = check_table(X, y)
    groups = None if groups is None else np.asarray(groups)
    weights = None if sample_weight is None else check_weights(sample_weight, len(y))
    estimator = selector._choose_estimator(X, y)
    if scoring is None:
        scoring = "r2" if is_regressor(estimator) else "accuracy"
    # Never a fresh seed: a resumed validation has to meet the same folds again.
    seed = int(selector.random_state) if isinstance(selector.random_state, Integral) else 0
    folds = draw_folds(
        cv,
        X,
        y,
        stratify=is_classifier(estimator) and y.ndim == 1,
        seed=seed,
        split_params={} if groups is None else {"groups": groups},
    )

    def score_on(fold: Fold, support: NDArray[np.bool_]) -> float:
        metadata = metadata_arguments(weights, {})
        scorer = SubsetScorer(
            X, y, estimator, cv=[fold], scoring=scoring, random_state=seed, **metadata
        )
        return scorer(support)[0]

    def select_on(rows: NDArray[np.integer], number: int) -> TribeSelector:
        return _copy_for_fold(selector, estimator, number).fit(
            take_rows(X, rows),
            y[rows],
            groups=None if groups is None else groups[rows],
            sample_weight=None if weights is None else weights[rows],
        )

    # The default estimator has no metadata requests, so its weights must not be routed.
    routing = get_config()["enable_metadata_routing"] and selector.estimator is not None
    with config_context(enable_metadata_routing=routing):
        # The baseline goes first, so that a bad scoring fails before any search is paid for.
        baseline_scores = [score_on(fold, np.ones(X.shape[1], dtype=bool)) for fold in folds]
        fitted = [select_on(train, number) for number, (train, _) in enumerate(folds, start=1)]
        supports = np.array([each.support_ for each in fitted])
        scores = [score_on(fold, support) for fold, support in zip(folds, supports, strict=True)]
    return Validation(
        scores=np.array(scores),
        baseline_scores=np.array(baseline_scores),
        supports=supports,
        # Fixed columns would inflate the agreement, and a group would count once for each column.
        stability=measure_stability(fitted[0]._space.genes_of(supports)),
        scoring=name_of_scoring(scoring),
        feature_names=getattr(fitted[0], "feature_names_in_", None),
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


def _check_selector(selector: TribeSelector) -> None:
    if not isinstance(selector, TribeSelector):
        raise TypeError(
            f"selector must be a TribeSelector, got {type(selector).__name__}. "
            "To validate with a model or a pipeline, pass TribeSelector(model)."
        )
    splits_any_rows = isinstance(selector.cv, Integral) or hasattr(selector.cv, "split")
    if not splits_any_rows or isinstance(selector.cv, PredefinedSplit):
        raise ValueError(
            "The selector's cv must be a number of folds or a splitter: fixed row indices describe "
            "the whole table, and cannot be reused on the part of it in a fold. Fixed splits do "
            "work as the cv of validate_selection."
        )


def _copy_for_fold(selector: TribeSelector, estimator: Any, number: int) -> TribeSelector:
    """Unlike `clone`, this shares the callback, which may be counting or drawing progress."""
    settings = selector.get_params(deep=False)
    # Chosen once, because a fold's targets could look like classes where the table's do not.
    settings["estimator"] = estimator
    settings["random_state"] = deepcopy(selector.random_state)
    if selector.checkpoint is not None:
        path = Path(selector.checkpoint)
        settings["checkpoint"] = path.with_name(f"{path.stem}.fold{number}{path.suffix}")
    return type(selector)(**settings)

"""The scorer: one interface over the compiled path and the general one."""

from math import isfinite
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline

from .cache import ScoreCache, key_of
from .data import check_features, check_target, check_weights
from .fingerprint import fingerprint
from .folds import draw_folds
from .general import GeneralPath
from .masks import as_masks
from .measurement import Measurement, failed, measured
from .metadata import route_metadata
from .metrics import resolve_scoring
from .models import default_estimator
from .recipe import NotCompiled, check_table, read_recipe
from .seeding import as_seed, seeded_estimator


class ScoringPath(Protocol):
    def evaluate(self, masks: np.ndarray) -> tuple[np.ndarray, np.ndarray, dict[int, Exception]]:
        """Each mask's fold scores and tiebreak, and the errors by mask number."""


class SubsetScorer:
    """The cross-validated score of any subset of columns, ready to be ``toolbox.evaluate``.

    Parameters
    ----------
    X : array-like, DataFrame or sparse matrix of shape (n_samples, n_features)
        The candidate columns.
    y : array-like of shape (n_samples,)
        The target.
    estimator : estimator, optional
        By default scaled ``LinearSVC``, or scaled ``Ridge`` for a continuous target.
    cv : int, splitter or iterable of (train, test) pairs, default=10
        The folds, drawn once. An integer gives a shuffled split that is stratified for classes
        and keeps groups together.
    scoring : str, callable or None, default="accuracy"
        Any scikit-learn scorer, ``"neg_squared_hinge"``, or None for ``estimator.score``.
    groups : array-like of shape (n_samples,), optional
        The group of each row, for the splitter.
    random_state : int, generator or None, default=0
        Seeds the folds, and whatever the estimator or splitter leaves unseeded.
    sample_weight : array-like of shape (n_samples,), optional
        Weights for the fit and the score.
    params : dict, optional
        Further metadata, as for ``cross_val_score``.
    cache_size : int, default=100_000
        How many scores to remember; 0 for none.

    Attributes
    ----------
    path : {"compiled", "general"}
        Which code scores the subsets.
    path_reason : str
        Why.
    estimator : estimator
        A seeded, unfitted copy of the model.
    n_samples, n_features, n_classes : int
        The size of the problem; ``n_classes`` is 0 for regression.
    fingerprint : str
        A digest of the data, folds, estimator, metric and metadata.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> scorer = SubsetScorer(*load_iris(return_X_y=True))
    >>> (score,) = scorer([0, 0, 1, 1])
    >>> round(score, 2)
    0.95
    """

    path: str
    path_reason: str
    n_samples: int
    n_features: int
    _cache: ScoreCache
    _path: ScoringPath

    def __init__(
        self,
        X: Any,
        y: Any,
        estimator: Any = None,
        *,
        cv: Any = 10,
        scoring: Any = "accuracy",
        groups: Any = None,
        random_state: Any = 0,
        sample_weight: Any = None,
        params: dict[str, Any] | None = None,
        cache_size: int = 100_000,
    ) -> None:
        if not isinstance(cache_size, Integral) or cache_size < 0:
            raise ValueError(f"cache_size must be a whole number, 0 or more, not {cache_size!r}.")
        X = check_features(X)
        self.n_samples, self.n_features = X.shape
        y = check_target(y, self.n_samples)
        params = {name: value for name, value in (params or {}).items() if value is not None}
        if estimator is None:
            estimator = default_estimator(y, X, scoring)
            # Nobody can have asked this estimator to request weights, so they skip the routing.
            sample_weight = params.pop("sample_weight", sample_weight)
        if sample_weight is not None:
            sample_weight = check_weights(sample_weight, self.n_samples)

        seed = as_seed(random_state)
        self.estimator = seeded_estimator(estimator, seed)
        self.n_classes: int = len(np.unique(y)) if is_classifier(self.estimator) else 0
        if self.n_classes == 1:
            raise ValueError("y holds only one class; classification needs at least two.")
        metric = resolve_scoring(scoring, self.estimator)
        metadata = route_metadata(self.estimator, scoring, cv, groups, sample_weight, params)
        stratify = self.n_classes > 0 and y.ndim == 1
        folds = draw_folds(cv, X, y, stratify=stratify, seed=seed, split_params=metadata.split)

        self.fingerprint = fingerprint(
            X, y, folds, self.estimator, scoring, metadata.fit, metadata.score
        )
        self._cache = ScoreCache(cache_size)
        try:
            check_table(X)
            recipe = read_recipe(self.estimator, scoring, metadata)
            # Only this path needs numba, which is slow to import.
            from .compiled import CompiledPath

            self._path = CompiledPath(X, y, recipe, folds)
            self.path, self.path_reason = "compiled", str(recipe)
        except NotCompiled as reason:
            self._path = GeneralPath(X, y, self.estimator, metric, folds, metadata)
            self.path, self.path_reason = "general", str(reason)

    def __repr__(self) -> str:
        return f"<SubsetScorer: {self.n_samples} rows, {self.n_features} columns, {self.path} path>"

    def __call__(self, mask: Any) -> tuple[float]:
        """The score of one mask of 0s and 1s, as a DEAP fitness tuple."""
        return (self._cached_scores([mask])[0],)

    def score_many(self, masks: Any) -> np.ndarray:
        """The score of each mask. Raises the cause if one cannot be scored.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> scorer = SubsetScorer(*load_iris(return_X_y=True))
        >>> scorer.score_many([[0, 1, 0, 0], [0, 0, 1, 1]]).round(1)
        array([0.6, 0.9])
        """
        return np.array(self._cached_scores(masks))

    def fold_scores(self, mask: Any) -> np.ndarray:
        """The score of one mask on each fold.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> SubsetScorer(*load_iris(return_X_y=True), cv=3).fold_scores([0, 0, 1, 1]).shape
        (3,)
        """
        scores, _, errors = self._path.evaluate(as_masks([mask], self.n_features))
        if errors:
            raise errors[0]
        return scores[0]

    def measure(self, masks: Any) -> list[Measurement]:
        """``(score, tiebreak, error)`` for each mask, without the cache.

        Each has those three as named fields, and also ``fold_scores`` and ``model``.

        A higher tiebreak is better: it is minus the validation squared hinge on the compiled
        classifier, and 0 elsewhere. A subset that fails gives ``(nan, nan, "Type: message")``.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> scorer = SubsetScorer(*load_iris(return_X_y=True))
        >>> [(score, tiebreak, error)] = scorer.measure([[0, 0, 1, 1]])
        >>> round(score, 2), error
        (0.95, None)
        """
        by_fold, scores, tiebreaks, errors = self._evaluate(as_masks(masks, self.n_features))
        last = self.estimator[-1] if isinstance(self.estimator, Pipeline) else self.estimator
        model = type(last).__name__
        results = [
            measured(*row, model) for row in zip(by_fold.tolist(), scores, tiebreaks, strict=True)
        ]
        for number, error in errors.items():
            results[number] = failed(error, model)
        return results

    def _cached_scores(self, masks: Any) -> list[float]:
        masks = as_masks(masks, self.n_features)
        keys = [key_of(mask) for mask in masks]
        known = {key: score for key in keys if (score := self._cache.get(key)) is not None}
        new = {key: number for number, key in enumerate(keys) if key not in known}
        if new:
            _, scores, _, errors = self._evaluate(masks.take(list(new.values()), axis=0))
            if errors:
                raise errors[min(errors)]
            for key, score in zip(new, scores, strict=True):
                known[key] = score
                self._cache.put(key, score)
        return [known[key] for key in keys]

    def _evaluate(
        self, masks: np.ndarray
    ) -> tuple[np.ndarray, list[float], list[float], dict[int, Exception]]:
        by_fold, tiebreaks, errors = self._path.evaluate(masks)
        scores = (by_fold.sum(axis=1) / by_fold.shape[1]).tolist()
        for number, score in enumerate(scores):
            if not isfinite(score) and number not in errors:
                errors[number] = ValueError(
                    f"The score of a fold is {score}: the metric is undefined there or the fit "
                    "failed. Try fewer folds, another metric or stronger regularisation."
                )
        return by_fold, scores, tiebreaks.tolist(), errors

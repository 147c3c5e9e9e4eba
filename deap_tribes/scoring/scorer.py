"""The scorer: one interface over the compiled path and the general one."""

import warnings
from collections.abc import Iterable
from functools import cached_property, partial
from math import isfinite
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier, is_regressor
from sklearn.pipeline import Pipeline

from .cache import ScoreCache, key_of
from .categories import is_finite_numbers
from .data import Table, check_features, check_target, check_weights, is_frame, is_very_wide
from .fallback import needing_numba
from .fingerprint import fingerprint
from .folds import Fold, Splitting, draw_folds
from .masks import as_mask, as_masks
from .measurement import Evaluated, Measurement, failed, measured
from .metadata import route_metadata
from .metrics.resolving import Scoring, resolve_scoring
from .models.general import GeneralPath
from .predictions import NotCompiled
from .preprocessing import default_estimator, prepared
from .seeding import RandomState, as_seed, seeded_estimator
from .trials import check_model_suits, find_unscorable_fold

if TYPE_CHECKING:
    from .compiled import CompiledPath


class _Unnamed(str):
    """A default that can be told from the same text given by the caller."""


_ACCURACY_OR_R2 = _Unnamed("accuracy")


class SubsetScorer:
    """The cross-validated score of any subset of columns, ready to be ``toolbox.evaluate``.

    A mask is a list, ``array.array``, ``bytearray`` or NumPy array with a 0 or 1 for each column,
    and at least one 1.

    Parameters
    ----------
    X : array-like, DataFrame or sparse matrix of shape (n_samples, n_features)
        The candidate columns.
    y : array-like of shape (n_samples,)
        The target.
    estimator : estimator, optional
        By default scaled ``LinearSVC``, or scaled ``Ridge`` for a continuous target. If X has text
        or missing values, each fold first one-hot encodes its categories and imputes medians.
    cv : int, splitter or iterable of (train, test) pairs, default=10
        The folds, drawn once. An integer gives a shuffled split that is stratified for classes
        and keeps groups together.
    scoring : str, callable or None, default="accuracy"
        Any scikit-learn scorer, ``"neg_squared_hinge"``, ``"neg_brier"``, or None for
        ``estimator.score``. Left out, it is ``"r2"`` for a regressor.
    groups : array-like of shape (n_samples,), optional
        The group of each row, for the splitter.
    random_state : int, generator or None, default=0
        Seeds the folds, and whatever the estimator or splitter leaves unseeded.
    sample_weight : array-like of shape (n_samples,), optional
        Weights for the score and for every step that takes them. They need no metadata routing.
    params : dict, optional
        Further metadata, as for ``cross_val_score``.
    cache_size : int, default=100_000
        How many scores to remember; 0 for none. A pickle leaves them behind.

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
    estimator: BaseEstimator
    _identity: tuple[object, ...]
    _folds: list[Fold]
    _cache: ScoreCache
    _path: "CompiledPath | GeneralPath"

    def __init__(
        self,
        X: Table,
        y: ArrayLike,
        estimator: BaseEstimator | None = None,
        *,
        cv: Splitting = 10,
        scoring: Scoring = _ACCURACY_OR_R2,
        groups: ArrayLike | None = None,
        random_state: RandomState = 0,
        sample_weight: ArrayLike | None = None,
        params: dict[str, Table] | None = None,
        cache_size: int = 100_000,
    ) -> None:
        if not isinstance(cache_size, Integral) or cache_size < 0:
            raise ValueError(f"cache_size must be a whole number, 0 or more, not {cache_size!r}.")
        X = check_features(X)
        self.n_samples, self.n_features = X.shape
        given_y, y = y, check_target(y, self.n_samples)
        params = {name: value for name, value in (params or {}).items() if value is not None}
        if estimator is None:
            named = None if scoring is _ACCURACY_OR_R2 else scoring
            estimator = default_estimator(given_y if is_frame(given_y) else y, X, named)
            if not is_finite_numbers(X):
                estimator = prepared(estimator[-1], X)
            # Nobody can have asked this estimator to request weights, so they skip the routing.
            sample_weight = params.pop("sample_weight", sample_weight)
        if sample_weight is not None:
            sample_weight = check_weights(sample_weight, self.n_samples)

        seed = as_seed(random_state)
        self.estimator = seeded_estimator(estimator, seed)
        self.n_classes: int = len(np.unique(y)) if is_classifier(self.estimator) else 0
        if self.n_classes == 1:
            raise ValueError("y holds only one class; classification needs at least two.")
        if scoring is _ACCURACY_OR_R2:
            scoring = "r2" if is_regressor(self.estimator) else "accuracy"
        metric = resolve_scoring(scoring, self.estimator)
        metadata = route_metadata(self.estimator, scoring, cv, groups, sample_weight, params)
        stratify = self.n_classes > 0 and y.ndim == 1
        folds = draw_folds(
            cv,
            X,
            y,
            stratify=stratify,
            seed=seed,
            split_params=metadata.split,
            find_unscorable=partial(find_unscorable_fold, metric, self.estimator, X, y),
        )

        self._identity = (X, y, folds, self.estimator, scoring, metadata.fit, metadata.score)
        if not is_very_wide(X):
            self.fingerprint  # noqa: B018 (taken at once, so that X need not be kept)
        self._folds, self._cache = folds, ScoreCache(cache_size)
        general = GeneralPath(X, y, self.estimator, metric, folds, metadata)
        try:
            # These import numba, which is slow, and which workers on the general path never need.
            with needing_numba():
                from .compiled import compile_path
            self._path, reason = compile_path(general, scoring)
            self.path, self.path_reason = "compiled", reason
        except NotCompiled as obstacle:
            self.path, self.path_reason = "general", str(obstacle)
        if self.path == "general":
            check_model_suits(self.estimator, scoring, metric, y, metadata)
            self._path = general

    @cached_property
    def fingerprint(self) -> str:
        digest = fingerprint(*self._identity)
        del self._identity
        return digest

    def __repr__(self) -> str:
        return f"<SubsetScorer: {self.n_samples} rows, {self.n_features} columns, {self.path} path>"

    def __call__(self, mask: ArrayLike) -> tuple[float]:
        """The score of one mask of 0s and 1s, as a DEAP fitness tuple."""
        masks = as_mask(mask, self.n_features)
        key = key_of(masks)
        if (score := self._cache.get(key)) is None:
            [score] = self._scores(masks)
            self._cache.put(key, score)
        return (score,)

    def score_many(self, masks: Iterable[ArrayLike]) -> np.ndarray:
        """The score of each mask. Raises the cause if one cannot be scored.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> scorer = SubsetScorer(*load_iris(return_X_y=True))
        >>> scorer.score_many([[0, 1, 0, 0], [0, 0, 1, 1]]).round(1)
        array([0.6, 0.9])
        """
        masks = as_masks(masks, self.n_features)
        keys = [key_of(mask) for mask in masks]
        known = {key: score for key in keys if (score := self._cache.get(key)) is not None}
        new = {key: number for number, key in enumerate(keys) if key not in known}
        if new:
            scores = self._scores(masks.take(list(new.values()), axis=0))
            for key, score in zip(new, scores, strict=True):
                known[key] = score
                self._cache.put(key, score)
        return np.array([known[key] for key in keys])

    def fold_scores(self, mask: ArrayLike) -> np.ndarray:
        """The score of one mask on each fold.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> SubsetScorer(*load_iris(return_X_y=True), cv=3).fold_scores([0, 0, 1, 1]).shape
        (3,)
        """
        scores, _, errors = self._path.evaluate(as_mask(mask, self.n_features))
        if errors:
            raise errors[0]
        return scores[0]

    def measure(self, masks: Iterable[ArrayLike]) -> list[Measurement]:
        """``(score, tiebreak, error)`` for each mask, without the cache.

        Each has those three as named fields, and also ``fold_scores`` and ``model``.

        A higher tiebreak is better: it is minus the validation squared hinge on the compiled
        ``LinearSVC``, and 0 elsewhere. A subset that fails gives ``(nan, nan, "Type: message")``.

        Examples
        --------
        >>> from sklearn.datasets import load_iris
        >>> scorer = SubsetScorer(*load_iris(return_X_y=True))
        >>> [(score, tiebreak, error)] = scorer.measure([[0, 0, 1, 1]])
        >>> round(score, 2), error
        (0.95, None)
        """
        return self._measurements(self._path.evaluate(as_masks(masks, self.n_features)))

    def _measurements(self, evaluated: Evaluated) -> list[Measurement]:
        by_fold, tiebreaks, _ = evaluated
        (scores, errors), model = _average(evaluated), self._model_name
        rows = zip(by_fold.tolist(), scores, tiebreaks.tolist(), strict=True)
        results = [measured(*row, model) for row in rows]
        for number, error in errors.items():
            results[number] = failed(error, model)
        return results

    @cached_property
    def _model_name(self) -> str:
        last = self.estimator[-1] if isinstance(self.estimator, Pipeline) else self.estimator
        return type(last).__name__

    def _scores(self, masks: np.ndarray) -> list[float]:
        scores, errors = _average(self._path.evaluate(masks))
        if errors:
            raise errors[min(errors)]
        return scores


def folds_of(scorer: SubsetScorer) -> list[Fold]:
    """The (training rows, validation rows) that the scorer drew."""
    return scorer._folds


def failure_on_one_fold(scorer: SubsetScorer, mask: np.ndarray) -> Exception | None:
    """Why the general path cannot fit this boolean mask on its first fold. Nothing is scored."""
    assert isinstance(scorer._path, GeneralPath)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scorer._path.fit_on_rows(mask, scorer._folds[0][0])
    except Exception as error:
        return error
    return None


def work_of(scorer: SubsetScorer, n_columns: float) -> float:
    """What a subset costs a compiled scorer, roughly, in multiplications. No clock is read."""
    from .models.base import Shape

    if isinstance(scorer._path, GeneralPath):
        raise ValueError("Only a compiled model's work is known.")
    n_folds = len(scorer._folds)
    if scorer._path.owners is not None:
        n_columns *= len(scorer._path.owners) / scorer.n_features
    return scorer._path.model.work(Shape(scorer.n_samples, n_columns, scorer.n_classes, n_folds))


def _average(evaluated: Evaluated) -> tuple[list[float], dict[int, Exception]]:
    """Each mask's mean over the folds, and the errors, with one for each undefined mean."""
    by_fold, _, errors = evaluated
    n_folds = by_fold.shape[1]
    scores = [total / n_folds for total in np.add.reduce(by_fold, 1).tolist()]
    for number, score in enumerate(scores):
        if not isfinite(score) and number not in errors:
            errors[number] = ValueError(
                f"The score of a fold is {score}: the metric is undefined there or the fit "
                "failed. Try fewer folds, another metric or stronger regularisation."
            )
    return scores, errors

"""Nested cross-validation: what a selection is worth on rows that it never saw."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, is_classifier, is_regressor
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import PredefinedSplit

from .._compat.searches import release_of
from ..checkpoint.saving import sigterm_as_exit
from ..parallel import open_backend, run_searches
from ..parallel.portable import WithOurSettings
from ..parallel.side_by_side import shared_workers
from ..scoring.data import Table, check_weights, take_rows
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from ..scoring.models.general import for_rows
from ..scoring.narrowing import narrow
from .evidence.calibration import probabilities_of
from .evidence.intervals import Interval
from .evidence.predictions import Evidence, by_row, examine_fold, fold_of_each_row
from .evidence.sizes import EVERY_SIZE_UP_TO, Rung, ScoreAtSize, score_ladder, summarise_ladders
from .evidence.unseen import UnseenRows
from .inputs.checks import check_table
from .inputs.models import DefaultModel
from .inputs.objective import name_of_scoring
from .outer_folds import draw_outer_folds, gap_in_time
from .predictors import TribePredictor
from .progress import as_part_of, open_validation_bar
from .search.resuming import beside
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
    by_size : list of dict
        `n_features`, `score` and `std_error` of the folds' best subsets on their unseen rows, at
        each size up to 10 and at ever fewer above; ready for `pandas.DataFrame`.
    guess_scores : ndarray of shape (n_folds,)
        The score of a guess that uses no feature, on the same rows.
    gain_over_guessing, gain_over_baseline : named tuple of (mean, low, high)
        `scores` minus `guess_scores`, and minus `baseline_scores`, with 95% confidence limits. The
        selection beats the other only if `low` is above 0.
    predictions : ndarray of shape (n_samples,), or None
        Each row's prediction, from the first fold that held it out. A row that none held out has
        NaN, or None if the classes are text.
    probabilities : ndarray of shape (n_samples, n_classes), or None
        The same for a classifier's probabilities, in the order of `classes`. A model that has none
        is calibrated within the fold's training rows.
    classes : ndarray, or None
        The sorted classes.
    fold_of_row : ndarray of int, of shape (n_samples,)
        The fold behind each prediction, counted from 0; -1 for a row that none held out.
    """

    scores: NDArray[np.float64]
    baseline_scores: NDArray[np.float64]
    supports: NDArray[np.bool_]
    stability: float
    scoring: str
    feature_names: NDArray[np.object_] | None = None
    # An older pickle lacks these, and so has the defaults.
    by_size: Sequence[ScoreAtSize] = ()
    guess_scores: NDArray[np.float64] | None = None
    gain_over_guessing: Interval | None = None
    gain_over_baseline: Interval | None = None
    predictions: np.ndarray | None = field(default=None, repr=False)
    probabilities: NDArray[np.float64] | None = field(default=None, repr=False)
    classes: np.ndarray | None = None
    fold_of_row: NDArray[np.intp] | None = field(default=None, repr=False)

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
        The score on unseen rows: by default accuracy for classes, R2 for regression, and any other
        model's own `score`. What the search maximises is still the selector's own `scoring`.
    sample_weight : array-like of shape (n_samples,), optional
        Weights for every fit and every score.
    params : dict, optional
        Further arguments of the selector's `fit`, such as ``eval_set``.

    Returns
    -------
    Validation
        With `scores`, `baseline_scores` (all features), `by_size`, `gain_over_guessing`,
        `predictions`, `probabilities`, `supports`, `frequency` and `stability`.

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
    >>> [(row["n_features"], round(row["score"], 1)) for row in result.by_size]
    [(1, 0.7), (2, 1.0)]
    >>> result.gain_over_guessing.low > 0
    True
    """
    _check_selector(selector)
    given_y, (X, y) = y, check_table(X, y)
    groups = None if groups is None else np.asarray(groups)
    weights = None if sample_weight is None else check_weights(sample_weight, len(y))
    release = release_of(selector.checkpoint)
    if isinstance(selector, TribePredictor):
        estimator = selector._models_for(X, y, weights, release)[0]
    else:
        estimator = selector._model_for(X, given_y, release)
    if scoring is None:
        scoring = _usual_scoring(estimator, selector.scoring)
    # Never a fresh seed: a resumed validation has to meet the same folds again.
    seed = int(selector.random_state) if isinstance(selector.random_state, Integral) else 0
    folds, was_put_in_order = draw_outer_folds(
        cv, selector.cv, X, y, groups=groups, estimator=estimator, scoring=scoring, seed=seed
    )
    # The first release shuffled such folds, and its files must not be taken for these.
    fold_name = "period" if was_put_in_order else "fold"
    params = params or {}
    of_all_rows = narrow(estimator, params, X, np.arange(X.shape[1])).arguments
    in_order = gap_in_time(folds) is not None
    unseen = UnseenRows(X, y, folds, scoring, seed, groups, weights, params, in_order)
    classes = np.unique(y) if is_classifier(estimator) and y.ndim == 1 else None
    bar = open_validation_bar(selector.verbose, len(folds))

    def validate_fold(number: int, train: np.ndarray, test: np.ndarray) -> _FoldResult:
        # Built first, so that a scoring that cannot work fails before a search is paid for.
        scorer = unseen.scorer(estimator, (train, test))
        seen = take_rows(X, train), y[train]
        metadata: dict[str, Table] = {
            "groups": None if groups is None else groups[train],
            "sample_weight": None if weights is None else weights[train],
            **for_rows(params, train, len(y), keep=of_all_rows),
        }
        with as_part_of(bar):
            copy = _copy_for_fold(selector, estimator, f"{fold_name}{number}")
            fitted = copy.fit(*seen, **metadata)
            baseline = fitted._best_on_all_features(*seen, **metadata)
        own = fitted.selector_ if isinstance(fitted, TribePredictor) else fitted
        if own._model is not estimator:
            scorer = unseen.scorer(own._model, (train, test))
        with open_backend(scorer, selector.backend, selector.n_jobs) as measure:
            ladder = score_ladder(measure, X.shape[1], _subsets_by_size(own))
        has_own = hasattr(fitted, "predict_proba")  # a `TribeClassifier` calibrates itself
        choice = (train, test), scorer.estimator, own.support_, baseline
        wanted, inner_cv = None if has_own else classes, deepcopy(selector.cv)
        examine = partial(examine_fold, unseen, *choice, wanted, inner_cv)
        evidence = _on_a_worker(examine) if scorer.path == "general" else examine()
        if classes is not None and has_own:
            probabilities = probabilities_of(fitted, take_rows(X, test), classes)
            evidence = evidence._replace(probabilities=probabilities)
        return _FoldResult(own, evidence, ladder)

    # The default estimator has no metadata requests, so its weights must not be routed.
    routing = get_config()["enable_metadata_routing"] and bool(selector._given_models())
    searches = [partial(validate_fold, at, *fold) for at, fold in enumerate(folds, start=1)]
    with (
        config_context(enable_metadata_routing=routing),
        # One handler for all the folds: a fold's own would go when that fold ends.
        nullcontext() if selector.checkpoint is None else sigterm_as_exit(),
        bar,
    ):
        in_turn = _needs_turns(selector)
        results = run_searches(searches, selector.backend, selector.n_jobs, in_turn=in_turn)
    return _summarise(results, unseen, classes)


def _needs_turns(selector: Selecting) -> bool:
    """Side by side, a time limit would buy each fold less, and a callback would see them mixed."""
    return selector.callback is not None or selector.max_time is not None


def _on_a_worker(examine: Callable[[], Evidence]) -> Evidence:
    """In this process, a slow fit would hold up every other fold."""
    if (workers := shared_workers()) is None:
        return examine()
    with workers.holding(WithOurSettings(partial(_once_for_each, examine))) as run:
        return run([None])[0]


def _once_for_each(examine: Callable[[], Evidence], turns: list[None]) -> list[Evidence]:
    return [examine() for _ in turns]


def _subsets_by_size(fitted: TribeSelector) -> dict[int, Sequence[int]]:
    """The front, with its gaps among the small sizes filled: a slow model's skips some."""
    front: dict[int, Sequence[int]] = {row["n_features"]: row["features"] for row in fitted.front_}
    for size in set(range(min(front), min(max(front), EVERY_SIZE_UP_TO) + 1)).difference(front):
        front[size] = np.flatnonzero(fitted.with_size(size).support_).tolist()
    return front


def _usual_scoring(estimator: BaseEstimator, of_search: Scoring) -> Scoring:
    """None stands for the estimator's own ``score``."""
    if is_regressor(estimator) or is_classifier(estimator):
        return "r2" if is_regressor(estimator) else "accuracy"
    return None if hasattr(estimator, "score") else of_search or "accuracy"


class _FoldResult(NamedTuple):
    fitted: TribeSelector
    evidence: Evidence
    ladder: dict[int, Rung]


def _summarise(
    results: list[_FoldResult], unseen: UnseenRows, classes: np.ndarray | None
) -> Validation:
    selectors, evidence, ladders = zip(*results, strict=True)
    scores, predictions, probabilities = zip(*evidence, strict=True)
    # Some models, such as QDA on a wide table, can be fitted only after selection.
    if errors := [fold.all_features_error for fold in scores if fold.all_features_error]:
        warnings.warn(
            f"The estimator could not be scored on all features in {len(errors)} of "
            f"{len(results)} folds, so baseline_scores is NaN there. The first error: {errors[0]}",
            FitFailedWarning,
            stacklevel=3,
        )
    folds, n_rows = unseen.folds, len(unseen.y)
    supports = np.array([selector.support_ for selector in selectors])
    overlap = float(np.mean([len(test) / len(train) for train, test in folds]))
    return Validation(
        **unseen.compare(scores)._asdict(),
        supports=supports,
        # Fixed columns would inflate the agreement, and a group would count once for each column.
        stability=measure_stability(selectors[0]._space.genes_of(supports)),
        scoring=name_of_scoring(unseen.scoring),
        feature_names=getattr(selectors[0], "feature_names_in_", None),
        by_size=summarise_ladders(ladders, overlap),
        predictions=by_row(predictions, folds, n_rows),
        probabilities=by_row(probabilities, folds, n_rows),
        classes=classes,
        fold_of_row=fold_of_each_row(folds, n_rows),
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
    copy.random_state, copy.verbose = deepcopy(selector.random_state), 0
    if selector.checkpoint is not None:
        copy.checkpoint = beside(selector.checkpoint, name)
    if isinstance(copy, TribeSelector):
        # Chosen once, because a fold's targets could look like classes where the table's do not.
        copy.estimator = estimator if selector._given_models() else DefaultModel(estimator)
    return copy

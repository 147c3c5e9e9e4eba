"""Fit a model on a fold's training rows, and compare it with all features and with guessing."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.base import BaseEstimator, is_classifier, is_regressor

from ...scoring import SubsetScorer
from ...scoring.cloning import unfitted_copy
from ...scoring.data import Table, take_columns, take_rows
from ...scoring.folds import Fold, Splitting, draw_folds
from ...scoring.measurement import describe
from ...scoring.metadata import Metadata, route_metadata
from ...scoring.metrics.resolving import Scoring, resolve_scoring
from ...scoring.models.general import for_rows, keep_quiet
from ...scoring.narrowing import narrow
from ...scoring.seeding import seeded_estimator
from ...scoring.threads import limit_threads
from ..inputs.problem import offered_metadata
from .calibration import Calibration, decision_values, fit_calibration
from .guessing import best_constant, draw_shuffles, harder_guess
from .intervals import Interval, Jackknife, deal_blocks, interval_of, jackknife

Rows = NDArray[np.integer]
Mask = NDArray[np.bool_]

_CALIBRATION_FOLDS = 3
_SHORTEST_PERIOD = 10  # rows; the level of fewer would give away their targets


class FoldScores(NamedTuple):
    """What each way of predicting scores on one fold."""

    chosen: Jackknife
    all_features: Jackknife
    constant: Jackknife
    shuffled: Jackknife
    all_features_error: str | None


class Comparison(NamedTuple):
    """``Validation`` documents each part."""

    scores: NDArray[np.float64]
    baseline_scores: NDArray[np.float64]
    guess_scores: NDArray[np.float64]
    gain_over_guessing: Interval
    gain_over_baseline: Interval


@dataclass(frozen=True, eq=False)
class UnseenRows:
    """A table with its folds and its metric. Each fit is the estimator's own, as a user's is."""

    X: Table
    y: np.ndarray
    folds: Sequence[Fold]
    scoring: Scoring
    seed: int
    groups: np.ndarray | None = None
    weights: NDArray[np.float64] | None = None
    params: dict[str, object] = field(default_factory=dict)
    in_order: bool = False

    def scorer(self, estimator: BaseEstimator, fold: Fold) -> SubsetScorer:
        """Scores any subset on the fold's unseen rows."""
        weights, params = offered_metadata(self.weights, self.params)
        return SubsetScorer(
            self.X,
            self.y,
            estimator,
            cv=[fold],
            scoring=self.scoring,
            random_state=self.seed,
            sample_weight=weights,
            params=params,
        )

    def fit(self, estimator: BaseEstimator, support: Mask, rows: Rows) -> BaseEstimator:
        metadata, columns = self._metadata(estimator), np.flatnonzero(support)
        narrowed = narrow(seeded_estimator(estimator, self.seed), metadata.fit, self.X, columns)
        params = for_rows(metadata.fit, rows, len(self.y), keep=narrowed.arguments)
        model = unfitted_copy(narrowed.estimator)
        limit_threads(model)
        keep_quiet(model)
        with _quietly(metadata):
            model.fit(self.take(rows, support), self.y[rows], **params | narrowed.arguments)
        return model

    def take(self, rows: Rows, support: Mask) -> Table:
        chosen = self.X if support.all() else take_columns(self.X, np.flatnonzero(support))
        return take_rows(chosen, rows)

    def score_fold(
        self, fold: Fold, model: BaseEstimator, support: Mask, baseline: BaseEstimator
    ) -> FoldScores:
        """``model`` is fitted on the fold's ``support``. ``baseline`` will be, on all features."""
        train, test = fold
        strata = self.y[test] if is_classifier(model) and self.y.ndim == 1 else test
        groups = None if self.groups is None else self.groups[test]
        blocks = deal_blocks(len(self.folds), strata, groups, self.in_order)
        metadata, as_they_are = self._metadata(model), np.arange(len(test))[None]

        def by_block(
            predictor: BaseEstimator, X: Table, pairings: Rows = as_they_are, must: bool = False
        ) -> Jackknife:
            def score(places: Rows) -> float:
                seen = take_rows(X, pairings[:, places].ravel())
                rows = np.tile(test[places], len(pairings))
                is_whole = len(places) == len(test)
                return self._score(
                    predictor, seen, rows, metadata, may_fail=not (must and is_whole)
                )

            return jackknife(score, blocks)

        X = self.take(test, support)
        chosen = by_block(model, X, must=True)
        all_features = constant = shuffled = np.full_like(chosen, np.nan)
        error, everything = None, np.ones_like(support)
        try:
            on_all = self.fit(baseline, everything, train)
            all_features = by_block(on_all, self.take(test, everything), must=True)
        except Exception as failure:  # as in a search, where any one subset may fail
            error = describe(failure)
        if (guess := self._best_constant(model, test, metadata)) is not None:
            constant = by_block(guess, X)
        if len(np.unique(self.y[test])) > 1:  # or else shuffling changes nothing
            shuffled = by_block(model, X, shuffles := draw_shuffles(len(test), self.seed))
            # Pooled shuffles lack the bias that a metric such as average precision has on few rows.
            apart = [self._score(model, take_rows(X, each), test, metadata) for each in shuffles]
            shuffled += np.mean(apart) - shuffled[0]
        return FoldScores(chosen, all_features, constant, shuffled, error)

    def compare(self, folds: Sequence[FoldScores]) -> Comparison:
        tested = np.concatenate([test for _, test in self.folds])
        n_repeats = len(tested) / len(np.unique(tested))
        chosen, baseline, constant, shuffled, _ = zip(*folds, strict=True)
        guess = harder_guess(chosen, constant, shuffled, n_repeats)
        scores = [np.array([fold[0] for fold in each]) for each in (chosen, baseline, guess)]
        gains = [
            interval_of(list(map(np.subtract, chosen, other)), n_repeats)
            for other in (guess, baseline)
        ]
        return Comparison(scores[0], scores[1], scores[2], gains[0], gains[1])

    def calibrate(
        self, estimator: BaseEstimator, support: Mask, rows: Rows, cv: Splitting
    ) -> Calibration:
        """From folds within these rows. ``cv`` is used if they are in time order."""
        classes = np.unique(self.y)
        decisions = np.full((len(rows), len(classes)), np.nan)
        # With too few rows of a class for some folds, the others will do, or a plain sigmoid.
        with suppress(ValueError):
            for train, test in draw_folds(
                cv if self.in_order else _CALIBRATION_FOLDS,
                self.take(rows, support),
                self.y[rows],
                stratify=True,
                seed=self.seed,
                split_params={} if self.groups is None else {"groups": self.groups[rows]},
            ):
                with suppress(ValueError):
                    model = self.fit(estimator, support, rows[train])
                    decisions[test] = decision_values(
                        model, self.take(rows[test], support), classes
                    )
        weights = None if self.weights is None else self.weights[rows]
        return fit_calibration(decisions, self.y[rows], classes, weights)

    def _best_constant(
        self, model: BaseEstimator, test: Rows, metadata: Metadata
    ) -> BaseEstimator | None:
        """Learned from all rows, since a training fold's commonest class is rarer in the rest.

        A target that drifts in time is far from its overall mean, which any model would beat. There
        the guess knows the period's own level, as the zero of R2 does.
        """
        is_period = self.in_order and is_regressor(model) and len(test) >= _SHORTEST_PERIOD
        rows = test if is_period else np.arange(len(self.y))
        X, weights = np.zeros((len(rows), 1)), None if self.weights is None else self.weights[rows]
        return best_constant(
            model, self.y[rows], weights, lambda constant: self._score(constant, X, rows, metadata)
        )

    def _score(
        self, model: BaseEstimator, X: Table, rows: Rows, metadata: Metadata, may_fail: bool = True
    ) -> float:
        """A user's metric may need more than a guess or a part of a fold has. That gives NaN."""
        try:
            with _quietly(metadata):
                params = for_rows(metadata.score, rows, len(self.y))
                metric = resolve_scoring(self.scoring, model)
                score = float(metric(model, X, self.y[rows], **params))
            if not math.isfinite(score):
                raise ValueError(
                    f"The score of a fold is {score}: the metric is undefined there or the fit "
                    "failed. Try fewer folds, another metric or stronger regularisation."
                )
        except Exception:
            if not may_fail:
                raise
            return math.nan
        return score

    def _metadata(self, estimator: BaseEstimator) -> Metadata:
        offered = offered_metadata(self.weights, self.params)
        return route_metadata(estimator, self.scoring, self.folds, None, *offered)


@contextmanager
def _quietly(metadata: Metadata) -> Iterator[None]:
    """The search has already shown what this model and this metric warn of."""
    with warnings.catch_warnings(), config_context(enable_metadata_routing=metadata.routed):
        warnings.simplefilter("ignore")
        yield

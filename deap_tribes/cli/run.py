"""The search and its validation, set up from the command's options."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..errors import RunError
from ..selection.auto_models import auto_models
from ..selection.contest import Placing
from ..selection.default_model import DefaultModel
from ..selection.predictors import TribeClassifier, TribePredictor, TribeRegressor
from ..selection.selector import TribeSelector
from ..selection.validation import Validation, validate_selection
from ..tables.dataset import Dataset
from ..tables.messages import InputError, count, quote
from .console import note, on_terminal
from .held_out import HeldOut, score_held_out
from .models import AUTO, MODELS, build_model
from .options import RunOptions
from .scores import TWO_CLASS_SCORES, check_scoring, needs_every_class

_POSITIVE_LABELS = {"1", "yes", "true", "y", "positive"}

Searcher = TribeSelector | TribePredictor


@dataclass
class Outcome:
    selector: TribeSelector  # fitted
    leaderboard: list[Placing] = field(default_factory=list)  # under --model auto
    validation: Validation | None = None
    held_out: HeldOut | None = None
    # What cut the run short after it had a subset to show.
    stopped_by: BaseException | None = None


def build_selector(dataset: Dataset, options: RunOptions, backend: str) -> Searcher:
    """The selector that the options describe, or an error in the options' own terms."""
    make: Callable[..., Searcher]
    if options.model == AUTO:
        for_classes = dataset.task == "classification"
        model = auto_models(dataset.X, for_classes, options.scoring)[0]
        make = TribeClassifier if for_classes else TribeRegressor
    else:
        has_gaps = bool(np.isnan(dataset.X).any())
        model = build_model(options.model, dataset.task, len(dataset.y), has_gaps=has_gaps)
        is_own = MODELS[options.model].is_selectors_own
        make = partial(TribeSelector, DefaultModel(model) if is_own else model)
    if options.scoring is not None:
        check_scoring(options.scoring, dataset, model)
    if options.max_features is not None and len(dataset.keep) > options.max_features:
        raise InputError(
            f"--keep names {count(len(dataset.keep), 'column')}, more than --max-features "
            f"{options.max_features}. Kept columns count toward that limit: "
            "raise it, or keep fewer."
        )
    n_searches = 1 if options.no_validate else 1 + _validation_folds(dataset, options)
    return make(
        preset=options.preset,
        scoring=options.scoring,
        cv=_search_folds(dataset, options),
        max_features=options.max_features,
        fixed_features=[column for name in dataset.keep for column in dataset.features[name]],
        feature_groups=[columns for columns in dataset.features.values() if len(columns) > 1],
        max_evals=options.max_evals,
        max_time=None if options.max_time is None else options.max_time / n_searches,
        checkpoint=options.checkpoint,
        n_jobs=options.jobs,
        backend=backend,
        random_state=options.seed,
    )


def search_and_validate(
    selector: Searcher, dataset: Dataset, test: Dataset | None, options: RunOptions
) -> Outcome:
    """Search first, so that whatever stops a test on unseen rows leaves a subset to print."""
    y = _encode_target(dataset, options.scoring)
    if on_terminal():
        note("Searching. The first run after installing also compiles, which takes a little while.")
    try:
        selector.set_params(verbose=int(on_terminal())).fit(dataset.X, y, groups=dataset.groups)
    except KeyboardInterrupt as interrupt:
        if not hasattr(selector, "support_"):
            raise KeyboardInterrupt("No subset had been scored yet.") from None
        return _outcome_of(selector, interrupt)
    outcome = _outcome_of(selector)
    try:
        if test is not None:
            outcome.held_out = score_held_out(dataset, y, test, selector, options)
        if not options.no_validate:
            outcome.validation = _validate(selector, dataset, y, options)
    except (KeyboardInterrupt, ValueError, RunError, MemoryError) as error:
        outcome.stopped_by = error
    return outcome


def _outcome_of(fitted: Searcher, stopped_by: BaseException | None = None) -> Outcome:
    if isinstance(fitted, TribePredictor):
        return Outcome(fitted.selector_, fitted.leaderboard_, stopped_by=stopped_by)
    return Outcome(fitted, stopped_by=stopped_by)


def _validate(
    selector: Searcher, dataset: Dataset, y: np.ndarray, options: RunOptions
) -> Validation:
    n_folds = _validation_folds(dataset, options)
    return validate_selection(
        selector, dataset.X, y, cv=n_folds, groups=dataset.groups, scoring=options.scoring
    )


def _most_folds(dataset: Dataset, scoring: str | None) -> int:
    if dataset.task == "classification" and needs_every_class(scoring):
        return min(Counter(dataset.y).values())
    return len(dataset.y)


def _validation_folds(dataset: Dataset, options: RunOptions) -> int:
    return min(options.validation_folds, _most_folds(dataset, options.scoring))


def _search_folds(dataset: Dataset, options: RunOptions) -> int:
    """As many as asked for, unless the score needs more rows of a class than validation leaves."""
    most = _most_folds(dataset, options.scoring)
    n_outer = min(options.validation_folds, most)
    return max(2, min(options.cv, most * (n_outer - 1) // n_outer))


def _encode_target(dataset: Dataset, scoring: str | None) -> np.ndarray:
    """Classes as numbers. Of two, 1 is the one that scores such as recall look for."""
    if dataset.task == "regression":
        return dataset.y
    labels, codes, sizes = np.unique(dataset.y, return_inverse=True, return_counts=True)
    if scoring not in TWO_CLASS_SCORES:
        return codes
    says_yes = [label.casefold() in _POSITIVE_LABELS for label in labels]
    is_pair_from_one = set(labels) == {"1", "2"}
    positive = says_yes.index(True) if any(says_yes) and not is_pair_from_one else sizes.argmin()
    note(f"For {scoring}, the positive class is {quote(labels[positive])}.")
    return (codes == positive).astype(int)

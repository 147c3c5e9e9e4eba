"""The search and its validation, set up from the command's options."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from sklearn.pipeline import Pipeline

from .._compat.out_folders import FOREST_TREES
from .._compat.searches import release_of
from ..errors import RunError
from ..scoring.preprocessing import prepared
from ..selection.inputs.models import DefaultModel, auto_models
from ..selection.predictors import TribeClassifier, TribePredictor, TribeRegressor
from ..selection.results import Placing
from ..selection.selector import TribeSelector
from ..selection.validation import Validation, validate_selection
from ..tables.dataset import Dataset
from ..tables.messages import InputError, count, quote
from .arranging import Arranged, arrange
from .console import note, on_terminal
from .held_out import find_overlap, score_held_out
from .models import AUTO, DEFAULT
from .options import RunOptions
from .recipes import build_model
from .scores import TWO_CLASS_SCORES, check_scoring
from .validated import HeldOutScores

Searcher = TribeSelector | TribePredictor


@dataclass
class Outcome:
    dataset: Dataset
    options: RunOptions
    arranged: Arranged
    selector: TribeSelector  # fitted
    model: Pipeline  # unfitted: what predicts from the chosen columns
    leaderboard: list[Placing]  # under --model auto
    validation: Validation | None = None
    held_out: HeldOutScores | None = None
    # What cut the run short after it had a subset to show.
    stopped_by: BaseException | None = None


def set_up(dataset: Dataset, options: RunOptions, backend: str) -> tuple[Searcher, Arranged]:
    """The selector that the options describe and its rows, or an error in their own terms."""
    make: Callable[..., Searcher]
    if options.model == AUTO:
        for_classes = dataset.task == "classification"
        model = auto_models(dataset.X, for_classes, options.scoring)[0]
        make = TribeClassifier if for_classes else TribeRegressor
    else:
        has_gaps = bool(np.isnan(dataset.X).any())
        model = build_model(options.model, dataset.task, len(dataset.y), has_gaps=has_gaps)
        if options.model == "forest" and release_of(options.checkpoint):
            model[-1].set_params(n_estimators=FOREST_TREES)  # as the file's scores had
        make = partial(TribeSelector, DefaultModel(model) if options.model == DEFAULT else model)
    if options.scoring is not None:
        check_scoring(options.scoring, dataset, model)
    if options.max_features is not None and len(dataset.keep) > options.max_features:
        raise InputError(
            f"--keep names {count(len(dataset.keep), 'column')}, more than --max-features "
            f"{options.max_features}. Kept columns count toward that limit: "
            "raise it, or keep fewer."
        )
    arranged = arrange(dataset, options)
    cv = arranged.validation_cv
    n_searches = 1 if options.no_validate else 1 + (cv if isinstance(cv, int) else len(cv))
    selector = make(
        preset=options.preset,
        scoring=options.scoring,
        cv=arranged.search_cv,
        max_features=options.max_features,
        fixed_features=[column for name in dataset.keep for column in dataset.features[name]],
        feature_groups=[columns for columns in dataset.features.values() if len(columns) > 1],
        max_evals=options.max_evals,
        max_time=None if options.max_time is None else options.max_time / n_searches,
        checkpoint=options.checkpoint,
        n_jobs=options.jobs,
        backend=backend,
        random_state=options.seed,
        verbose=int(on_terminal()),
    )
    return selector, arranged


def search_and_validate(
    dataset: Dataset, test: Dataset | None, options: RunOptions, backend: str
) -> Outcome:
    """Search first, so that whatever stops a test on unseen rows leaves a subset to print."""
    selector, arranged = set_up(dataset, options, backend)
    X, y, groups = arranged.X, arranged.y, arranged.groups
    if options.scoring in TWO_CLASS_SCORES and arranged.classes:
        note(f"For {options.scoring}, the positive class is {quote(arranged.classes[1])}.")
    if on_terminal():
        note("Searching. The first run after installing also compiles, which takes a little while.")

    stopped_by = None
    try:
        selector.fit(X, y, groups=groups)
    except KeyboardInterrupt as interrupt:
        if not hasattr(selector, "support_"):
            raise KeyboardInterrupt("No subset had been scored yet.") from None
        stopped_by = interrupt
    if isinstance(selector, TribePredictor):
        fitted, leaderboard = selector.selector_, selector.leaderboard_
        model = leaderboard[0]["estimator"]
    else:  # With an imputer even if this table needs none, since a later one may.
        fitted, leaderboard, model = selector, [], prepared(selector._model[-1], X)
    outcome = Outcome(dataset, options, arranged, fitted, model, leaderboard, stopped_by=stopped_by)
    if stopped_by is not None:
        return outcome
    try:
        if test is not None:
            baseline = prepared(selector._best_on_all_features(X, y, groups)[-1], X)
            outcome.held_out = score_held_out(
                dataset, arranged, test, model, selector.support_, baseline, options
            )
            dataset.warnings += find_overlap(dataset, test)
        if not options.no_validate:
            outcome.validation = validate_selection(
                selector, X, y, cv=arranged.validation_cv, groups=groups, scoring=options.scoring
            )
    except (KeyboardInterrupt, ValueError, RunError, MemoryError) as error:
        outcome.stopped_by = error
    return outcome

"""The tribe-competition search as a scikit-learn feature selector."""

import sys
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import check_is_fitted, validate_data

from ..checkpoint import Checkpoint
from ..scoring import default_estimator
from ..scoring.data import Table, check_target
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from ..scoring.seeding import seeded_estimator
from .budget import Budget
from .choice import chooser_for
from .constraints import Feature, FeatureGroups, build_space
from .default_model import DefaultModel
from .finals import hold_finals
from .initial import InitialFeatures, read_initial
from .inputs import (
    check_table,
    forget_fit,
    is_numeric_frame,
    may_accept_nan,
)
from .objective import choose_objective
from .preparation import prepare_task
from .problem import Problem
from .results import SearchInterrupted, SearchResult
from .resuming import choose_seed, is_of_first_release
from .row_samples import MaxSamples, growing_samples, on_rows
from .search import run_search
from .task import Callback, CheckpointPath, Settings, Task


class TribeSelector(SelectorMixin, BaseEstimator):
    """Select features with the tribe-competition genetic algorithm.

    Parameters
    ----------
    estimator : estimator, optional
        The model whose cross-validated score judges a subset. The default is a scaled `LinearSVC`,
        or a scaled `Ridge` for a continuous target; unless `scoring` is given, its penalty follows
        the data. An estimator that is passed is used as it is.
    preset : {"tuned", "paper"}, default "tuned"
        The operators and settings of the search.
    scoring : str or callable, optional
        The score to maximise exactly; the smaller subset wins a tie. The default is a smooth score
        that suits the estimator, at a size that is chosen to hold up on unseen rows.
    cv : int, splitter or iterable of (train, test) indices, default 10
        An integer is a shuffled split, stratified for classes and aware of `groups`.
    min_features, max_features : int, default 1 and no limit
        Limits on the subset's size. A group counts as one feature, and fixed features count.
    fixed_features : list of str or int, optional
        Columns that are in every subset, by name or index.
    feature_groups : list or dict of lists of str or int, optional
        Columns that are kept or dropped together.
    max_samples : int, float, "auto" or None, default "auto"
        The rows that guide the search, as a count or a share; its best subsets are then scored on
        all rows. "auto" samples a table of 40,000 rows or more, and None never does.
    n_tribes, tribe_size : int, optional
        The shape of the population. None leaves it to the preset, as for the four budgets below.
    max_evals : int, optional
        A hard cap on the distinct subsets scored.
    max_generations : int, optional
        Stop after this many generations.
    max_time : float, optional
        Stop after this many seconds.
    patience : int, optional
        Stop after this many generations with no better subset.
    checkpoint : path, optional
        A file to save the search in, and to resume from if it exists.
    callback : callable, optional
        Called as ``callback(gen, tribes, logbook)`` after each generation; a true result stops.
    n_jobs : int, optional
        Cores to score subsets on; -1 takes them all. The result does not depend on it.
    backend : {"local", "scoop"}, default "local"
        Where subsets are scored: on this machine, or on SCOOP's workers.
    random_state : int or RandomState, optional
        Seeds the search, the folds, and an estimator or splitter that has no seed of its own.
    verbose : int, default 0
        If positive, say how subsets are scored, and show progress, on standard error.
    initial_features : list of str or int, or a list of such lists, optional
        Subsets for the search to start from. A boolean mask of the columns works too.

    Attributes
    ----------
    support_ : ndarray of bool
        The chosen columns.
    feature_importances_ : ndarray of float
        Each column's share of what the best subsets gained over smaller ones. They add up to 1.
    ranking_ : ndarray of int
        1 for the chosen columns, then 2, 3 and so on by importance.
    best_score_ : float
        The chosen columns' search score. It is optimistic: `validate_selection` says what to expect
        on new rows.
    objective_ : str
        The name of that score.
    search_model_ : estimator
        An unfitted copy of the model that scored the subsets.
    n_evals_ : int
        The number of distinct subsets scored.
    stop_reason_ : str
        What ended the search.
    front_ : list of dict
        The best subset of each size, ready for `pandas.DataFrame`.
    history_ : list of dict
        One record for each generation, ready for `pandas.DataFrame`.
    tribes_ : list of Tribe
        The final population, with one gene for each free feature or group.
    scorer_path_ : {"compiled", "general"}
        Whether subsets were scored by the compiled solvers or by fitting `estimator`.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if `X` had them.

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeSelector
    >>> X = np.random.default_rng(0).normal(size=(200, 8))
    >>> y = X[:, 1] + X[:, 5] > 0
    >>> selector = TribeSelector(max_features=2, random_state=0).fit(X, y)
    >>> selector.get_support(indices=True)
    array([1, 5])
    >>> selector.transform(X).shape
    (200, 2)
    """

    # With metadata routing on, a pipeline hands these over without being asked.
    __metadata_request__fit = {"groups": True, "sample_weight": True}  # noqa: RUF012

    # A validation sets this on its folds, so that they all go on as its checkpoints began.
    _first_release = False

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        *,
        preset: str = "tuned",
        scoring: Scoring = None,
        cv: Splitting = 10,
        min_features: int = 1,
        max_features: int | None = None,
        fixed_features: Iterable[Feature] | None = None,
        feature_groups: FeatureGroups | None = None,
        n_tribes: int | None = None,
        tribe_size: int | None = None,
        max_evals: int | None = None,
        max_generations: int | None = None,
        max_time: float | None = None,
        patience: int | None = None,
        checkpoint: CheckpointPath | None = None,
        callback: Callback | None = None,
        n_jobs: int | None = None,
        backend: str = "local",
        random_state: int | np.random.RandomState | None = None,
        verbose: int = 0,
        initial_features: InitialFeatures | None = None,
        max_samples: MaxSamples = "auto",
    ) -> None:
        self.estimator = estimator
        self.preset = preset
        self.scoring = scoring
        self.cv = cv
        self.min_features = min_features
        self.max_features = max_features
        self.fixed_features = fixed_features
        self.feature_groups = feature_groups
        self.n_tribes = n_tribes
        self.tribe_size = tribe_size
        self.max_evals = max_evals
        self.max_generations = max_generations
        self.max_time = max_time
        self.patience = patience
        self.checkpoint = checkpoint
        self.callback = callback
        self.n_jobs = n_jobs
        self.backend = backend
        self.random_state = random_state
        self.verbose = verbose
        self.initial_features = initial_features
        self.max_samples = max_samples

    def fit(
        self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **params: object,
    ) -> "TribeSelector":
        """Search for the best subset of the columns of `X`.

        On Ctrl-C the fitted attributes are set from the best subset so far, and the interrupt is
        raised again.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
            The table. The estimator gets its columns in the same kind of container.
        y : array-like
            The target.
        groups : array-like of shape (n_samples,), optional
            Rows with the same label stay on one side of every split.
        sample_weight : array-like of shape (n_samples,), optional
            Weights for fitting and for scoring.
        **params
            Other metadata: for the estimator's `fit`, or with metadata routing on, for whichever
            of the estimator, scorer and splitter requests it.

        Returns
        -------
        self
        """
        forget_fit(self)
        problem, settings, initial = self._pose(X, y, groups, sample_weight, params)
        problem, samples = growing_samples(problem, self.max_samples, settings)
        task = prepare_task(on_rows(problem, samples[0]), self._space, settings, initial)
        self._describe(task)
        if self.verbose:
            print(f"{task.scorer.path} path: {task.scorer.path_reason}", file=sys.stderr)
        try:
            result = run_search(task, settings, chooser_for(task, problem.is_exact))
            if len(samples) > 1:
                result = hold_finals(result, task, problem, samples[1:], settings)
                self.search_model_ = seeded_estimator(problem.estimator, settings.seed)
        except SearchInterrupted as interrupt:
            if interrupt.result is not None:
                self._keep(interrupt.result)
            raise
        self._keep(result)
        return self

    def transform(self, X: Table) -> Table:
        """Reduce `X` to the chosen columns.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
            A table with the columns seen in `fit`.

        Returns
        -------
        array, sparse matrix or DataFrame of shape (n_samples, n_chosen)
            As `set_output` says, except that a DataFrame with text, category or date columns
            always stays one: an array would lose their types.
        """
        check_is_fitted(self)
        if isinstance(X, pd.DataFrame) and not is_numeric_frame(X):
            validate_data(self, X, skip_check_array=True, reset=False)
            return X.iloc[:, self.support_]
        return super().transform(X)

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the routes from `fit` to the estimator, the scorer and the splitter."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        for name, method in [("estimator", "fit"), ("scoring", "score"), ("cv", "split")]:
            consumer = getattr(self, name)
            if hasattr(consumer, "get_metadata_routing") and not isinstance(consumer, DefaultModel):
                mapping = MethodMapping().add(caller="fit", callee=method)
                mapping.add(caller="fit_transform", callee=method)
                router.add(method_mapping=mapping, **{name: consumer})
        return router

    def _pose(
        self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None,
        sample_weight: ArrayLike | None,
        params: dict[str, object],
    ) -> tuple[Problem, Settings, tuple[bytes, ...]]:
        """Check what `fit` was given, and learn the columns. Last come the initial subsets."""
        table, target = check_table(X, y)
        settings = self._settings()
        estimator = self._choose_estimator(table, y, settings.first_release)
        objective = choose_objective(self.scoring, estimator, target)
        validate_data(self, X, skip_check_array=True)
        names = getattr(self, "feature_names_in_", None)
        self._space = build_space(
            self.n_features_in_,
            names,
            min_features=self.min_features,
            max_features=self.max_features,
            fixed_features=self.fixed_features,
            feature_groups=self.feature_groups,
        )
        problem = Problem(
            X=table,
            y=target,
            estimator=estimator,
            is_default=self._has_default_model(),
            scoring=objective.scoring,
            is_exact=self.scoring is not None,
            cv=self.cv,
            groups=groups,
            sample_weight=sample_weight,
            params=params,
        )
        self.objective_ = objective.name
        return problem, settings, read_initial(self.initial_features, self._space, names)

    def _describe(self, task: Task) -> None:
        self.search_model_, self._space = task.scorer.estimator, task.space
        self.scorer_path_ = task.scorer.path

    def _settings(self) -> Settings:
        checkpoint = None if self.checkpoint is None else Checkpoint(self.checkpoint)
        by_file = is_of_first_release(checkpoint)
        return Settings(
            preset=self.preset,
            n_tribes=self.n_tribes,
            tribe_size=self.tribe_size,
            budget=Budget(self.max_evals, self.max_generations, self.max_time, self.patience),
            seed=choose_seed(self.random_state, checkpoint),
            checkpoint=checkpoint,
            first_release=self._first_release if by_file is None else by_file,
            callback=self.callback,
            n_jobs=self.n_jobs,
            backend=self.backend,
            verbose=self.verbose,
        )

    def _has_default_model(self) -> bool:
        return self.estimator is None or isinstance(self.estimator, DefaultModel)

    def _choose_estimator(self, X: Table, y: Table, first_release: bool) -> BaseEstimator:
        if self.estimator is None:
            # A Series is evidence in itself, by its name and its type.
            y = y if isinstance(y, pd.Series) else check_target(y, X.shape[0])
            return default_estimator(y, X, self.scoring, as_released=first_release)
        if isinstance(self.estimator, DefaultModel):
            return self.estimator.pipeline
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "fit"):
            raise TypeError(
                "estimator must be an instance of a scikit-learn model, such as "
                f"LogisticRegression(), got {self.estimator!r}."
            )
        return self.estimator

    def _keep(self, result: SearchResult) -> None:
        self.support_ = result.support
        self.feature_importances_ = result.importances
        self.ranking_ = result.ranking
        self.best_score_ = result.score
        self.n_evals_ = result.n_evals
        self.stop_reason_ = result.stop_reason
        self.front_ = result.front
        self.history_ = result.history
        self.tribes_ = result.tribes

    def __setstate__(self, state: dict[str, object]) -> None:
        # A pickle may be older than some arguments, which then have their defaults.
        super().__setstate__(TribeSelector().get_params(deep=False) | state)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.sparse = True
        model = (
            self.estimator.pipeline if isinstance(self.estimator, DefaultModel) else self.estimator
        )
        if model is not None:
            tags.input_tags.allow_nan = may_accept_nan(model)
        if hasattr(model, "__sklearn_tags__"):
            inner = get_tags(model).input_tags
            tags.input_tags.sparse = inner.sparse
            tags.input_tags.positive_only = inner.positive_only
        return tags

"""What the selector and the predictors share: from the arguments of `fit` to a `Result`."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.validation import validate_data

from .._compat import searches as released
from ..checkpoint import Checkpoint
from ..parallel.backends import open_backends
from ..scoring.data import Table
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from .budget import Budget
from .candidates import make_candidates
from .inputs.checks import check_table, may_accept_nan
from .inputs.constraints import Feature, FeatureGroups, build_space
from .inputs.initial import InitialFeatures, read_initial
from .inputs.objective import choose_objective
from .inputs.problem import Problem
from .inputs.settings import Callback, CheckpointPath, MaxSamples, Settings
from .pipeline import Interrupted, select
from .results import Result
from .search.resuming import choose_seed, saved_search


class Selecting(BaseEstimator):
    """An estimator that chooses among its models and the subsets of the columns."""

    # With metadata routing on, a pipeline hands these over without being asked.
    __metadata_request__fit = {"groups": True, "sample_weight": True}  # noqa: RUF012

    preset: str
    scoring: Scoring
    cv: Splitting
    min_features: int
    max_features: int | None
    fixed_features: Iterable[Feature] | None
    feature_groups: FeatureGroups | None
    n_tribes: int | None
    tribe_size: int | None
    max_evals: int | None
    max_generations: int | None
    max_time: float | None
    patience: int | None
    checkpoint: CheckpointPath | None
    callback: Callback | None
    n_jobs: int | None
    backend: str
    random_state: int | np.random.RandomState | None
    verbose: int
    # A pickle may be older than these arguments, which then have their defaults.
    initial_features: InitialFeatures | None = None
    max_samples: MaxSamples = "auto"
    guide: bool = True

    _models: list[BaseEstimator]  # once fitted: those that could have made the predictions

    def _given_models(self) -> list[BaseEstimator]:
        """The user's own; none if the package supplies them."""
        raise NotImplementedError

    def _models_for(
        self, X: Table, y: Table, weights: ArrayLike | None, release: str | None
    ) -> list[BaseEstimator]:
        """Those to choose among. ``release`` is the earlier one in which a checkpoint began."""
        raise NotImplementedError

    def _keep(self, result: Result, problems: list[Problem]) -> None:
        raise NotImplementedError

    def _select(
        self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None,
        sample_weight: ArrayLike | None,
        params: dict[str, object],
    ) -> None:
        # A fit that fails must leave nothing of an earlier one.
        for name in [name for name in vars(self) if name.endswith("_") and name[0] != "_"]:
            delattr(self, name)
        file = None if self.checkpoint is None else Checkpoint(self.checkpoint)
        saved = saved_search(file)
        settings = self._settings(choose_seed(self.random_state, saved))
        table, _ = check_table(X, y)
        release = (released.origin_of(saved) or {}).get("release")
        models = self._models_for(table, y, sample_weight, release)
        problems = self._problems(models, X, y, groups, sample_weight, params)
        validate_data(self, X, skip_check_array=True)
        names = getattr(self, "feature_names_in_", None)
        space = build_space(
            self.n_features_in_,
            names,
            min_features=self.min_features,
            max_features=self.max_features,
            fixed_features=self.fixed_features,
            feature_groups=self.feature_groups,
        )
        initial = read_initial(self.initial_features, space, names)
        try:
            result = select(problems, space, initial, settings, file, is_classifier(self))
        except Interrupted as interrupt:
            if interrupt.result is not None:
                self._keep(interrupt.result, problems)
            raise
        self._keep(result, problems)

    def _settings(self, seed: int) -> Settings:
        return Settings(
            preset=self.preset,
            n_tribes=self.n_tribes,
            tribe_size=self.tribe_size,
            max_samples=self.max_samples,
            guide=self.guide,
            budget=Budget(self.max_evals, self.max_generations, self.max_time, self.patience),
            seed=seed,
            callback=self.callback,
            n_jobs=self.n_jobs,
            backend=self.backend,
            verbose=self.verbose,
        )

    def _problems(
        self,
        models: Sequence[BaseEstimator],
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        params: dict[str, object] | None = None,
        scoring: Scoring = None,
    ) -> list[Problem]:
        (table, target), scoring = check_table(X, y), self.scoring or scoring
        return [
            Problem(
                X=table,
                y=target,
                estimator=model,
                scoring=choose_objective(scoring, model, target),
                is_default=not self._given_models(),
                is_exact=scoring is not None,
                cv=self.cv,
                groups=groups,
                sample_weight=sample_weight,
                params=params or {},
            )
            for model in models
        ]

    def _best_on_all_features(
        self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **params: object,
    ) -> BaseEstimator:
        """Once fitted: the model that a grid search would pick, with no selection."""
        if len(self._models) == 1:
            return self._models[0]
        usual = "accuracy" if is_classifier(self._models[0]) else "neg_mean_squared_error"
        problems = self._problems(self._models, X, y, groups, sample_weight, params, usual)
        # A seed of its own, so that a resumed validation finds the same model.
        scorers = [each.scorer for each in make_candidates(problems, seed=0, n_subsets=0)]
        everything = np.ones((1, self.n_features_in_), bool)
        with open_backends(scorers, self.backend, self.n_jobs) as measures:
            scores = np.array([measure(everything)[0].score for measure in measures])
        return scorers[np.nan_to_num(scores, nan=-np.inf).round(9).argmax()].estimator

    def _router(self, models: dict[str, BaseEstimator], *callers: str) -> MetadataRouter:
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        routes = [(name, model, "fit") for name, model in models.items()]
        routes += [("scoring", self.scoring, "score"), ("cv", self.cv, "split")]
        for name, consumer, method in routes:
            if hasattr(consumer, "get_metadata_routing"):
                mapping = MethodMapping()
                for caller in callers:
                    mapping.add(caller=caller, callee=method)
                router.add(method_mapping=mapping, **{name: consumer})
        return router

    def __sklearn_tags__(self) -> Tags:
        tags, models = super().__sklearn_tags__(), self._given_models()
        inputs = [get_tags(each).input_tags for each in models if hasattr(each, "__sklearn_tags__")]
        tags.input_tags.string = not models
        tags.input_tags.allow_nan = all(map(may_accept_nan, models))
        tags.input_tags.sparse = all(each.sparse for each in inputs)
        tags.input_tags.positive_only = any(each.positive_only for each in inputs)
        return tags

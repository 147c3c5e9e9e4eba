"""Estimators that choose the model, its settings and the features in one search."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    RegressorMixin,
    clone,
    is_classifier,
    is_regressor,
)
from sklearn.utils import Tags, column_or_1d, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..parallel.backends import open_backends
from ..scoring.data import Table, take_columns
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from .auto_models import auto_models, needs_probabilities
from .constraints import Feature, FeatureGroups
from .contest import Contest
from .contest_preparation import prepare_contest, scorers_on_one_split
from .finals import hold_finals
from .initial import InitialFeatures
from .inputs import check_columns, check_table, forget_fit, may_accept_nan
from .objective import choose_objective
from .problem import Problem
from .results import SearchInterrupted, SearchResult
from .row_samples import MaxSamples, growing_samples, on_rows
from .selector import TribeSelector
from .task import Callback, CheckpointPath, Settings

Models: TypeAlias = str | BaseEstimator | Sequence[BaseEstimator]
Self = TypeVar("Self", bound="TribePredictor")


class TribePredictor(BaseEstimator):
    """What `TribeClassifier` and `TribeRegressor` share."""

    # With metadata routing on, a pipeline hands these over without being asked.
    __metadata_request__fit = {"groups": True, "sample_weight": True}  # noqa: RUF012

    _for_classes: ClassVar[bool]

    def __init__(
        self,
        models: Models = "auto",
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
        self.models = models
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
        self: Self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **params: object,
    ) -> Self:
        """Choose a model and its columns, and fit it on all rows.

        The arguments are those of `TribeSelector.fit`, and ``**params`` go to every model. On
        Ctrl-C the best so far is fitted, and the interrupt is raised again.

        Returns
        -------
        self
        """
        forget_fit(self)
        selector = self._selector()
        problems, settings, initial = self._pose(selector, X, y, groups, sample_weight, params)
        validate_data(self, X, skip_check_array=True)
        whole, samples = growing_samples(problems[0], self.max_samples, settings)
        problems = [replace(problem, cv=whole.cv) for problem in problems]
        guides = [on_rows(problem, samples[0]) for problem in problems]
        contest = prepare_contest(guides, selector._space, settings, initial)
        try:
            result = contest.run(settings)
            if len(samples) > 1:
                place = contest.place_of_winner(result)
                task, problem = contest.tasks[place], problems[place]
                result = hold_finals(result, task, problem, samples[1:], settings)
        except SearchInterrupted as interrupt:
            if interrupt.result is not None:
                self._keep(selector, contest, interrupt.result, problems)
            raise
        self._keep(selector, contest, result, problems)
        return self

    def predict(self, X: Table) -> np.ndarray:
        """The winner's predictions, for a table with all the columns seen in `fit`."""
        chosen = self._chosen_columns(X)
        return self.estimator_.predict(chosen)

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the routes from `fit` to the models, the scorer and the splitter."""
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        routes = [(f"model{at}", each, "fit") for at, each in enumerate(self._given_models())]
        routes += [("scoring", self.scoring, "score"), ("cv", self.cv, "split")]
        for name, consumer, method in routes:
            if hasattr(consumer, "get_metadata_routing"):
                mapping = MethodMapping().add(caller="fit", callee=method)
                router.add(method_mapping=mapping, **{name: consumer})
        return router

    def _selector(self) -> TribeSelector:
        settings = self.get_params(deep=False)
        del settings["models"]
        return TribeSelector(**settings)

    def _pose(
        self,
        selector: TribeSelector,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None,
        sample_weight: ArrayLike | None,
        params: dict[str, object],
    ) -> tuple[list[Problem], Settings, tuple[bytes, ...]]:
        """What the selector makes of the arguments, with a problem for each model."""
        table = check_table(X, y)[0]
        target = column_or_1d(y, warn=True)
        if self._for_classes:
            check_classification_targets(target)
        models = self._models_for(table, has_weights=sample_weight is not None)
        selector.estimator = models[0]
        first, settings, initial = selector._pose(X, target, groups, sample_weight, params)
        problems = [
            replace(
                first,
                estimator=model,
                is_default=self._has_default_model(),
                scoring=choose_objective(self.scoring, model, first.y).scoring,
            )
            for model in models
        ]
        return problems, settings, initial

    def _keep(
        self,
        selector: TribeSelector,
        contest: Contest,
        result: SearchResult,
        problems: list[Problem],
    ) -> None:
        place = contest.place_of_winner(result)
        task, problem = contest.tasks[place], problems[place]
        # The file holds a search among several models, which the selector alone cannot resume.
        selector.set_params(estimator=clone(task.scorer.estimator), checkpoint=None)
        selector.objective_ = choose_objective(self.scoring, problem.estimator, problem.y).name
        selector._describe(task)
        selector._keep(result)
        self.estimator_ = replace(problem, estimator=selector.estimator).fit(result.support)
        self.selector_, self.support_ = selector, result.support
        self.leaderboard_ = contest.leaderboard(result)
        if self._for_classes:
            self.classes_ = self.estimator_.classes_

    def _best_on_all_features(
        self,
        X: Table,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        **params: object,
    ) -> BaseEstimator:
        """The model that a grid search would pick, with no selection."""
        # A seed of its own, so that a resumed validation finds the same model.
        selector = self._selector().set_params(checkpoint=None, random_state=0)
        problems, settings, _ = self._pose(selector, X, y, groups, sample_weight, params)
        scoring = self.scoring or ("accuracy" if self._for_classes else "neg_mean_squared_error")
        scorers = scorers_on_one_split([replace(p, scoring=scoring) for p in problems], settings)
        everything = np.ones((1, selector.n_features_in_), bool)
        with open_backends(scorers, settings.backend, settings.n_jobs) as measures:
            scores = np.array([measure(everything)[0].score for measure in measures])
        return scorers[np.nan_to_num(scores, nan=-np.inf).round(9).argmax()].estimator

    def _has_default_model(self) -> bool:
        return isinstance(self.models, str)

    def _given_models(self) -> list[BaseEstimator]:
        if isinstance(self.models, str):
            return []
        return list(self.models) if isinstance(self.models, list | tuple) else [self.models]

    def _models_for(self, X: Table, has_weights: bool) -> list[BaseEstimator]:
        if isinstance(self.models, str) and self.models == "auto":
            return list(auto_models(X, self._for_classes, self.scoring, has_weights))
        kind, suits, other = (
            ("classifier", is_classifier, "TribeRegressor")
            if self._for_classes
            else ("regressor", is_regressor, "TribeClassifier")
        )
        wanted = f'models must be "auto", a {kind} or a list of {kind}s'
        if not (models := self._given_models()):
            raise ValueError(f"{wanted}, got {self.models!r}.")
        for model in models:
            if isinstance(model, type) or not hasattr(model, "__sklearn_tags__"):
                raise TypeError(f"{wanted}, each an instance of a scikit-learn model: {model!r}.")
            if not suits(model):
                raise ValueError(f"{wanted}, and {model!r} is not one. Try {other}.")
        return models

    def _chosen_columns(self, X: Table) -> Table:
        check_is_fitted(self)
        table = check_columns(X)
        validate_data(self, X, skip_check_array=True, reset=False)
        return take_columns(table, np.flatnonzero(self.support_))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "estimator_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        models = [each for each in self._given_models() if hasattr(each, "__sklearn_tags__")]
        inputs = [get_tags(model).input_tags for model in models]
        tags.input_tags.allow_nan = all(map(may_accept_nan, models))
        tags.input_tags.sparse = all(each.sparse for each in inputs)
        tags.input_tags.positive_only = any(each.positive_only for each in inputs)
        return tags


def _winner_has(method: str) -> Callable[[TribePredictor], bool]:
    """Before a fit, only a method that every model has is sure to be there."""

    def check(predictor: TribePredictor) -> bool:
        fitted = hasattr(predictor, "estimator_")
        if not fitted and predictor._has_default_model():
            return method == "predict_proba" and needs_probabilities(predictor.scoring)
        models = [predictor.estimator_] if fitted else predictor._given_models()
        return bool(models) and all(hasattr(model, method) for model in models)

    return check


class TribeClassifier(ClassifierMixin, TribePredictor):
    """Choose a classifier, its settings and its features together, and predict with them.

    Parameters
    ----------
    models : "auto", a classifier, or a list of classifiers, default "auto"
        "auto" is `LinearSVC`, `SVC` and nearest neighbours, each with a few settings, behind
        imputation and scaling. In a list, put the simpler first: the earlier wins a tie.
    scoring : str or callable, optional
        The score to maximise exactly, over models and subsets alike. By default the models are
        compared on rows that their subsets were not chosen on.
    **others
        The keyword arguments of `TribeSelector`. A budget is for all the models together.

    Attributes
    ----------
    estimator_ : estimator
        The winner, fitted on the chosen columns. It needs only scikit-learn.
    support_ : ndarray of bool
        The chosen columns.
    selector_ : TribeSelector
        The winner's search, as a fitted selector: `transform`, `ranking_`, `front_` and so on.
    leaderboard_ : list of dict
        Each model's best subset and its score, the winner first; ready for `pandas.DataFrame`.
    classes_ : ndarray
        The classes.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if `X` had them.

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeClassifier
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> y = X[:, 1] * X[:, 4] > 0
    >>> model = TribeClassifier(max_features=2, random_state=0).fit(X, y)
    >>> np.flatnonzero(model.support_), type(model.estimator_[-1]).__name__
    (array([1, 4]), 'SVC')
    >>> model.predict([[0, 1, 0, 0, 1, 0], [0, 1, 0, 0, -1, 0]])
    array([ True, False])
    """

    _for_classes = True

    @available_if(_winner_has("predict_proba"))
    def predict_proba(self, X: Table) -> np.ndarray:
        """The winner's probabilities, if it has them."""
        chosen = self._chosen_columns(X)
        return self.estimator_.predict_proba(chosen)

    @available_if(_winner_has("decision_function"))
    def decision_function(self, X: Table) -> np.ndarray:
        """The winner's decision values, if it has them."""
        chosen = self._chosen_columns(X)
        return self.estimator_.decision_function(chosen)


class TribeRegressor(RegressorMixin, TribePredictor):
    """Choose a regressor, its settings and its features together, and predict with them.

    The arguments and attributes are those of `TribeClassifier`, without `classes_`. Here "auto" is
    `Ridge`, `SVR` on a scaled target, and nearest neighbours.

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeRegressor
    >>> X = np.random.default_rng(0).normal(size=(200, 6))
    >>> model = TribeRegressor(random_state=0).fit(X, 3 * X[:, 2] - X[:, 5])
    >>> np.flatnonzero(model.support_), model.leaderboard_[0]["model"]
    (array([2, 5]), 'Ridge(alpha=0.01)')
    """

    _for_classes = False

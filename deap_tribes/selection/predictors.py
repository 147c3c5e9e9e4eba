"""Estimators that choose the model, its settings and the features in one search."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import ClassVar, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, is_classifier, is_regressor
from sklearn.utils import column_or_1d
from sklearn.utils.metadata_routing import MetadataRouter
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._compat import searches as released
from ..scoring.by_fold import as_outputs
from ..scoring.cloning import unfitted_copy
from ..scoring.data import Table, take_columns
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from ..scoring.models.general import respond_by_class
from .base import Selecting
from .inputs.checks import check_columns, check_table
from .inputs.constraints import Feature, FeatureGroups
from .inputs.initial import InitialFeatures
from .inputs.models import auto_models
from .inputs.problem import Problem
from .inputs.settings import Callback, CheckpointPath, MaxSamples
from .results import Result
from .selector import TribeSelector

Models: TypeAlias = str | BaseEstimator | Sequence[BaseEstimator]
Self = TypeVar("Self", bound="TribePredictor")


class TribePredictor(Selecting):
    """What `TribeClassifier` and `TribeRegressor` share."""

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
        guide: bool = True,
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
        self.guide = guide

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
        check_table(X, y)
        target = column_or_1d(y, warn=True)
        if self._for_classes:
            check_classification_targets(target)
        self._select(X, target, groups, sample_weight, params)
        return self

    def predict(self, X: Table) -> np.ndarray:
        """The winner's predictions, for a table with all the columns seen in `fit`."""
        chosen = self._chosen_columns(X)
        return self.estimator_.predict(chosen)

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the routes from `fit` to the models, the scorer and the splitter."""
        return self._router({f"model{at}": m for at, m in enumerate(self._given_models())}, "fit")

    def _keep(self, result: Result, problems: list[Problem]) -> None:
        settings = self.get_params(deep=False)
        del settings["models"]
        # The file holds a search among several models, which the selector alone cannot resume.
        settings |= {"estimator": unfitted_copy(result.search_model), "checkpoint": None}
        selector = TribeSelector(**settings)
        for name in {"n_features_in_", "feature_names_in_"} & vars(self).keys():
            setattr(selector, name, getattr(self, name))
        selector._keep(result, problems)
        selector._models = [selector.estimator]
        winner = replace(problems[result.winner], estimator=selector.estimator)
        self.estimator_ = winner.fit(result.support)
        self.selector_, self.support_ = selector, result.support
        self.leaderboard_, self._sharpness = result.leaderboard, result.sharpness
        self._models = [problem.estimator for problem in problems]
        if self._for_classes:
            self.classes_ = self.estimator_.classes_

    def _given_models(self) -> list[BaseEstimator]:
        if isinstance(self.models, str):
            return []
        return list(self.models) if isinstance(self.models, list | tuple) else [self.models]

    def _models_for(
        self, X: Table, y: Table, weights: ArrayLike | None, release: str | None
    ) -> list[BaseEstimator]:
        if isinstance(self.models, str) and self.models == "auto":
            make = auto_models if release is None else released.contest_models
            return list(make(X, self._for_classes, self.scoring, weights))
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


def _winner_has(method: str) -> Callable[[TribePredictor], bool]:
    """Before a fit, only a method that every model has is sure to be there."""

    def check(predictor: TribePredictor) -> bool:
        fitted = hasattr(predictor, "estimator_")
        models = [predictor.estimator_] if fitted else predictor._given_models()
        return bool(models) and all(hasattr(model, method) for model in models)

    return check


class TribeClassifier(ClassifierMixin, TribePredictor):
    """Choose a classifier, its settings and its features together, and predict with them.

    Parameters
    ----------
    models : "auto", a classifier, or a list of classifiers, default "auto"
        "auto" is logistic regression, `SVC` and nearest neighbours, each with a few settings, and a
        random forest, behind the preprocessing that the table needs. In a list, put the simpler
        first: the earlier wins a tie.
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
    >>> X = np.random.default_rng(0).normal(size=(80, 6))
    >>> y = X[:, 1] * X[:, 4] > 0
    >>> model = TribeClassifier(max_features=2, random_state=0).fit(X, y)
    >>> np.flatnonzero(model.support_), type(model.estimator_[-1]).__name__
    (array([1, 4]), 'SVC')
    >>> model.predict([[0, 1, 0, 0, 1, 0], [0, 1, 0, 0, -1, 0]])
    array([ True, False])
    """

    _for_classes = True

    def predict_proba(self, X: Table) -> np.ndarray:
        """The winner's probabilities.

        If it has none, they are the softmax of its decision values, at the temperature that suited
        rows held out in `fit`.
        """
        chosen = self._chosen_columns(X)
        if hasattr(self.estimator_, "predict_proba"):
            return self.estimator_.predict_proba(chosen)
        logits = as_outputs(*respond_by_class(self.estimator_, chosen, self.classes_))
        return softmax(getattr(self, "_sharpness", 1.0) * logits, axis=1)

    @available_if(_winner_has("decision_function"))
    def decision_function(self, X: Table) -> np.ndarray:
        """The winner's decision values, if it has them."""
        chosen = self._chosen_columns(X)
        return self.estimator_.decision_function(chosen)


class TribeRegressor(RegressorMixin, TribePredictor):
    """Choose a regressor, its settings and its features together, and predict with them.

    The arguments and attributes are those of `TribeClassifier`, without `classes_`. Here "auto" is
    `Ridge`, `SVR` on a scaled target, nearest neighbours and a random forest.

    Examples
    --------
    >>> import numpy as np
    >>> from deap_tribes import TribeRegressor
    >>> X = np.random.default_rng(0).normal(size=(80, 6))
    >>> model = TribeRegressor(random_state=0).fit(X, 3 * X[:, 2] - X[:, 5])
    >>> np.flatnonzero(model.support_), type(model.estimator_[-1]).__name__
    (array([2, 5]), 'Ridge')
    """

    _for_classes = False

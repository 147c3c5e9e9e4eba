"""The tribe-competition search as a scikit-learn feature selector."""

import copy
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, is_regressor
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.metadata_routing import MetadataRouter
from sklearn.utils.validation import check_is_fitted, validate_data

from .._compat import searches as released
from ..checks import check_count
from ..scoring.data import Table, check_target, holds_numbers, is_polars, take_columns
from ..scoring.folds import Splitting
from ..scoring.metrics.resolving import Scoring
from .base import Selecting
from .inputs.constraints import Feature, FeatureGroups
from .inputs.initial import InitialFeatures
from .inputs.models import DefaultModel, default_model, search_models
from .inputs.problem import Problem
from .inputs.settings import Callback, CheckpointPath, MaxSamples
from .results import Result, as_ranking


class TribeSelector(SelectorMixin, Selecting):
    """Select features with the tribe-competition genetic algorithm.

    Parameters
    ----------
    estimator : estimator, optional
        The model whose cross-validated score judges a subset. One that is passed is used as it
        is. The default is linear, behind the encoding, imputation and scaling that the table needs:
        logistic regression, or `Ridge` with a penalty that suits the data. If `scoring` is given,
        or under the paper preset, it is `LinearSVC()` or `Ridge()`.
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
    guide : bool, default True
        For a model of trees, let a compiled forest propose the subsets, of which the model itself
        scores the best. With False the model scores them all, and so far fewer are tried.

    Attributes
    ----------
    support_ : ndarray of bool
        The chosen columns.
    feature_importances_ : ndarray of float
        Each chosen column's share of what is lost without it, and 0 for the others.
    stand_ins_ : dict
        For the index of a chosen column, those of the columns that do nearly as well in its place.
    ranking_ : ndarray of int
        1 for the chosen columns, then 2, 3 and so on, by the smallest best subset that holds each.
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
        The best subset found of each small size and of some larger ones.
    history_ : list of dict
        One record for each generation. Under a guide its scores are the guide's.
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
        guide: bool = True,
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
        self.guide = guide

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
        self._select(X, y, groups, sample_weight, params)
        return self

    def with_size(self, n_features: int) -> "TribeSelector":
        """Return a fitted copy that keeps the best subset found of this size, with no new search.

        Parameters
        ----------
        n_features : int
            Counted as in `front_`. For a size that `front_` lacks, `best_score_` is NaN, and the
            subset is the guide's best, or else the nearest larger one cut down by `ranking_`.

        Returns
        -------
        TribeSelector
            Its `feature_importances_` are the original's, shared among the columns that it keeps.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(200, 8))
        >>> selector = TribeSelector(random_state=0).fit(X, 3 * X[:, 1] + X[:, 5])
        >>> selector.with_size(1).get_support(indices=True)
        array([1])
        """
        check_is_fitted(self)
        check_count("n_features", n_features)
        space = self._space
        low, high = space.min_genes + space.n_fixed, space.max_genes + space.n_fixed
        if not low <= n_features <= high:
            raise ValueError(
                f"n_features={n_features}, but the search allowed {low} to {high} features. Ask "
                "for one of those, or fit again with other min_features and max_features."
            )
        found = getattr(self, "_proposals", {})  # released pickles have none
        found = found | {row["n_features"]: row["features"] for row in self.front_}
        nearest = min((size for size in found if size >= n_features), default=max(found))
        is_out = ~np.isin(np.arange(self.n_features_in_), found[nearest])
        keys = -self.feature_importances_, self.ranking_, is_out
        order = np.lexsort([space.genes_of(each) for each in keys])
        support = space.columns_of(space.top_of(order, n_features - space.n_fixed))

        other, scores = copy.copy(self), {row["n_features"]: row["score"] for row in self.front_}
        other.support_, other.best_score_ = support, scores.get(n_features, np.nan)
        shares = self.feature_importances_ * support
        other.feature_importances_ = (
            shares / shares.sum() if shares.any() else support / support.sum()
        )
        ranks = np.append(np.argsort(order), 0)[space.gene_of_column]
        other.ranking_ = as_ranking(ranks, support)
        other.stand_ins_ = self.stand_ins_ if np.array_equal(support, self.support_) else {}
        return other

    def transform(self, X: Table) -> Table:
        """Reduce `X` to the chosen columns.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame of shape (n_samples, n_features)
            A table with the columns seen in `fit`.

        Returns
        -------
        array, sparse matrix or DataFrame of shape (n_samples, n_chosen)
            As `set_output` says, except that a frame with text, category or date columns
            always stays one: an array would lose their types.
        """
        check_is_fitted(self)
        if (isinstance(X, pd.DataFrame) or is_polars(X)) and not holds_numbers(X).all():
            validate_data(self, X, skip_check_array=True, reset=False)
            return take_columns(X, np.flatnonzero(self.support_))
        return super().transform(X)

    def get_metadata_routing(self) -> MetadataRouter:
        """Return the routes from `fit` to the estimator, the scorer and the splitter."""
        models = {"estimator": self.estimator} if self._given_models() else {}
        return self._router(models, "fit", "fit_transform")

    def _given_models(self) -> list[BaseEstimator]:
        is_default = self.estimator is None or isinstance(self.estimator, DefaultModel)
        return [] if is_default else [self.estimator]

    def _model_for(self, X: Table, y: Table, release: str | None) -> BaseEstimator:
        """The estimator, or the default one for this table."""
        if self.estimator is None:
            # A Series is evidence in itself, by its name and its type.
            y = y if isinstance(y, pd.Series) else check_target(y, X.shape[0])
            if release is not None:
                return released.default_model(release, X, y, self.scoring)
            return default_model(X, y, self.scoring)
        if isinstance(self.estimator, DefaultModel):
            return self.estimator.pipeline
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "fit"):
            raise TypeError(
                "estimator must be an instance of a scikit-learn model, such as "
                f"LogisticRegression(), got {self.estimator!r}."
            )
        return self.estimator

    def _models_for(
        self, X: Table, y: Table, weights: ArrayLike | None, release: str | None
    ) -> list[BaseEstimator]:
        self._models = [model := self._model_for(X, y, release)]
        is_free = self.scoring is None and self.preset != "paper" and release is None
        has_one_target = check_target(y, X.shape[0]).ndim == 1
        if self._given_models() or not (is_free and has_one_target):
            return [model]
        models = search_models(model, X, weights)
        if is_regressor(model):  # the penalty that suits the chosen columns belongs with them
            self._models = models
        return models

    def _keep(self, result: Result, problems: list[Problem]) -> None:
        self.support_ = result.support
        self.feature_importances_, self.stand_ins_ = result.importances
        self.ranking_ = result.ranking
        self.best_score_ = result.score
        self.objective_ = problems[result.winner].objective
        self.search_model_ = result.search_model
        self.scorer_path_ = result.scorer_path
        self.n_evals_ = result.n_evals
        self.stop_reason_ = result.stop_reason
        self.front_ = result.front
        self.history_ = result.history
        self.tribes_ = result.tribes
        self._space, self._proposals = result.space, result.proposals

    @property
    def _model(self) -> BaseEstimator:
        """Once fitted: the model by which a validation or the command predicts."""
        return self._models[0] if len(self._models) == 1 else self.search_model_

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(({"stand_ins_": {}} if "support_" in state else {}) | state)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

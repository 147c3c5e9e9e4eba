"""How many subsets to score when the user sets no limit: fewer for a costlier model."""

from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge
from sklearn.svm import LinearSVC

from ..scoring import SubsetScorer
from ..scoring.by_fold import FoldOutputs
from ..scoring.pipelines import steps_of
from ..scoring.scorer import work_of
from .task import Task

_WORK_OF_DEFAULT_FIT = 1e11  # multiplications, roughly: some ten seconds on one core
_WORK_IN_A_SECOND = 1e10
_SECONDS_OF_A_FIT, _SECONDS_OF_A_CELL = 0.004, 2e-7  # of scikit-learn's own, for a plain model
_TIMES_AS_COSTLY = 25


def default_evals(task: Task) -> int:
    """The default of ``max_evals``. It follows from shapes, never from a clock."""
    scorer, space = task.scorer, task.space
    if scorer.path != "compiled":
        return 150 if _is_costly(scorer.estimator) else min(max(10 * space.n_genes, 300), 600)
    usual_work = work_of(scorer, space.n_fixed + task.largest_mean * 0.8)
    wanted = min(max(100 * space.n_genes, 2_500), 5_000)
    fewest = 1_000 if isinstance(steps_of(scorer.estimator)[-1][1], LinearSVC | Ridge) else 300
    evals = min(wanted, max(fewest, round(_WORK_OF_DEFAULT_FIT / usual_work)))
    if not task.goal:
        return evals
    # The tribes gather at the forecast size, which on a wide table can be a costly one.
    return max(200, round(evals * min(1, usual_work / work_of(scorer, space.n_fixed + task.goal))))


def seconds_of(scorer: SubsetScorer, n_columns: float) -> float:
    """What a subset costs on one core, very roughly. It follows from shapes, never from a clock."""
    if scorer.path == "compiled":
        return work_of(scorer, n_columns) / _WORK_IN_A_SECOND
    fit = _SECONDS_OF_A_FIT + _SECONDS_OF_A_CELL * scorer.n_samples * n_columns
    n_fits = len(FoldOutputs(scorer).folds)
    return n_fits * fit * (_TIMES_AS_COSTLY if _is_costly(scorer.estimator) else 1)


def _is_costly(estimator: BaseEstimator) -> bool:
    """Whether one fit trains many models or a network."""
    parts = [estimator, *estimator.get_params().values()]
    signs = "n_estimators", "estimators", "max_bins", "hidden_layer_sizes", "cv"
    return any(hasattr(part, sign) for part in parts for sign in signs)

"""How many subsets to score when the user sets no limit: fewer for a costlier model."""

from sklearn.base import BaseEstimator

from .task import Task

_WORK_OF_DEFAULT_FIT = 1e11  # multiplications, roughly: some ten seconds on one core


def default_evals(task: Task) -> int:
    """The default of ``max_evals``. It follows from shapes, never from a clock."""
    scorer, space = task.scorer, task.space
    if scorer.path != "compiled":
        return 150 if _is_costly(scorer.estimator) else min(max(10 * space.n_genes, 300), 600)
    size = space.n_fixed + task.largest_mean * 0.8
    n_models = scorer.n_classes if scorer.n_classes > 2 else 1
    work = n_models * scorer.n_samples * size * (size + 60)
    wanted = min(max(100 * space.n_genes, 2_500), 5_000)
    return min(wanted, max(1_000, round(_WORK_OF_DEFAULT_FIT / work)))


def _is_costly(estimator: BaseEstimator) -> bool:
    """Whether one fit trains many models or a network."""
    parts = [estimator, *estimator.get_params().values()]
    signs = "n_estimators", "estimators", "max_bins", "hidden_layer_sizes", "cv"
    return any(hasattr(part, sign) for part in parts for sign in signs)

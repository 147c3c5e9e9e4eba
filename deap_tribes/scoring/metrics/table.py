"""Which scores are compiled, under scikit-learn's names for them."""

from collections.abc import Set

from ..pipelines import one_of
from ..predictions import NotCompiled, Response
from ..rows import Rows
from . import amounts, checks, labels, losses, ranking
from .base import Metric
from .resolving import Scoring, name_if_ours

CLASSES, DECISIONS, PROBABILITIES, AMOUNTS = Response

EVERY_CLASS = (checks.every_class_in_every_fold,)
POSITIVE_CLASS = (checks.two_classes, checks.a_class_labelled_1)

METRICS: dict[str, Metric] = {
    "accuracy": Metric(labels.accuracy, CLASSES),
    "balanced_accuracy": Metric(labels.balanced_accuracy, CLASSES),
    "matthews_corrcoef": Metric(labels.matthews_corrcoef, CLASSES),
    **{
        name: Metric(average, CLASSES, checks=() if "_" in name else POSITIVE_CLASS)
        for score in (labels.f1, labels.precision, labels.recall, labels.jaccard)
        for name, average in labels.averages(score).items()
    },
    "neg_squared_hinge": Metric(losses.neg_squared_hinge, DECISIONS),
    "roc_auc": Metric(
        ranking.roc_auc, DECISIONS, PROBABILITIES, checks=(checks.two_classes, *EVERY_CLASS)
    ),
    "roc_auc_ovr": Metric(ranking.roc_auc_ovr, PROBABILITIES, checks=EVERY_CLASS),
    "roc_auc_ovr_weighted": Metric(ranking.roc_auc_ovr_weighted, PROBABILITIES, checks=EVERY_CLASS),
    "average_precision": Metric(
        ranking.average_precision, DECISIONS, PROBABILITIES, checks=POSITIVE_CLASS + EVERY_CLASS
    ),
    "neg_log_loss": Metric(losses.neg_log_loss, PROBABILITIES, checks=EVERY_CLASS),
    "neg_brier": Metric(losses.neg_brier, PROBABILITIES),
    "neg_brier_score": Metric(
        losses.neg_brier_score, PROBABILITIES, checks=(checks.brier_score_is_defined,)
    ),
    "r2": Metric(amounts.r2, AMOUNTS, checks=(checks.two_rows,)),
    "neg_mean_squared_error": Metric(amounts.neg_mean_squared_error, AMOUNTS),
    "neg_root_mean_squared_error": Metric(amounts.neg_root_mean_squared_error, AMOUNTS),
    "neg_mean_absolute_error": Metric(amounts.neg_mean_absolute_error, AMOUNTS),
}


def read_metric(scoring: Scoring, responses: Set[Response], rows: Rows) -> str:
    """Its name. Raises ``NotCompiled`` unless it can score one of these responses on the rows."""
    if scoring is None:
        scoring = "accuracy" if len(rows.classes) else "r2"
    scoring = name_if_ours(scoring)
    names = [name for name, metric in METRICS.items() if responses & set(metric.needs)]
    if not isinstance(scoring, str) or scoring not in names:
        plain = [name for name in names if not name.endswith(("_micro", "_macro", "_weighted"))]
        raise NotCompiled(f"the metric is not compiled; for speed, give a name: {one_of(plain)}")
    for check in METRICS[scoring].checks:
        check(rows)
    return scoring

"""The rows and folds on which scikit-learn's metrics are defined."""

from inspect import signature

import numpy as np
from sklearn.metrics import brier_score_loss

from ..predictions import NotCompiled
from ..rows import Rows


def two_rows(rows: Rows) -> None:
    if np.diff(rows.bounds).min() < 2:
        raise NotCompiled("r2 is undefined on a fold of one row; use 'neg_mean_squared_error'")


def two_classes(rows: Rows) -> None:
    if len(rows.classes) != 2:
        raise NotCompiled(
            "the metric is compiled for two classes; for speed, use one that averages over "
            "classes, such as 'f1_macro' or 'roc_auc_ovr'"
        )


def a_class_labelled_1(rows: Rows) -> None:
    if 1 not in rows.classes.tolist():
        raise NotCompiled("the metric looks for the label 1; give the positive class that label")


def every_class_in_every_fold(rows: Rows) -> None:
    tested = (rows.y[test][rows.sample_weights[test] > 0] for test in rows.tests)
    if not rows.trained.all() or any(len(np.unique(y)) < len(rows.classes) for y in tested):
        raise NotCompiled("the metric needs every class in every fold; use fewer, stratified folds")


def brier_score_is_defined(rows: Rows) -> None:
    # scikit-learn 1.7 extended it to several classes, and gave it this parameter.
    if "labels" not in signature(brier_score_loss).parameters:
        two_classes(rows)
    if len(rows.classes) > 2:
        every_class_in_every_fold(rows)
    elif not set(rows.classes.tolist()) <= {-1, 0, 1} or 1 not in rows.classes:
        raise NotCompiled("the metric is compiled for the labels 0 and 1; or use 'neg_brier'")

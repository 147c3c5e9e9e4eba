"""``--test``: the choice scored on the user's own held-out table."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ..selection.evidence.unseen import UnseenRows
from ..tables.dataset import Dataset
from ..tables.leaks import LeakWarning
from ..tables.messages import InputError, count, quote, quote_all
from .arranging import Arranged
from .console import note
from .options import RunOptions
from .scores import needs_every_class
from .validated import HeldOutScores, describe_scores


def check_classes(dataset: Dataset, test: Dataset, scoring: str | None) -> None:
    """Find out before the search whether the test file's classes can be scored."""
    if dataset.task != "classification":
        return
    known, found = set(dataset.y), set(test.y)
    if known.isdisjoint(found) or (known != found and needs_every_class(scoring)):
        raise InputError(
            f"The test file has the classes {quote_all(sorted(found))}, but the table has "
            f"{quote_all(sorted(known))}. Give both the same classes, spelled alike."
        )
    if new := sorted(found - known):
        note(f"Only the test file has {quote_all(new)}, so those rows count as mistakes.")


def score_held_out(
    dataset: Dataset,
    arranged: Arranged,
    test: Dataset,
    model: BaseEstimator,
    support: NDArray[np.bool_],
    baseline: BaseEstimator,
    options: RunOptions,
) -> HeldOutScores:
    """Fit `model` on the chosen columns of all of `dataset`, and `baseline` on every column."""
    test_y, groups = test.y, None
    if arranged.classes is not None:
        codes = {label: code for code, label in enumerate(arranged.classes)}
        test_y = np.array([codes.setdefault(label, len(codes)) for label in test.y])
    if dataset.groups is not None and test.groups is not None:
        groups = np.concatenate([dataset.groups[arranged.order], test.groups])
    X, y = np.vstack([arranged.X, test.X]), np.concatenate([arranged.y, test_y])
    seen, new = np.split(np.arange(len(y)), [len(arranged.y)])
    scoring = options.scoring or ("r2" if dataset.task == "regression" else "accuracy")
    unseen = UnseenRows(
        X, y, [(seen, new)], scoring, options.seed, groups, in_order=arranged.in_time_order
    )
    scores = unseen.score_fold((seen, new), unseen.fit(model, support, seen), support, baseline)
    return {**describe_scores(scoring, unseen.compare([scores])), "n_rows": len(new)}


def find_overlap(dataset: Dataset, test: Dataset) -> list[LeakWarning]:
    """Signs that the test file is not held out at all."""
    warnings = []
    seen, new = (pd.Series([hash(row.tobytes()) for row in each.X]) for each in (dataset, test))
    n_shared = int(new.isin(seen).sum())
    # With few distinct values rows coincide by chance, as often as they do within the table.
    expected = len(new) * seen.duplicated(keep=False).mean()
    if n_shared > expected + 3 * math.sqrt(expected) + len(new) / 100:
        message = (
            f"{n_shared:,} of the {count(len(new), 'row')} of the test file are also in the table, "
            "so the model has seen them. Take them out of one of the two."
        )
        warnings.append(LeakWarning("test_overlap", [], message))
    if dataset.groups is not None and test.groups is not None:
        name = dataset.schema.groups or ""
        if shared := sorted(set(dataset.groups) & set(test.groups)):
            message = (
                f"The test file shares {count(len(shared), 'group')} of {quote(name)} with the "
                f"table: {quote_all(shared)}. Keep each group in one of the two."
            )
            warnings.append(LeakWarning("test_overlap", [name], message))
    return warnings

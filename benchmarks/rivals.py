"""Rival selectors for a linear model. Each gives the columns that it chooses at a size."""

from collections.abc import Callable

import numpy as np
from sklearn.feature_selection import f_classif, f_regression
from sklearn.linear_model import LassoCV, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import LinearSVC

from data_sets import Split
from deap_tribes import SubsetScorer

BySize = dict[int, np.ndarray]


def _tops(order: np.ndarray | list[int], sizes: list[int]) -> BySize:
    return {size: np.array(order[:size]) for size in sizes}


def _f_values(split: Split) -> np.ndarray:
    return np.nan_to_num((f_regression if split.regression else f_classif)(split.X, split.y)[0])


def f_test(split: Split, sizes: list[int]) -> BySize:
    return _tops(np.argsort(-_f_values(split), kind="stable"), sizes)


def mrmr(split: Split, sizes: list[int]) -> BySize:
    """Ding and Peng's quotient: F over the mean absolute correlation with those already taken."""
    relevance, Z = _f_values(split), scale(split.X)
    taken, redundancy = [int(relevance.argmax())], np.zeros(Z.shape[1])
    while len(taken) < max(sizes):
        relevance[taken[-1]] = -1
        redundancy += np.maximum(np.abs(Z[:, taken[-1]] @ Z) / len(Z), 0.001)
        taken.append(int((relevance / redundancy).argmax()))
    return _tops(taken, sizes)


def eliminate(worth_of: Callable[[np.ndarray], np.ndarray], n: int, sizes: list[int]) -> BySize:
    """Recursive elimination, of a tenth of the remaining columns at a time, or of one."""
    kept, found = np.arange(n), {}
    for size in sorted(sizes, reverse=True):
        while len(kept) > size:
            kept = kept[np.argsort(-worth_of(kept))][: max(size, int(0.9 * len(kept)))]
        found[size] = kept
    return found


def rfe(split: Split, sizes: list[int]) -> BySize:
    # The penalty keeps the weights of correlated columns from telling nothing.
    Z, model = scale(split.X), Ridge(10) if split.regression else LinearSVC(C=0.1)

    def worth_of(kept: np.ndarray) -> np.ndarray:
        return np.square(np.atleast_2d(model.fit(Z[:, kept], split.y).coef_)).sum(axis=0)

    return eliminate(worth_of, Z.shape[1], sizes)


def forward(split: Split, sizes: list[int]) -> BySize:
    """Forward selection by five-fold log loss of logistic regression, or squared error of ridge."""
    model, scoring = (
        (Ridge(), "neg_mean_squared_error")
        if split.regression
        else (LogisticRegression(max_iter=1000), "neg_log_loss")
    )
    pipeline, n = make_pipeline(StandardScaler(), model), split.X.shape[1]
    scorer = SubsetScorer(split.X, split.y, pipeline, cv=5, scoring=scoring, cache_size=0)
    taken: list[int] = []
    while len(taken) < max(sizes):
        free = np.setdiff1d(np.arange(n), taken)
        masks = (free[:, None] == np.arange(n)) | np.isin(np.arange(n), taken)
        taken.append(free[scorer.score_many(masks).argmax()])
    return _tops(taken, sizes)


def best_subset(split: Split, sizes: list[int]) -> BySize:
    """abess, with a ridge penalty."""
    import abess

    y = split.y if split.regression else np.unique(split.y, return_inverse=True)[1]
    for_classes = abess.LogisticRegression if y.max() == 1 else abess.MultinomialRegression
    kind = abess.LinearRegression if split.regression else for_classes
    varying = np.flatnonzero(np.ptp(split.X, axis=0))  # it refuses a constant column
    found = {}
    for size in sizes:
        model = kind(support_size=[size], alpha=[0.01 if split.regression else 1.0])
        weights = np.square(model.fit(scale(split.X[:, varying]), y).coef_)
        found[size] = varying[np.argsort(-weights.reshape(len(varying), -1).sum(axis=1))[:size]]
    return found


def lasso(split: Split) -> dict[str, float]:
    """The measures of LassoCV's own predictions."""
    model = make_pipeline(StandardScaler(), LassoCV(max_iter=10_000)).fit(split.X, split.y)
    return split.measure(model, split.X_test) | {"features": np.count_nonzero(model[-1].coef_)}


AT_A_SIZE = {
    "forward selection": forward,
    "RFE": rfe,
    "abess": best_subset,
    "mRMR": mrmr,
    "F test": f_test,
}

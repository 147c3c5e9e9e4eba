"""Rival selectors. Those that can be held to a size give their columns, the best first."""

import math
from collections.abc import Callable

import numpy as np
from sklearn.feature_selection import RFECV, f_classif
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVC, LinearSVC, l1_min_c

from deap_tribes import SubsetScorer

SFE_BUDGET = 1_000


def rfecv(X: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """The mask that RFECV chooses around the default model."""
    selector = RFECV(
        make_pipeline(StandardScaler(), LinearSVC()),
        step=1 if X.shape[1] <= 60 else 0.05 if X.shape[1] <= 200 else 0.1,
        cv=StratifiedKFold(5, shuffle=True, random_state=seed),
        importance_getter="named_steps.linearsvc.coef_",
    )
    return selector.fit(X, y).support_


def f_test(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    return np.argsort(-np.nan_to_num(f_classif(X, y)[0]), kind="stable")


def mrmr(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """Ding and Peng's quotient: F over the mean absolute correlation with those already taken."""
    relevance, Z = np.nan_to_num(f_classif(X, y)[0]), scale(X).astype(np.float32)
    taken, redundancy = [int(relevance.argmax())], np.zeros(X.shape[1])
    while len(taken) < size:
        relevance[taken[-1]] = -1
        redundancy += np.maximum(np.abs(Z[:, taken[-1]] @ Z) / len(Z), 0.001)
        taken.append(int((relevance / redundancy).argmax()))
    return np.array(taken)


def svm_rfe(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """Guyon's elimination, of a tenth of the remaining columns at a time."""
    Z, kept = scale(X), np.arange(X.shape[1])
    while len(kept) > size:
        model = SVC(kernel="precomputed") if len(kept) > len(Z) else LinearSVC()
        if isinstance(model, SVC):
            weights, gram = [], Z[:, kept] @ Z[:, kept].T
            for label in np.unique(y)[1 if len(np.unique(y)) == 2 else 0 :]:
                model.fit(gram, y == label)
                weights.append(model.dual_coef_[0] @ Z[np.ix_(model.support_, kept)])
        else:
            weights = model.fit(Z[:, kept], y).coef_
        kept = kept[np.argsort(-np.square(weights).sum(axis=0))][: max(size, int(0.9 * len(kept)))]
    return kept


def l1_logistic(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """The penalty is lowered until enough columns have a weight, or no more come in."""
    Z = scale(X)
    for strength in l1_min_c(Z, y, loss="log") * np.geomspace(1.5, 3000, 12):
        model = LogisticRegression(l1_ratio=1, C=strength, solver="liblinear", random_state=seed)
        fitted = OneVsRestClassifier(model).fit(Z, y).estimators_
        weights = sum(np.square(each.coef_[0]) for each in fitted)
        if np.count_nonzero(weights) >= size:
            break
    return np.argsort(-weights)[: np.count_nonzero(weights)]


def best_subset(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """abess, with a ridge penalty, and with no more columns than half of the rows."""
    import abess

    labels = np.unique(y, return_inverse=True)[1]
    kind = abess.LogisticRegression if labels.max() == 1 else abess.MultinomialRegression
    varying = np.flatnonzero(np.ptp(X, axis=0))  # it refuses a constant column
    model = kind(support_size=[min(size, len(y) // 2)], alpha=[1.0])
    weights = np.square(model.fit(scale(X[:, varying]), labels).coef_)
    weights = weights.reshape(len(varying), -1).sum(axis=1)
    return varying[np.argsort(-weights)[: np.count_nonzero(weights)]]


def sfe_search(
    scorer: Callable[[np.ndarray], tuple[float]], n: int, budget: int, seed: int
) -> np.ndarray:
    """The search of Ahadzadeh et al. (2023): the mask that it holds after so many trials."""
    rng = np.random.default_rng(seed)
    subset = rng.random(n) < 0.5
    best = scorer(subset)
    for rate in np.linspace(0.3, 0.001, budget):
        trial = subset.copy()
        trial[rng.choice(np.flatnonzero(subset), math.ceil(rate * n))] = False
        if not trial.any():
            trial = subset.copy()
            trial[rng.choice(np.flatnonzero(~subset))] = True
        if (score := scorer(trial)) >= best:
            subset, best = trial, score
    return subset


def sfe(X: np.ndarray, y: np.ndarray, size: int, seed: int) -> np.ndarray:
    """SFE on 5-fold accuracy; its subset is ordered by F."""
    scorer = SubsetScorer(X, y, cv=5, scoring="accuracy", random_state=seed)
    subset = sfe_search(scorer, X.shape[1], SFE_BUDGET, seed)
    order = f_test(X, y, size, seed)
    return order[subset[order]]


AT_A_SIZE = {
    "top-k F": f_test,
    "mRMR": mrmr,
    "SVM-RFE": svm_rfe,
    "L1 logistic": l1_logistic,
    "abess": best_subset,
    "SFE": sfe,
}


def held_to(size: int, rival: str, X: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    """The mask of the rival's best columns. The F test fills the places that it leaves."""
    if size == X.shape[1]:
        return np.ones(size, bool)
    own, by_f = AT_A_SIZE[rival](X, y, size, seed), f_test(X, y, size, seed)
    columns = np.concatenate([own, by_f[~np.isin(by_f, own)]])[:size]
    return np.isin(np.arange(X.shape[1]), columns)

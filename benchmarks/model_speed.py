"""Each compiled model against cross_val_score: CPU time on one core, and agreement of the scores.

Both score the same random subsets of half of the features, but at most 30, behind a StandardScaler
on the same 10 folds, one call a subset and without a cache. Time is compared with the estimator as
it comes; scores with the estimator converged, where it has a solver that stops early.
"""

import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases, timed
from data_sets import PAPER_SETS, load
from deap_tribes import SubsetScorer

REGRESSION_SETS = ["communities", "compactiv", "riboflavin", "tecator"]
N_SUBSETS = 2

# A model gets no further subsets of a set once scikit-learn has taken this long for one.
COSTLY_SECONDS = 2

# Scores that are nearer than this count as equal.
EQUAL = 1e-8


class Entry(NamedTuple):
    estimator: BaseEstimator
    converged: dict[str, object] | None = None  # the settings with which scores are compared


MODELS = {
    "LinearSVC": Entry(LinearSVC(), {"dual": False, "tol": 1e-10, "max_iter": 100_000}),
    "LogisticRegression": Entry(LogisticRegression(), {"solver": "newton-cg", "tol": 1e-10}),
    "LinearDiscriminantAnalysis": Entry(LinearDiscriminantAnalysis()),
    "GaussianNB": Entry(GaussianNB()),
    "Ridge": Entry(Ridge()),
    "LinearRegression": Entry(LinearRegression()),
    "KNeighborsClassifier": Entry(KNeighborsClassifier()),
    "KNeighborsClassifier, Manhattan, weighted": Entry(
        KNeighborsClassifier(p=1, weights="distance")
    ),
    "KNeighborsRegressor": Entry(KNeighborsRegressor()),
    "SVC": Entry(SVC()),
    "SVC, linear kernel": Entry(SVC(kernel="linear")),
    "SVR": Entry(SVR()),
    "SVR, linear kernel": Entry(SVR(kernel="linear")),
}

FIRST_SCORE = """
import time
from sklearn.datasets import load_wine
from deap_tribes import SubsetScorer
X, y = load_wine(return_X_y=True)
started = time.process_time()
SubsetScorer(X, y)([1] * X.shape[1])
print(time.process_time() - started)
"""


def compare(model: str, name: str, folder: Path | None) -> dict[str, float]:
    (X, y), (estimator, converged) = load(name, folder), MODELS[model]
    splitter = StratifiedKFold if is_classifier(estimator) else KFold
    folds = list(splitter(10, shuffle=True, random_state=0).split(X, y))
    pipeline, rng = make_pipeline(StandardScaler(), estimator), np.random.default_rng(0)
    scorer = SubsetScorer(X, y, pipeline, cv=folds, scoring=None, cache_size=0)

    def reference(last: BaseEstimator, mask: np.ndarray) -> float:
        whole = make_pipeline(StandardScaler(), last)
        return cross_val_score(whole, X[:, mask], y, cv=folds).mean()

    def mean_seconds(mask: np.ndarray, n_calls: int) -> float:
        return timed(lambda: [scorer(mask) for _ in range(n_calls)])[1] / n_calls

    rows: list[tuple[float, float, float]] = []
    while len(rows) < N_SUBSETS and not (rows and rows[0][1] > COSTLY_SECONDS):
        mask = rng.permutation(X.shape[1]) < min(X.shape[1] // 2, 30)
        [score] = scorer(mask)  # also loads the machine code
        ours = mean_seconds(mask, 1)
        exact, theirs = timed(partial(reference, scorer.estimator[-1], mask))
        if ours < 0.02:  # one call is over too soon to time well
            ours = np.median([mean_seconds(mask, int(1 + 0.002 / ours)) for _ in range(5)])
        if converged and theirs < COSTLY_SECONDS:
            exact = reference(clone(estimator).set_params(**converged), mask)
        rows.append((ours, theirs, abs(score - exact)))
    ours, theirs, differences = np.transpose(rows)
    return {
        "ours_ms": 1000 * ours.mean(),
        "sklearn_ms": 1000 * theirs.mean(),
        "subsets": len(rows),
        "equal": int((differences < EQUAL).sum()),
        "largest_difference": differences.max(),
    }


def first_score() -> dict[str, float]:
    """CPU seconds of the default model's first score in a new process, and in the next."""
    with TemporaryDirectory() as cache:
        command, variables = [sys.executable, "-c", FIRST_SCORE], {"NUMBA_CACHE_DIR": cache}
        return {
            when: float(subprocess.check_output(command, env=os.environ | variables))
            for when in ("compiling", "cached")
        }


def tables(results: Path) -> dict[str, str]:
    rows, runs = [], pd.read_csv(results / "model_speed.csv", index_col="set")
    for model, sets in runs.groupby("model", sort=False):
        ratios = sets.sklearn_ms / sets.ours_ms
        rows.append(
            {
                "Model": model,
                "Ours, ms": f"{gmean(sets.ours_ms):.3g}",
                "Times as fast": f"{gmean(ratios):,.0f}",
                "Lowest": f"{ratios.min():.3g} ({ratios.idxmin()})",
                "Equal scores": f"{sets.equal.sum()} of {sets.subsets.sum()}",
                "Largest difference": f"{sets.largest_difference.max():.1g}",
            }
        )
    made = {"model_speed": markdown(pd.DataFrame(rows))}
    if (path := results / "first_score.csv").exists():
        first = pd.read_csv(path).iloc[0]
        made["first_score"] = (
            f"The default model's first score takes {first.compiling:.0f} CPU seconds, because it "
            f"compiles. Later processes load the machine code in {first.cached:.1f} seconds."
        )
    return made


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")
    cases = [
        {"model": model, "set": name}
        for model, entry in MODELS.items()
        for name in (PAPER_SETS if is_classifier(entry.estimator) else REGRESSION_SETS)
        if name in (args.sets or [name])
    ]
    if args.quick:
        cases = [{"model": "LinearSVC", "set": "wine"}, {"model": "Ridge", "set": "diabetes"}]
    with threadpool_limits(1):
        runs = run_cases(
            args.out / "model_speed.csv", cases, lambda model, set: compare(model, set, args.data)
        )
    if args.quick:
        assert (runs.equal == runs.subsets).all(), "a score differs from scikit-learn's"
    else:
        run_cases(args.out / "first_score.csv", [{}], first_score)
    print(*tables(args.out).values(), sep="\n\n")


if __name__ == "__main__":
    main()

"""Each compiled model against cross_val_score: CPU time on one core, and agreement of the scores.

Both score the same random subsets of half of the features, but at most 30, behind a StandardScaler
on the same 10 folds, one call a subset and without a cache. Time is compared with the estimator as
it comes; scores with the estimator converged, where it has a solver that stops early.
"""

import warnings
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.datasets import load_diabetes
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold, StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVC, SVR, LinearSVC
from threadpoolctl import threadpool_limits

from common import DATASETS, load, make_parser, markdown, parse, run_cases
from deap_tribes.scoring import SubsetScorer
from scorer_speed import timed

FOLDER = "model_speed"
REGRESSION_SETS = ["communities", "compactiv", "riboflavin", "tecator"]
N_SUBSETS = 3

# A model gets no further subsets of a set once scikit-learn has taken this long for one.
COSTLY_MS = 2000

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
    "KNeighborsClassifier_manhattan_weighted": Entry(KNeighborsClassifier(p=1, weights="distance")),
    "KNeighborsRegressor": Entry(KNeighborsRegressor()),
    "SVC": Entry(SVC()),
    "SVC_linear": Entry(SVC(kernel="linear")),
    "SVR": Entry(SVR()),
    "SVR_linear": Entry(SVR(kernel="linear")),
}


def load_amounts(name: str, folder: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """A regression set, with its target standardised."""
    if folder is None:
        X, y = load_diabetes(return_X_y=True)
        return X, scale(y)
    table = pd.read_csv(folder / "regression" / f"{name}.csv.gz")
    return table.drop(columns="target").to_numpy(float), scale(table["target"].to_numpy(float))


def compare(dataset: str, entry: Entry, folder: Path | None, n_subsets: int) -> dict[str, float]:
    classifies = is_classifier(entry.estimator)
    X, y = (load if classifies else load_amounts)(dataset, folder)
    splitter = (StratifiedKFold if classifies else KFold)(10, shuffle=True, random_state=0)
    folds, rng = list(splitter.split(X, y)), np.random.default_rng(0)
    pipeline = make_pipeline(StandardScaler(), entry.estimator)
    scorer = SubsetScorer(X, y, pipeline, cv=folds, scoring=None, cache_size=0)

    def reference(model: BaseEstimator, mask: np.ndarray) -> float:
        return cross_val_score(
            make_pipeline(StandardScaler(), model), X[:, mask], y, cv=folds
        ).mean()

    rows: list[tuple[float, float, float]] = []
    while len(rows) < n_subsets and not (rows and rows[0][1] > COSTLY_MS):
        masks = [rng.permutation(X.shape[1]) < min(X.shape[1] // 2, 30)]
        scorer(masks[0])  # loads the machine code
        [ours], ours_ms = timed(scorer, masks)
        [exact], sklearn_ms = timed(partial(reference, scorer.estimator[-1]), masks)
        if ours_ms < 20:  # one call is over too soon to time well
            ours_ms = np.median([timed(scorer, masks * int(1 + 2 / ours_ms))[1] for _ in range(5)])
        if entry.converged and sklearn_ms < COSTLY_MS:
            exact = reference(clone(entry.estimator).set_params(**entry.converged), masks[0])
        rows.append((ours_ms, sklearn_ms, abs(ours - exact)))
    ours_ms, sklearn_ms, differences = np.transpose(rows)
    return {
        "ours_ms": ours_ms.mean(),
        "sklearn_ms": sklearn_ms.mean(),
        "subsets": len(rows),
        "equal": int((differences < EQUAL).sum()),
        "largest_difference": differences.max(),
    }


def tables(results: Path) -> dict[str, str]:
    rows = []
    for name in MODELS:
        if (path := results / FOLDER / f"{name}.csv").exists():
            sets = pd.read_csv(path, index_col="dataset")
            ratios = sets.sklearn_ms / sets.ours_ms
            rows.append(
                {
                    "model": name,
                    "SubsetScorer, ms": f"{gmean(sets.ours_ms):.3g}",
                    "ratio": f"{gmean(ratios):,.0f}",
                    "lowest ratio": f"{ratios.min():.3g} ({ratios.idxmin()})",
                    "equal scores": f"{sets.equal.sum()} of {sets.subsets.sum()}",
                    "largest difference": f"{sets.largest_difference.max():.1g}",
                }
            )
    return {"model_speed": markdown(pd.DataFrame(rows))}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, help="run these models only")
    args = parse(parser)
    warnings.simplefilter("ignore")
    (args.out / FOLDER).mkdir(exist_ok=True)
    for name in args.models or (["LinearSVC", "Ridge"] if args.quick else MODELS):
        entry = MODELS[name]
        names = DATASETS if is_classifier(entry.estimator) else REGRESSION_SETS
        if args.quick:
            names = ["wine" if is_classifier(entry.estimator) else "diabetes"]
        cases = [{"dataset": each} for each in names if each in (args.sets or names)]
        measure = partial(compare, entry=entry, folder=args.data, n_subsets=N_SUBSETS)
        if cases:
            with threadpool_limits(1):
                sets = run_cases(args.out / FOLDER / f"{name}.csv", cases, measure)
            assert not args.quick or (sets.equal == sets.subsets).all()
    print(*tables(args.out).values(), sep="\n\n")


if __name__ == "__main__":
    main()

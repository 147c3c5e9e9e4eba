"""A race with other wrapper selectors, on the same model and folds, in CPU time.

Each rival's subset is scored again by our scorer, then our search runs until it has matched that
score. The rivals come with the ``bench`` extra.
"""

import random
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_selection import RFECV
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases, timed
from data_sets import fixed_folds, load
from deap_tribes import SubsetScorer, TribeSelector

MODELS = {"LinearSVC": LinearSVC(), "logistic": LogisticRegression(), "kNN": KNeighborsClassifier()}
RACES = {"wdbc": "LinearSVC", "sonar": "logistic", "ionosphere": "kNN"}
N_FOLDS, MOST_EVALS = 5, 15_000
GENERATIONS = 10  # the genetic rival's default takes many minutes


def genetic(model: Pipeline, X: np.ndarray, y: np.ndarray, **shared: object) -> np.ndarray:
    from sklearn_genetic import GAFeatureSelectionCV

    random.seed(0)
    np.random.seed(0)
    selector = GAFeatureSelectionCV(model, generations=GENERATIONS, verbose=False, **shared)
    return selector.fit(X, y).support_


def floating(model: Pipeline, X: np.ndarray, y: np.ndarray, **shared: object) -> np.ndarray:
    from mlxtend.feature_selection import SequentialFeatureSelector

    sizes = (1, X.shape[1] // 2)
    selector = SequentialFeatureSelector(model, k_features=sizes, floating=True, **shared)
    return np.isin(np.arange(X.shape[1]), selector.fit(X, y).k_feature_idx_)


def elimination(model: Pipeline, X: np.ndarray, y: np.ndarray, **shared: object) -> np.ndarray:
    selector = RFECV(model, importance_getter=lambda fitted: fitted[-1].coef_, **shared)
    return selector.fit(X, y).support_


RIVALS = {"sklearn-genetic-opt": genetic, "mlxtend": floating, "RFECV": elimination}


def time_to_reach(selector: TribeSelector, X: np.ndarray, y: np.ndarray, target: float) -> float:
    """CPU seconds of a whole fit that stops at the target; infinite if it never gets there."""
    target -= 1e-9
    selector.set_params(callback=lambda gen, tribes, logbook: logbook[-1]["best_score"] >= target)
    seconds = timed(lambda: selector.fit(X, y))[1]
    return seconds if selector.best_score_ >= target else np.inf


def race(X: np.ndarray, y: np.ndarray, model: str, rival: str, n_seeds: int) -> dict[str, float]:
    pipeline = make_pipeline(StandardScaler(), MODELS[model])
    shared = {"cv": fixed_folds(X, y, N_FOLDS), "scoring": "accuracy"}
    support, seconds = timed(lambda: RIVALS[rival](pipeline, X, y, **shared))
    [score] = SubsetScorer(X, y, pipeline, **shared)(support)
    TribeSelector(pipeline, max_evals=100, **shared).fit(X, y)  # loads the compiled code
    selector = TribeSelector(pipeline, max_evals=MOST_EVALS, **shared)
    ours = [
        time_to_reach(selector.set_params(random_state=seed), X, y, score)
        for seed in range(n_seeds)
    ]
    return {
        "accuracy": 100 * score,
        "features": int(np.sum(support)),
        "seconds": seconds,
        "our_median_seconds": np.median(ours),
        "our_slowest_seconds": max(ours),
    }


def tables(results: Path) -> dict[str, str]:
    def seconds(value: float) -> str:
        return f"{value:.2f}" if np.isfinite(value) else "never"

    rows = [
        {
            "Set and model": f"{run.set}, {run.model}",
            "Rival": run.rival,
            "Its score": f"{run.accuracy:.2f} ({run.features})",
            "Its seconds": f"{run.seconds:.1f}",
            "Ours, median": seconds(run.our_median_seconds),
            "Ours, slowest": seconds(run.our_slowest_seconds),
            "Times sooner": f"{run.seconds / run.our_median_seconds:,.0f}",
        }
        for run in pd.read_csv(results / "rival_speed.csv").itertuples()
    ]
    return {"rival_speed": markdown(pd.DataFrame(rows))}


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")
    cases = [
        {"set": name, "model": model, "rival": rival}
        for name, model in ({"wine": "logistic"} if args.quick else RACES).items()
        for rival in (["RFECV"] if args.quick else RIVALS)
        if (model, rival) != ("kNN", "RFECV")  # which needs weights
    ]
    with threadpool_limits(1):
        runs = run_cases(
            args.out / "rival_speed.csv",
            cases,
            lambda set, **case: race(*load(set, args.data), **case, n_seeds=1 if args.quick else 5),
        )
    print(*tables(args.out).values())
    if args.quick:
        assert np.isfinite(runs["our_slowest_seconds"]).all(), "a rival's score was not reached"


if __name__ == "__main__":
    main()

"""Time and score of other wrapper selectors, with the same model and folds on one core.

Needs the ``bench`` extra. Each rival's subset is scored again by our scorer, then our search runs
until it has matched that score.
"""

import random
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.feature_selection import RFECV, SequentialFeatureSelector
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from threadpoolctl import threadpool_limits

from common import load, make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer, TribeSelector
from searches import fixed_folds

SETS = ["wdbc", "ionosphere", "sonar"]
MOST_EVALS = 15_000


def genetic(model: Any, X: np.ndarray, y: np.ndarray, **shared: Any) -> np.ndarray:
    from sklearn_genetic import GAFeatureSelectionCV

    random.seed(0)
    np.random.seed(0)
    return GAFeatureSelectionCV(model, verbose=False, **shared).fit(X, y).support_


def sequential(model: Any, X: np.ndarray, y: np.ndarray, **shared: Any) -> np.ndarray:
    return SequentialFeatureSelector(model, **shared).fit(X, y).support_


def elimination(model: Any, X: np.ndarray, y: np.ndarray, **shared: Any) -> np.ndarray:
    weights = "named_steps.linearsvc.coef_"
    return RFECV(model, importance_getter=weights, **shared).fit(X, y).support_


def floating(model: Any, X: np.ndarray, y: np.ndarray, **shared: Any) -> np.ndarray:
    from mlxtend.feature_selection import SequentialFeatureSelector as Floating

    sizes = (1, X.shape[1] // 2)
    selector = Floating(model, k_features=sizes, floating=True, **shared).fit(X, y)
    return np.isin(np.arange(X.shape[1]), selector.k_feature_idx_)


# name: (the search, the package that it needs)
RIVALS = {
    "GAFeatureSelectionCV": (genetic, "sklearn_genetic"),
    "SequentialFeatureSelector": (sequential, "sklearn"),
    "RFECV": (elimination, "sklearn"),
    "mlxtend floating": (floating, "mlxtend"),
}


def time_to_reach(selector: TribeSelector, X: np.ndarray, y: np.ndarray, target: float) -> float:
    """CPU seconds of a whole fit that stops at the target; infinite if it never gets there."""
    started = time.process_time()
    selector.set_params(
        callback=lambda gen, tribes, logbook: logbook[-1]["best_score"] >= target - 1e-9
    ).fit(X, y)
    return time.process_time() - started if selector.best_score_ >= target - 1e-9 else np.inf


def compare(X: np.ndarray, y: np.ndarray, rival: str, n_seeds: int) -> dict[str, float]:
    model = make_pipeline(StandardScaler(), LinearSVC())
    return race(X, y, RIVALS[rival][0], model, fixed_folds(X, y), n_seeds)


def race(
    X: np.ndarray,
    y: np.ndarray,
    rival: Callable[..., np.ndarray],
    model: Pipeline,
    folds: list[tuple[np.ndarray, np.ndarray]],
    n_seeds: int,
) -> dict[str, float]:
    started = time.process_time()
    support = rival(model, X, y, cv=folds, scoring="accuracy")
    seconds = time.process_time() - started
    (score,) = SubsetScorer(X, y, model, cv=folds)(support)  # also loads the compiled code
    selector = TribeSelector(model, scoring="accuracy", cv=folds, max_evals=MOST_EVALS)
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


def results_table(runs: pd.DataFrame) -> pd.DataFrame:
    table = {
        "Set": runs["set"],
        "Rival": runs["rival"],
        "Its accuracy % (features)": [
            f"{r.accuracy:.2f} ({r.features})" for r in runs.itertuples()
        ],
        "Its seconds": runs["seconds"].map("{:.1f}".format),
        "Ours to match it: median": runs["our_median_seconds"].map("{:.3f}".format),
        "slowest": runs["our_slowest_seconds"].map("{:.3f}".format).replace("inf", "never"),
        "Sooner (median)": (runs["seconds"] / runs["our_median_seconds"]).map("{:,.0f}x".format),
    }
    return pd.DataFrame(table)


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "rival_speed.csv").sort_values("set", kind="stable")
    return {"rival_speed": markdown(results_table(runs))}


def main() -> None:
    parser = make_parser(__doc__)
    args = parse(parser)
    rivals = [name for name, (_, package) in RIVALS.items() if find_spec(package)]
    if args.quick:
        rivals = ["RFECV"]
    elif len(rivals) < len(RIVALS):
        parser.error('the rivals are not installed: pip install ".[bench]"')
    sets = args.sets or (["wine"] if args.quick else SETS)
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        runs = run_cases(
            args.out / "rival_speed.csv",
            [{"set": name, "rival": rival} for name in sets for rival in rivals],
            lambda set, rival: compare(*load(set, args.data), rival, 1 if args.quick else 9),
        )
    print(*tables(args.out).values())
    if args.quick:
        assert np.isfinite(runs["our_slowest_seconds"]).all(), "a rival's score was not reached"


if __name__ == "__main__":
    main()

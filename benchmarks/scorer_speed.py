"""SubsetScorer against cross_val_score: CPU time on one core, and agreement of the scores.

Both score the same random subsets of N/4, N/2 and 3N/4 features on the same 10 folds, one call a
subset and without a cache. Time is compared with LinearSVC as it comes, scores with LinearSVC at
a tight tolerance.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedKFold, cross_val_score
from threadpoolctl import threadpool_limits

from common import DATASETS, SHIPPED, load, make_parser, markdown, parse, run_cases
from deap_tribes.scoring import SubsetScorer, default_estimator

FILE = "scorer_speed.csv"
SHARES = (0.25, 0.5, 0.75)
TIGHT = {"linearsvc__dual": False, "linearsvc__tol": 1e-10, "linearsvc__max_iter": 100_000}

# scikit-learn takes seconds for a subset once cells times classes pass this, so it gets fewer.
COSTLY = 1_000_000


def timed(score: Callable[[np.ndarray], Any], masks: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """The scores, and the milliseconds for each."""
    start = time.process_time()
    scores = [score(mask) for mask in masks]
    return np.ravel(scores), 1000 * (time.process_time() - start) / len(masks)


def compare(dataset: str, folder: Path | None, per_size: int) -> dict[str, Any]:
    X, y = load(dataset, folder)
    n_rows, n_features = X.shape
    if X.size * len(np.unique(y)) > COSTLY:
        per_size = 1
    rng = np.random.default_rng(0)
    masks = [rng.permutation(n_features) < round(share * n_features) for share in SHARES * per_size]
    folds = list(StratifiedKFold(10, shuffle=True, random_state=0).split(X, y))

    scorer = SubsetScorer(X, y, cv=folds, cache_size=0)

    def reference(model: Any, mask: np.ndarray) -> float:
        return cross_val_score(model, X[:, mask], y, cv=folds).mean()

    scorer(np.ones(n_features))  # loads the machine code
    # One pass can be over within a millisecond, too soon to time well.
    passes = sorted((timed(scorer, masks) for _ in range(5)), key=lambda result: result[1])
    ours, ours_ms = passes[len(passes) // 2]
    _, sklearn_ms = timed(partial(reference, scorer.estimator), masks)
    exact, _ = timed(partial(reference, default_estimator(y).set_params(**TIGHT)), masks)
    return {
        "rows": n_rows,
        "features": n_features,
        "classes": scorer.n_classes,
        "ours_ms": ours_ms,
        "sklearn_ms": sklearn_ms,
        "subsets": len(masks),
        "identical": int((ours == exact).sum()),
        "largest_difference": np.abs(ours - exact).max(),
    }


def tables(results: Path) -> dict[str, str]:
    sets = pd.read_csv(results / FILE)
    ratios = sets.sklearn_ms / sets.ours_ms
    by_set = sets[["dataset", "rows", "features", "classes"]].assign(
        **{
            "cross_val_score, ms": sets.sklearn_ms.map("{:,.0f}".format),
            "SubsetScorer, ms": sets.ours_ms.map("{:.3g}".format),
            "ratio": ratios.map("{:,.0f}".format),
            "identical scores": sets.identical.astype(str) + " of " + sets.subsets.astype(str),
        }
    )
    summary = {
        "Speed ratio, geometric mean": f"{gmean(ratios):,.0f}",
        "Lowest ratio": f"{ratios.min():,.0f} ({sets.dataset[ratios.idxmin()]})",
        "Identical scores": f"{sets.identical.sum()} of {sets.subsets.sum()}",
        "Largest difference": f"{sets.largest_difference.max():.2g}",
    }
    return {
        "scorer_speed": markdown(by_set),
        "scorer_summary": markdown(pd.DataFrame(summary.items(), columns=["measure", "result"])),
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore", ConvergenceWarning)
    warnings.filterwarnings("ignore", "The least populated class")
    names = args.sets or (SHIPPED if args.quick else DATASETS)
    measure = partial(compare, folder=args.data, per_size=1 if args.quick else 5)
    with threadpool_limits(1):
        sets = run_cases(args.out / FILE, [{"dataset": name} for name in names], measure)
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        assert (sets.identical == sets.subsets).all()


if __name__ == "__main__":
    main()

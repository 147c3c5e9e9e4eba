"""How near the models that measure distances come to the processor's limit, on generated data.

The limit is a single-precision matrix product from BLAS with as many multiplications as the
distances that the answer needs: every pair of rows for neighbours, and every row against every
support vector for SVC. Differences, exponentials and the search itself count for nothing.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer
from scorer_limits import generate, seconds

FILE = "distance_limits.csv"
N_FEATURES, N_FOLDS = 30, 10
MODELS = {
    "5-NN": KNeighborsClassifier(),
    "5-NN, Manhattan": KNeighborsClassifier(p=1),
    "SVC": SVC(),
}


def measure(model: str, rows: int) -> dict[str, float]:
    X, y = generate(rows, N_FEATURES)
    n_trained = rows - rows // N_FOLDS
    pairs = rows * n_trained
    if model == "SVC":
        pairs = N_FOLDS * rows * SVC().fit(X[:n_trained], y[:n_trained]).n_support_.sum()
    scorer = SubsetScorer(X, y, MODELS[model], cv=N_FOLDS, cache_size=0)
    ours = pairs * N_FEATURES / seconds(partial(scorer, np.ones(N_FEATURES)))
    square = np.ones((600, 600), np.float32)
    blas = len(square) ** 3 / seconds(partial(np.matmul, square, square))
    return {"ours": ours / 1e9, "blas": blas / 1e9}


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / FILE)
    shown = {
        "terms a nanosecond": runs["ours"].map("{:.1f}".format),
        "BLAS": runs["blas"].map("{:.1f}".format),
        "share of the limit": (runs["ours"] / runs["blas"]).map("{:.0%}".format),
    }
    return {"distance_limits": markdown(runs[["model", "rows"]].assign(**shown))}


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    sizes = [200] if args.quick else [500, 4000]
    with threadpool_limits(1):
        runs = run_cases(
            args.out / FILE, [{"model": m, "rows": n} for m in MODELS for n in sizes], measure
        )
    print(*tables(args.out).values())
    if args.quick:
        assert len(runs) == len(MODELS) and np.isfinite(runs["ours"]).all()


if __name__ == "__main__":
    main()

"""The selector against SFE and SparseEA with nearest neighbours, on wide sets at equal budgets.

All three search on the same five folds of the training rows. SparseEA first scores every feature
alone, which is not charged to its budget.
"""

import contextlib
import random
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from rankers import sfe_search
from sklearn.model_selection import StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer, TribeSelector
from held_out import splits
from pareto_fronts import Bits, sparse_ea
from searches import BudgetSpent

FILE = "wide_neighbours.csv"
SETS = ["colon", "golub", "khan", "sorlie", "gravier", "tox", "singh", "arcene"]
BUDGET, N_SPLITS = 2_000, 2
MODEL = make_pipeline(StandardScaler(), KNeighborsClassifier())


def best_of_sparse_ea(scorer: SubsetScorer, budget: int, seed: int) -> np.ndarray:
    """Its most accurate subset, and the smallest of those. A repeat costs it nothing."""
    costs: dict[bytes, tuple[float, int]] = {}

    def evaluate(bits: Bits) -> tuple[float, int]:
        mask = np.frombuffer(bits, bool)
        if (key := np.packbits(mask).tobytes()) not in costs:
            if len(costs) == budget + len(mask):
                raise BudgetSpent
            size = np.count_nonzero(mask)
            costs[key] = (round(1 - scorer(mask)[0], 12) if size else 1.0, size)
        return costs[key]

    random.seed(seed)
    with contextlib.suppress(BudgetSpent):
        sparse_ea(evaluate, scorer.n_features)
    best = np.frombuffer(min(costs, key=costs.__getitem__), np.uint8)
    return np.unpackbits(best, count=scorer.n_features).astype(bool)


def compare(dataset: str, seed: int, folder: Path | None, budget: int) -> list[dict[str, object]]:
    [split] = splits(dataset, folder, range(seed, seed + 1))
    X, y = split.seen
    folds = list(StratifiedKFold(5, shuffle=True, random_state=seed).split(X, y))
    searched = SubsetScorer(X, y, MODEL, cv=folds, cache_size=0)
    unseen = SubsetScorer(split.X, split.y, MODEL, cv=[(split.train, split.test)])

    def ours(scoring: str | None) -> np.ndarray:
        settings = {"scoring": scoring, "cv": folds, "max_evals": budget, "random_state": seed}
        return TribeSelector(MODEL, **settings).fit(X, y).support_

    supports = {
        "Default": ours(None),
        "On accuracy": ours("accuracy"),
        "SFE": sfe_search(searched, X.shape[1], budget, seed),
        "SparseEA": best_of_sparse_ea(searched, budget, seed),
        "All features": np.ones(X.shape[1], bool),
    }
    return [
        {
            "search": search,
            "searched": 100 * searched(support)[0],
            "unseen": 100 * unseen(support)[0],
            "features": int(support.sum()),
        }
        for search, support in supports.items()
    ]


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / FILE)
    runs = pd.concat([runs, runs.assign(dataset="**mean**")])
    means = runs.groupby(["dataset", "search"]).mean()
    cells = means.apply("{0.searched:.1f} / {0.unseen:.1f} ({0.features:,.0f})".format, axis=1)
    table = cells.unstack().loc[runs["dataset"].unique(), runs["search"].unique()]
    return {"wide_neighbours": markdown(table.rename_axis("Set").reset_index())}


def main() -> None:
    args = parse(make_parser(__doc__))
    sets, budget, n_splits = (["wdbc"], 150, 1) if args.quick else (SETS, BUDGET, N_SPLITS)
    cases = [{"dataset": s, "seed": seed} for seed in range(n_splits) for s in args.sets or sets]
    warnings.filterwarnings("ignore", "The least populated class")
    with threadpool_limits(1):
        runs = run_cases(
            args.out / FILE, cases, lambda dataset, seed: compare(dataset, seed, args.data, budget)
        )
    print(*tables(args.out).values())
    if args.quick:
        assert (runs["unseen"] > 85).all()


if __name__ == "__main__":
    main()

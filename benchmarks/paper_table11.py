"""The paper's Table 11: tribes against exhaustive search, and the optima of the small sets."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from common import load, make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer
from published import PUBLISHED
from searches import Tally, fixed_folds, paper_search, with_seconds

SETS = ["wbcd", "heart", "australian", "wine", "zoo", "vehicle", "german"]
GENERATIONS = 50


def exhaustive(X: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    scorer, n = SubsetScorer(X, y, cv=fixed_folds(X, y), cache_size=0), X.shape[1]
    masks = (np.arange(1, 2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    scores = scorer.score_many(masks).round(12)
    fewest = masks[scores == scores.max()].sum(axis=1).min()
    return {"accuracy": 100 * scores.max(), "features": fewest, "evals": len(masks)}


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "paper_table11.csv")
    runs["cell"] = [
        f"{r.accuracy:.2f} ({r.features}), {r.evals:,} subsets in {r.seconds:.2f} s"
        for r in runs.itertuples()
    ]
    table = runs.pivot(index="set", columns="search", values="cell").reindex(runs["set"].unique())
    return {"paper_table11": markdown(table.rename_axis("Set").reset_index())}


def main() -> None:
    args = parse(make_parser(__doc__))

    def measure(set: str, search: str) -> dict[str, Any]:
        X, y = load(set, args.data)
        exhaustive(X[:, :2], y)  # loads the compiled code, outside the timing
        if search == "exhaustive":
            return with_seconds(lambda: exhaustive(X, y))
        settings = {"ngen": 3 if args.quick else GENERATIONS, **PUBLISHED[set].plan}
        tally = Tally(X, y, budget=2 ** X.shape[1] - 1)
        return with_seconds(lambda: tally.run(paper_search, 0, **settings).best())

    runs = run_cases(
        args.out / "paper_table11.csv",
        [
            {"set": name, "search": search}
            for name in args.sets or (["wine"] if args.quick else SETS)
            for search in ("exhaustive", "paper preset")
        ],
        measure,
    )
    print(*tables(args.out).values())
    best = runs.pivot(index="set", columns="search", values="accuracy")
    assert (best["paper preset"] <= best["exhaustive"]).all(), "a search beat the optimum"


if __name__ == "__main__":
    main()

"""The paper's central claim: a plain GA drifts to half the features, and tribes do not.

Ten of 200 features matter. Each seed draws a new table, with 300 rows to search on and 3,000 more
that the search never sees.
"""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ablation import without_competition
from common import make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer, TribeSelector
from generated import N_PLANTED, summed
from searches import Tally, fit_tuned, fixed_folds, paper_search, plain_ga

N_FEATURES, N_SEARCHED, N_UNSEEN, BUDGET = 200, 300, 3_000, 15_000

FROM_A_TOOLBOX: dict[str, tuple[Any, dict[str, Any]]] = {
    "plain GA": (plain_ga, {}),
    "paper preset": (paper_search, {}),
    "paper preset, no competition": (paper_search, {"compete_every": None}),
}
SEARCHES = [*FROM_A_TOOLBOX, "tuned preset", "tuned preset, no competition", "TribeSelector()"]


def select(X: np.ndarray, y: np.ndarray, search: str, seed: int, budget: int) -> np.ndarray:
    if search in FROM_A_TOOLBOX:
        function, settings = FROM_A_TOOLBOX[search]
        return Tally(X, y, budget).run(function, seed, **settings).support
    if search == "TribeSelector()":
        return TribeSelector(random_state=seed).fit(X, y).support_
    with without_competition() if "no competition" in search else nullcontext():
        return fit_tuned(X, y, budget, seed).support_


def measure(search: str, seed: int, budget: int) -> dict[str, Any]:
    X, y = summed(N_SEARCHED + N_UNSEEN, N_FEATURES, seed)
    seen, unseen = np.split(np.arange(len(y)), [N_SEARCHED])
    support = select(X[seen], y[seen], search, seed, budget)
    return {
        "features": support.sum(),
        "planted": support[:N_PLANTED].sum(),
        "search_score": 100 * SubsetScorer(X, y, cv=fixed_folds(X[seen], y[seen]))(support)[0],
        "unseen": 100 * SubsetScorer(X, y, cv=[(seen, unseen)])(support)[0],
    }


def tables(results: Path) -> dict[str, str]:
    columns = {
        "features": "Features kept",
        "planted": "Of the ten planted",
        "search_score": "Search accuracy %",
        "unseen": "Unseen rows %",
    }
    runs = pd.read_csv(results / "central_claim.csv").groupby("search", sort=False)[list(columns)]
    table = runs.agg(lambda values: f"{values.mean():.1f} ± {values.std():.1f}")
    return {
        "central_claim": markdown(table.rename(columns=columns).rename_axis("Search").reset_index())
    }


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    runs = run_cases(
        args.out / "central_claim.csv",
        [
            {"search": search, "seed": seed}
            for search in SEARCHES
            for seed in range(1 if args.quick else 5)
        ],
        lambda search, seed: measure(search, seed, 400 if args.quick else BUDGET),
    )
    print(*tables(args.out).values())
    sizes = runs.groupby("search")["features"].mean()
    assert sizes["TribeSelector()"] < sizes["plain GA"] / 2, "tribes kept as many as a plain GA"


if __name__ == "__main__":
    main()

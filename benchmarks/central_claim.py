"""The paper's central claim: a plain GA drifts to half the features, and tribes do not.

Ten of 200 features matter. Each seed draws a new table, with 300 rows to search on and 3,000 more
that the search never sees.
"""

import random
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from deap import base, tools

from common import make_parser, markdown, parse, run_cases
from data_sets import fixed_folds
from deap_tribes import SubsetScorer, TribeSelector, eaTribeCompetition, registerTribes
from searches import Bits, Tally, paper_search, plain_ga

N_FEATURES, N_PLANTED, N_SEARCHED, N_UNSEEN, BUDGET = 200, 10, 300, 3_000, 15_000


def summed(n_rows: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The class is the sign of a noisy sum of the first ten features, so each is weak alone."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n_rows, N_FEATURES))
    return X, (X[:, :N_PLANTED].sum(axis=1) + rng.normal(scale=0.5, size=n_rows) > 0).astype(int)


def tuned_preset(tally: Tally, seed: int, compete_every: int | None = 2, cost: float = 0) -> None:
    """The preset from a toolbox, on accuracy less ``cost`` for each feature."""
    toolbox, rng, best = base.Toolbox(), random.Random(seed), tools.HallOfFame(1)

    def evaluate_all(subsets: list[Bits]) -> list[tuple[float]]:
        scores = zip(tally(subsets), subsets, strict=True)
        return [(score - cost * subset.count(1),) for score, subset in scores]

    registerTribes(toolbox, Bits, tally.n_features, "tuned")
    toolbox.register("evaluate", evaluate_all)
    toolbox.register("map", lambda evaluate, subsets: evaluate(subsets))
    try:
        eaTribeCompetition(
            *(toolbox.tribes(rng=rng), toolbox, 0.9, 0.3, sys.maxsize, None, best, False),
            compete_every=compete_every,
            rng=rng,
        )
    finally:
        if cost:  # the tally's own choice goes by accuracy alone
            tally.support = np.array(best[0], bool)


FROM_A_TOOLBOX: dict[str, tuple[Any, dict[str, Any]]] = {
    "plain GA": (plain_ga, {}),
    "paper preset": (paper_search, {}),
    "paper preset, no competition": (paper_search, {"compete_every": None}),
    "tuned preset": (tuned_preset, {}),
    "tuned preset, no competition": (tuned_preset, {"compete_every": None}),
    "tuned preset, size cost": (tuned_preset, {"cost": 0.01}),
    "tuned preset, size cost, no competition": (
        tuned_preset,
        {"cost": 0.01, "compete_every": None},
    ),
}
SEARCHES = [*FROM_A_TOOLBOX, "TribeSelector()"]


def select(X: np.ndarray, y: np.ndarray, search: str, seed: int, budget: int) -> np.ndarray:
    if search in FROM_A_TOOLBOX:
        function, settings = FROM_A_TOOLBOX[search]
        return Tally(X, y, budget).run(function, seed, **settings).support
    return TribeSelector(random_state=seed).fit(X, y).support_


def measure(search: str, seed: int, budget: int) -> dict[str, Any]:
    X, y = summed(N_SEARCHED + N_UNSEEN, seed)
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

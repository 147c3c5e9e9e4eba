"""The paper's Fig. 7: accuracy and cost against the generations between competitions."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from common import load, make_parser, markdown, mean_and_spread, parse, run_cases
from published import PUBLISHED
from searches import Tally, paper_search

SEEDS = {"sonar": 8, "dermatology": 3}
INTERVALS = ["1", "2", "3", "5", "never"]
GENERATIONS = 20


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "paper_fig7.csv")
    accuracy = mean_and_spread(runs, "every")
    cost = mean_and_spread(runs, "every", "evals_to_best", "{:,.0f}")
    accuracy.insert(1, "Figure", "accuracy %")
    cost.insert(1, "Figure", "subsets to reach it")
    return {"paper_fig7": markdown(pd.concat([accuracy, cost]).sort_index(kind="stable"))}


def main() -> None:
    args = parse(make_parser(__doc__))

    def measure(set: str, every: str, seed: int) -> dict[str, Any]:
        tally = Tally(*load(set, args.data), budget=sys.maxsize).run(
            paper_search,
            seed,
            ngen=2 if args.quick else GENERATIONS,
            compete_every=None if every == "never" else int(every),
            **PUBLISHED[set].plan,
        )
        first = next(evals for evals, score, _ in tally.gains if score == tally.gains[-1][1])
        return tally.best() | {"evals_to_best": first}

    runs = run_cases(
        args.out / "paper_fig7.csv",
        [
            {"set": name, "every": every, "seed": seed}
            for name in args.sets or (["wine"] if args.quick else SEEDS)
            for every in INTERVALS
            for seed in range(1 if args.quick else SEEDS.get(name, 3))
        ],
        measure,
    )
    print(*tables(args.out).values())
    if args.quick:
        assert (runs["accuracy"] > 98).all(), "a search found nothing good"


if __name__ == "__main__":
    main()

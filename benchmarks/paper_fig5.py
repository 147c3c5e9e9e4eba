"""The paper's Fig. 5: accuracy against the number of tribes, at an equal budget."""

from pathlib import Path
from typing import Any

import pandas as pd

from common import load, make_parser, markdown, mean_and_spread, parse, run_cases
from published import PUBLISHED
from searches import Tally, paper_search

SETS = ["wdbc", "lung", "dermatology", "musk1"]
TRIBE_COUNTS = [1, 2, 3, 4, 6, 8]
BUDGET = 15_000


def tables(results: Path) -> dict[str, str]:
    table = mean_and_spread(pd.read_csv(results / "paper_fig5.csv"), "n_tribes")
    table["The paper's best"] = [len(PUBLISHED[name].means) for name in table["Set"]]
    return {"paper_fig5": markdown(table)}


def main() -> None:
    args = parse(make_parser(__doc__))

    def measure(set: str, n_tribes: int, seed: int) -> dict[str, Any]:
        tally = Tally(*load(set, args.data), 300 if args.quick else BUDGET)
        size = PUBLISHED[set].tribe_size
        return tally.run(paper_search, seed, n_tribes=n_tribes, tribe_size=size).best()

    runs = run_cases(
        args.out / "paper_fig5.csv",
        [
            {"set": name, "n_tribes": n_tribes, "seed": seed}
            for name in args.sets or (["wdbc"] if args.quick else SETS)
            for n_tribes in TRIBE_COUNTS
            for seed in range(1 if args.quick else 3)
        ],
        measure,
    )
    print(*tables(args.out).values())
    if args.quick:
        assert (runs["accuracy"] > 96).all(), "a search found nothing good"


if __name__ == "__main__":
    main()

"""The paper's Fig. 6: how the tribes' sizes change on dermatology, with the paper's settings."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from common import load, make_parser, markdown, parse, run_cases, save_figure
from published import PUBLISHED
from searches import Tally, paper_search

GENERATIONS = 60


def follow(data: Any, name: str, seed: int, ngen: int) -> list[dict[str, Any]]:
    tally, rows = Tally(*data, budget=sys.maxsize), []

    def note(gen: int, tribes: list[Any], logbook: Any) -> None:
        sizes = {f"T{index}": len(tribe) for index, tribe in enumerate(tribes, 1)}
        rows.append({"gen": gen} | sizes | tally.best())

    tally.run(paper_search, seed, ngen=ngen, callback=note, **PUBLISHED[name].plan)
    return rows


def tables(results: Path) -> dict[str, str]:
    last = pd.read_csv(results / "paper_fig6.csv").groupby("seed").last().reset_index()
    last["Best accuracy % (features)"] = [
        f"{r.accuracy:.2f} ({r.features})" for r in last.itertuples()
    ]
    columns = ["seed", "T1", "T2", "T3", "Best accuracy % (features)"]
    return {"paper_fig6": markdown(last[columns].rename(columns={"seed": "Seed"}))}


def main() -> None:
    args = parse(make_parser(__doc__))
    name, ngen = ("wine", 4) if args.quick else ("dermatology", GENERATIONS)
    runs = run_cases(
        args.out / "paper_fig6.csv",
        [{"seed": seed} for seed in range(1 if args.quick else 3)],
        lambda seed: follow(load(name, args.data), name, seed, ngen),
    )
    with save_figure(args.out / "paper_fig6.png", runs["seed"].nunique()) as panels:
        for ax, (seed, run) in zip(panels, runs.groupby("seed"), strict=True):
            for index, mean in enumerate(PUBLISHED[name].means, 1):
                ax.step(run["gen"], run[f"T{index}"], where="post", label=f"T{index}, mean {mean}")
            ax.set(title=f"{name}, seed {seed}", xlabel="generation", ylabel="members")
        panels[0].legend(fontsize="small")
    print(*tables(args.out).values())
    sizes = runs[["T1", "T2", "T3"]]
    assert sizes.sum(axis=1).nunique() == 1, "the population changed"
    assert len(sizes.drop_duplicates()) > 1, "no competition moved anybody"


if __name__ == "__main__":
    main()

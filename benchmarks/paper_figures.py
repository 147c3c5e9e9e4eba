"""The paper's Figs. 5 to 7: the number of tribes, their sizes, and how often they compete."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from common import make_parser, markdown, parse, run_cases
from data_sets import load
from paper_tables import PUBLISHED
from searches import Tally, paper_search

FIG5_SETS, TRIBE_COUNTS = ["wdbc", "lung", "dermatology", "musk1"], [1, 2, 3, 4, 6, 8]
FIG7_SEEDS, INTERVALS = {"sonar": 8, "dermatology": 3}, ["1", "2", "3", "5", "never"]
TRIBES = ["T1", "T2", "T3"]


def with_tribes(tally: Tally, name: str, n_tribes: int, seed: int) -> dict[str, float]:
    """Fig. 5."""
    size = PUBLISHED[name].tribe_size
    return tally.run(paper_search, seed, n_tribes=n_tribes, tribe_size=size).best()


def follow_sizes(tally: Tally, name: str, seed: int, ngen: int) -> list[dict[str, float]]:
    """Fig. 6: a row for each generation."""
    rows = []

    def note(gen: int, tribes: Sequence[list], logbook: object) -> None:
        rows.append({"gen": gen} | dict(zip(TRIBES, map(len, tribes), strict=True)) | tally.best())

    tally.run(paper_search, seed, ngen=ngen, callback=note, **PUBLISHED[name].plan)
    return rows


def with_interval(tally: Tally, name: str, every: str, seed: int, ngen: int) -> dict[str, float]:
    """Fig. 7."""
    interval = None if every == "never" else int(every)
    tally.run(paper_search, seed, ngen=ngen, compete_every=interval, **PUBLISHED[name].plan)
    first = next(evals for evals, score, _ in tally.gains if score == tally.gains[-1][1])
    return tally.best() | {"evals_to_best": first}


def mean_and_spread(runs: pd.DataFrame, setting: str, value: str, style: str) -> pd.DataFrame:
    """A row for each set and a column for each setting: mean ± standard deviation over seeds."""
    cells = runs.groupby(["set", setting])[value].agg(
        lambda values: f"{values.mean():{style}} ± {values.std():{style}}"
    )
    return cells.unstack().reindex(runs["set"].unique()).reset_index(names="Set")


def tables(results: Path) -> dict[str, str]:
    fig5, fig7 = (pd.read_csv(results / f"paper_fig{number}.csv") for number in (5, 7))
    counts = mean_and_spread(fig5, "n_tribes", "accuracy", ".2f")
    counts["The paper's best"] = [len(PUBLISHED[name].means) for name in counts["Set"]]
    accuracy = mean_and_spread(fig7, "every", "accuracy", ".2f")
    cost = mean_and_spread(fig7, "every", "evals_to_best", ",.0f")
    accuracy.insert(1, "Figure", "accuracy")
    cost.insert(1, "Figure", "subsets to reach it")
    intervals = pd.concat([accuracy, cost]).sort_index(kind="stable")
    return {"paper_fig5": markdown(counts), "paper_fig7": markdown(intervals)}


def draw(results: Path) -> None:
    runs = pd.read_csv(results / "paper_fig6.csv").groupby("seed")
    figure = Figure(figsize=(3.4 * len(runs) + 0.6, 2.9), layout="constrained")
    panels = figure.subplots(1, len(runs), squeeze=False, sharey=True)[0]
    for ax, (seed, run) in zip(panels, runs, strict=True):
        for tribe in TRIBES:
            ax.step(run["gen"], run[tribe], where="post", label=tribe)
        accuracy, features = run[["accuracy", "features"]].iloc[-1]
        ax.set(title=f"Seed {seed}: {accuracy:.2f}%, {features:.0f} features", xlabel="generation")
    panels[0].set_ylabel("members")
    panels[0].legend(fontsize="small")
    figure.savefig(results / "paper_fig6.png", dpi=90)


def main() -> None:
    args = parse(make_parser(__doc__))
    quick = args.quick

    def tally(name: str, budget: int = sys.maxsize) -> Tally:
        return Tally(*load(name, args.data), budget)

    fig5 = run_cases(
        args.out / "paper_fig5.csv",
        [
            {"set": name, "n_tribes": n_tribes, "seed": seed}
            for name in (["wdbc"] if quick else FIG5_SETS)
            for n_tribes in TRIBE_COUNTS[: 2 if quick else None]
            for seed in range(1 if quick else 3)
        ],
        lambda set, **case: with_tribes(tally(set, 300 if quick else 15_000), set, **case),
    )
    followed = "wine" if quick else "dermatology"
    fig6 = run_cases(
        args.out / "paper_fig6.csv",
        [{"seed": seed} for seed in range(1 if quick else 3)],
        lambda seed: follow_sizes(tally(followed), followed, seed, 4 if quick else 60),
    )
    fig7 = run_cases(
        args.out / "paper_fig7.csv",
        [
            {"set": name, "every": every, "seed": seed}
            for name, n_seeds in ({"wine": 1} if quick else FIG7_SEEDS).items()
            for every in INTERVALS[:: 4 if quick else 1]
            for seed in range(n_seeds)
        ],
        lambda set, **case: with_interval(tally(set), set, **case, ngen=2 if quick else 20),
    )
    draw(args.out)
    print(*tables(args.out).values(), sep="\n\n")
    assert fig6[TRIBES].sum(axis=1).nunique() == 1, "the population changed"
    assert len(fig6[TRIBES].drop_duplicates()) > 1, "no competition moved anybody"
    if quick:
        assert fig5["accuracy"].min() > 96, "a search found nothing good"
        assert fig7["accuracy"].min() > 98, "a search found nothing good"


if __name__ == "__main__":
    main()

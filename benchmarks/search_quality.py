"""The tuned preset against its rivals, at equal numbers of distinct subsets scored."""

from pathlib import Path
from typing import Any

import pandas as pd

from common import make_parser, markdown, parse, run_cases, save_figure
from generated import load_any
from searches import Tally, floating_search, paper_search, plain_ga, random_search, tuned_search

# paper_table11.py finds the optima of the small sets.
SMALL = ["wbcd", "heart", "australian", "wine", "zoo", "vehicle"]
MIDDLE = ["wdbc", "ionosphere", "sonar", "lung", "dermatology", "spambase"]
WIDE = ["colon", "planted"]
BUDGETS = [1_000, 3_000, 15_000]

RIVALS: dict[str, tuple[Any, dict[str, Any]]] = {
    "paper": (paper_search, {}),
    "random": (random_search, {}),
    "floating": (floating_search, {}),
    "GA 30": (plain_ga, {"population": 30}),
    "GA 100": (plain_ga, {"population": 100}),
}
SEARCHES = ["tuned", *RIVALS]


def measure(data: Any, search: str, seed: int, budgets: list[int]) -> list[dict[str, Any]]:
    if search == "tuned":  # its settings follow from the budget, so each is a run of its own
        return [{"budget": each} | tuned_search(*data, each, seed) for each in budgets]
    function, settings = RIVALS[search]
    tally = Tally(*data, max(budgets)).run(function, seed, **settings)
    return [{"budget": each} | tally.best(each) for each in budgets]


def _cells(runs: pd.DataFrame) -> pd.Series:
    # Each set counts once, however many seeds it has.
    by_set = runs.groupby(["search", "set"])[["accuracy", "features"]].mean()
    means = by_set.groupby("search").mean()
    return means.apply(lambda row: f"{row.accuracy:.2f} ({row.features:.0f})", axis=1)


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "search_quality.csv")
    made = {}
    for budget, at_budget in runs.groupby("budget"):
        groups = {name: at_budget[at_budget["set"] == name] for name in MIDDLE}
        groups["**mean of these**"] = at_budget[at_budget["set"].isin(MIDDLE)]
        groups |= {name: at_budget[at_budget["set"] == name] for name in WIDE}
        rows = {name: _cells(group) for name, group in groups.items() if len(group)}
        table = pd.DataFrame(rows).T.reindex(columns=SEARCHES).rename_axis("Set").reset_index()
        made[f"search_quality_{budget}"] = markdown(table)

    if (results / "paper_table11.csv").exists():
        optima = pd.read_csv(results / "paper_table11.csv").query("search == 'exhaustive'")
        final = runs[runs["budget"] == runs["budget"].max()]
        final = final.merge(optima, on="set", suffixes=("", "_optimum"))
        found = (final["accuracy"] - final["accuracy_optimum"]).abs() < 1e-3
        found &= final["features"] == final["features_optimum"]
        counts = found.groupby(final["set"]).agg(lambda hits: f"{hits.sum()} of {len(hits)}")
        table = counts.rename_axis("Set").reset_index(name="Runs that found the optimum")
        made["search_quality_optima"] = markdown(table)
    return made


def draw(runs: pd.DataFrame, path: Path) -> None:
    """Score against subsets scored."""
    names = [name for name in MIDDLE + WIDE if name in set(runs["set"])]
    with save_figure(path, len(names)) as panels:
        for ax, name in zip(panels, names, strict=True):
            means = runs[runs["set"] == name].pivot_table("accuracy", "budget", "search")
            for search in (each for each in SEARCHES if each in means):
                ax.plot(means[search], "o-", label=search, lw=2.5 if search == "tuned" else 1, ms=3)
            ax.set(title=name, xscale="log", xlabel="subsets scored", ylabel="search accuracy %")
            ax.set_xticks(means.index, [f"{each:,}" for each in means.index])
            ax.minorticks_off()
        panels[0].legend(fontsize="small", ncols=2)


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--searches", nargs="+", choices=SEARCHES, default=SEARCHES)
    args = parse(parser)
    budgets = [100, 400] if args.quick else BUDGETS

    def seeds(name: str, search: str) -> range:
        if args.quick:
            return range(1)
        if name in SMALL:  # the rivals would take minutes there to find the last new subsets
            return range(10 if search == "tuned" else 0)
        if name in ("sonar", "lung") and search in ("tuned", "GA 100"):
            return range(50)  # these results are the noisiest, and the closest
        return range(5)

    runs = run_cases(
        args.out / "search_quality.csv",
        [
            {"set": name, "search": search, "seed": seed}
            for name in args.sets or (["wdbc"] if args.quick else MIDDLE + WIDE + SMALL)
            for search in args.searches
            for seed in seeds(name, search)
        ],
        lambda set, search, seed: measure(load_any(set, args.data), search, seed, budgets),
    )
    draw(runs, args.out / "search_quality.png")
    print(*tables(args.out).values(), sep="\n\n")
    assert (runs["evals"] <= runs["budget"]).all(), "a search overran its budget"
    if args.quick:
        assert (runs["accuracy"] > 95).all(), "a search found nothing good"


if __name__ == "__main__":
    main()

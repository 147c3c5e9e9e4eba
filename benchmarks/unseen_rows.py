"""What the default selector's columns score on unseen rows, beside its rivals' columns."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import unseen_baselines
from rankers import AT_A_SIZE, held_to
from scipy import stats

from common import make_parser, markdown, parse, run_cases
from deap_tribes import TribeSelector
from deap_tribes.selection import selector as selector_module
from deap_tribes.selection.inputs.models import DefaultModel
from held_out import MID_SIZE, REGRESSION, UNTOUCHED, WIDE, Split, splits

OURS, ALONE, ALL = "TribeSelector()", "without tribes", "all features"
GROUPS = {
    "mid_size": (MID_SIZE, [ALONE, ALL, "RFECV"]),
    "wide": (WIDE, [ALONE, ALL, *AT_A_SIZE]),
    "regression": (REGRESSION, [ALONE, ALL, "LassoCV"]),
}


def default_selector(split: Split, first_release: bool = False, **settings: int) -> TribeSelector:
    """The default, told only whether whole numbers are classes or amounts."""
    model = DefaultModel(split.default_model)
    selector = TribeSelector(model, random_state=split.seed, **settings)
    selector._first_release = first_release
    return selector


def ours(split: Split) -> Iterator[dict[str, object]]:
    """The default, and the subset that it would give if no tribe bred."""
    tasks, prepare = [], selector_module.prepare_task

    def prepare_once(*arguments: object) -> object:
        tasks.append(tasks[0] if tasks else prepare(*arguments))
        return tasks[0]

    with mock.patch.object(selector_module, "prepare_task", prepare_once):
        for method, settings in (OURS, {}), (ALONE, {"max_evals": 1}):
            yield row(split, method, default_selector(split, **settings).fit(*split.seen).support_)


def row(split: Split, method: str, support: np.ndarray) -> dict[str, object]:
    score = split.score(support)
    return {"split": split.seed, "method": method, "score": score, "features": support.sum()}


def cost(split: Split) -> dict[str, float]:
    """The CPU seconds of a default fit, and of the search of version 0.1.0."""
    seconds = {}
    for name, first_release in ("seconds", False), ("seconds_0.1.0", True):
        default_selector(split, first_release, max_evals=1).fit(split.X[:, :2], split.y)  # compiles
        started = time.process_time()
        default_selector(split, first_release).fit(*split.seen)
        seconds[name] = time.process_time() - started
    return seconds


def compare(runs: pd.DataFrame, names: list[str], rivals: list[str]) -> str:
    """Each set's means, and the tests of the paper's Table 8 over the sets."""
    methods, runs = [OURS, *rivals], runs[runs["set"].isin(names)]
    scores, sizes = (
        runs.pivot_table(value, "set", "method").reindex(index=names, columns=methods)
        for value in ("score", "features")
    )
    cells = scores.map("{:.1f}".format)
    own_size = [each for each in methods if each != ALONE and each not in AT_A_SIZE]
    cells[own_size] += sizes[own_size].map(" ({:,.0f})".format)
    cells = cells.rename(index=lambda name: name + " †" * (name in UNTOUCHED))

    shares = sizes.div(sizes[ALL], axis=0)
    for label, rows in ("**mean**", names), ("mean of †", sorted(UNTOUCHED.intersection(names))):
        cells.loc[label] = scores.loc[rows].mean().map("{:.2f}".format)
        cells.loc[label, own_size] += shares.loc[rows, own_size].mean().map(" ({:.0%})".format)
    cells.loc["median features"] = sizes[own_size].median().map("{:,.0f}".format)
    cells.loc["mean rank"] = scores.rank(axis=1, ascending=False).mean().map("{:.1f}".format)
    cells.loc["paired t test, p"] = {
        rival: f"{stats.ttest_rel(scores[OURS], scores[rival]).pvalue:.2f}" for rival in rivals
    }
    friedman = stats.friedmanchisquare(*scores.to_numpy().T)
    table = markdown(cells.fillna("").rename_axis("Set").reset_index())
    return f"{table}\n\nFriedman test: χ² = {friedman.statistic:.1f}, p = {friedman.pvalue:.3f}."


def summary(runs: pd.DataFrame, costs: pd.DataFrame) -> str:
    scores = runs.pivot_table("score", ["set", "split"], "method")
    behind = (scores[ALL] - scores[OURS]).groupby("set").agg(["mean", "sem"])
    worst = behind.nlargest(3, "mean").itertuples()
    seconds = costs["seconds"]
    ratios = costs.set_index("set").eval("seconds / `seconds_0.1.0`")
    figures = {
        "Largest losses against all features, with their standard errors": "; ".join(
            f"{name} {mean:.1f} ± {error:.1f}" for name, mean, error in worst
        ),
        "CPU seconds of a fit": f"median {seconds.median():.1f}, most {seconds.max():.1f}",
        "The same, over those of the search of 0.1.0": (
            f"geometric mean {stats.gmean(ratios):.2f}, most {ratios.max():.2f} ({ratios.idxmax()})"
        ),
    }
    return markdown(pd.DataFrame(figures.items(), columns=["Measure", "Result"]))


def tables(results: Path) -> dict[str, str]:
    files = "unseen_rows.csv", "unseen_rivals.csv", unseen_baselines.FILE
    runs = pd.concat(pd.read_csv(results / name) for name in files)
    made = {f"unseen_{group}": compare(runs, *setting) for group, setting in GROUPS.items()}
    return made | {"unseen_summary": summary(runs, pd.read_csv(results / "unseen_cost.csv"))}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--parts", nargs="+", default=["ours", "rivals", "cost"])
    args = parse(parser)
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence
    seeds = range(1 if args.quick else 10)
    names = args.sets or (["wdbc", "diabetes"] if args.quick else [*WIDE, *REGRESSION, *MID_SIZE])
    runs = run_cases(
        args.out / "unseen_rows.csv",
        [{"set": name} for name in names],
        lambda set: [each for split in splits(set, args.data, seeds) for each in ours(split)],
    )
    sizes = runs[runs["method"] == OURS].set_index(["set", "split"])["features"]

    def at_our_size(set: str, rival: str) -> list[dict[str, object]]:
        return [
            row(split, rival, held_to(sizes[set, split.seed], rival, *split.seen, split.seed))
            for split in splits(set, args.data, seeds)
        ]

    if "rivals" in args.parts:
        wide = ["wdbc"] if args.quick else [name for name in names if name in WIDE]
        rivals = ["top-k F", "mRMR", "SVM-RFE", "SFE"] if args.quick else AT_A_SIZE
        cases = [{"set": name, "rival": rival} for name in wide for rival in rivals]
        others = run_cases(args.out / "unseen_rivals.csv", cases, at_our_size)
    if "cost" in args.parts:
        cases = [{"set": name} for name in names[: 1 if args.quick else None]]
        run_cases(
            args.out / "unseen_cost.csv",
            cases,
            lambda set: cost(next(splits(set, args.data, seeds))),
        )
    print(markdown(runs.pivot_table("score", "set", "method").round(1).reset_index()))
    if args.quick:
        assert (runs[runs["set"] == "wdbc"]["score"] > 93).all(), "a selection lost much"
        assert (others["features"] == sizes["wdbc", 0]).all() and sizes["wdbc", 0] < 30


if __name__ == "__main__":
    main()

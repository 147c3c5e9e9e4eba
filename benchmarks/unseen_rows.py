"""What the default selector's columns score on unseen rows, beside its rivals' columns."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rivals
from common import OURS, compare, make_parser, markdown, parse, run_cases, timed
from data_sets import GROUPS, REGRESSION, WIDE, Split, split_of
from deap_tribes import TribeSelector

SIZES, N_SPLITS = [3, 5, 10], 2
ALONE, ALL, SHUFFLED = "our ranking alone", "all features", "shuffled labels"


def measure(split: Split, method: str, sizes: list[int]) -> list[dict[str, object]]:
    """A row for each size; 0 stands for no limit."""
    if method == ALL:
        return [{"size": 0} | split.judge(np.arange(split.X.shape[1])) | {"seconds": 0}]
    if method == "LassoCV":
        return [{"size": 0} | rivals.lasso(split) | {"seconds": 0}]
    if method in rivals.AT_A_SIZE:
        found, seconds = timed(lambda: rivals.AT_A_SIZE[method](split, sizes))
        return [{"size": k} | split.judge(found[k]) | {"seconds": seconds} for k in sizes]
    if method == SHUFFLED:
        split = split._replace(y=np.random.default_rng(split.seed).permutation(split.y))
    rows = []
    for size in {OURS: [0, *sizes], ALONE: sizes, SHUFFLED: [0]}[method]:
        # The one subset that is scored first is the ranking's.
        budget = {"max_evals": 1} if method == ALONE else {}
        selector = TribeSelector(max_features=size or None, random_state=split.seed, **budget)
        seconds = timed(lambda selector=selector: selector.fit(split.X, split.y))[1]
        rows.append({"size": size} | split.judge(selector.support_) | {"seconds": seconds})
    return rows


def methods_for(name: str) -> list[str]:
    if name in WIDE:
        return [OURS, ALL] + [SHUFFLED] * (name in ("colon", "gravier", "golub", "singh"))
    return [OURS, ALONE, *rivals.AT_A_SIZE, ALL] + ["LassoCV"] * (name in REGRESSION)


def summary(runs: pd.DataFrame) -> str:
    free = runs[runs["size"] == 0].set_index(["method", "set", "split"])
    behind = (free["score"][ALL] - free["score"][OURS]).groupby("set").agg(["mean", "sem"])
    worst = behind.nlargest(3, "mean").itertuples()
    shares = (free["features"][OURS] / free["features"][ALL]).groupby("set").mean()
    seconds, noise = free["seconds"][OURS], free["auc"][SHUFFLED]
    figures = {
        "Largest losses against all features, with their standard errors": "; ".join(
            f"{name} {mean:.1f} ± {error:.1f}" for name, mean, error in worst
        ),
        "Share of the features kept": "; ".join(
            f"{group} {shares.reindex(names).mean():.0%}" for group, names in GROUPS.items()
        ),
        "AUC with shuffled training labels": f"{noise.mean():.1f} ± {noise.sem():.1f}",
        "CPU seconds of a fit": f"median {seconds.median():.1f}, most {seconds.max():.0f}",
    }
    return markdown(pd.DataFrame(figures.items(), columns=["With no limit", "Result"]))


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "unseen_rows.csv")
    real = runs[runs["method"] != SHUFFLED]
    made = {
        f"unseen_{group.replace('-', '_')}": compare(real[real["set"].isin(names)])
        for group, names in GROUPS.items()
    }
    return made | {"unseen_summary": summary(runs)}


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence
    names = args.sets or (["wdbc"] if args.quick else [n for own in GROUPS.values() for n in own])
    cases = [
        {"set": name, "split": split, "method": method}
        for split in range(1 if args.quick else N_SPLITS)
        for name in names
        for method in methods_for(name)
        if not (args.quick and method == "abess")
    ]
    runs = run_cases(
        args.out / "unseen_rows.csv",
        cases,
        lambda set, split, method: measure(
            split_of(set, args.data, split), method, [] if set in WIDE else SIZES
        ),
    )
    print(compare(runs[runs["method"] != SHUFFLED]))
    if args.quick:
        assert (runs.loc[runs["method"] == OURS, "score"] > 90).all(), "a selection lost much"


if __name__ == "__main__":
    main()

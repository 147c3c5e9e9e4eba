"""Accuracy on unseen rows, by nested cross-validation: our defaults, RFECV and all features."""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.feature_selection import RFECV
from sklearn.model_selection import RepeatedStratifiedKFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC

from common import DATASETS, make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer, TribeSelector
from generated import GENERATED, load_any

TOO_SLOW_FOR_RFECV = ["arrhythmia", "musk2"]
METHODS = ["tribes", "RFECV", "all"]


def select(method: str, X: np.ndarray, y: np.ndarray, seed: int) -> np.ndarray:
    if method == "all":
        return np.ones(X.shape[1], bool)
    if method == "tribes":
        return TribeSelector(random_state=seed).fit(X, y).support_
    return (
        RFECV(
            make_pipeline(StandardScaler(), LinearSVC()),
            step=1 if X.shape[1] <= 60 else 0.05,
            cv=StratifiedKFold(5, shuffle=True, random_state=seed),
            importance_getter="named_steps.linearsvc.coef_",
        )
        .fit(X, y)
        .support_
    )


def nested(X: np.ndarray, y: np.ndarray, method: str, n_repeats: int) -> dict[str, Any]:
    outer = RepeatedStratifiedKFold(n_splits=5, n_repeats=n_repeats, random_state=0)
    scores, sizes, started = [], [], time.process_time()
    for seed, (train, test) in enumerate(outer.split(X, y)):
        support = select(method, X[train], y[train], seed)
        scores += SubsetScorer(X, y, cv=[(train, test)])(support)
        sizes.append(support.sum())
    return {
        "accuracy": 100 * np.mean(scores),
        "features": np.mean(sizes),
        "share": np.mean(sizes) / X.shape[1],
        "folds": len(scores),
        "seconds_a_fit": (time.process_time() - started) / len(scores),
    }


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "unseen_rows.csv")
    cells = runs.assign(cell=[f"{r.accuracy:.1f} ({r.features:.0f})" for r in runs.itertuples()])
    table = cells.pivot(index="set", columns="method", values="cell")
    table = table.reindex(index=runs["set"].unique(), columns=METHODS).fillna("")
    seconds = runs[runs["method"] == "tribes"].set_index("set")["seconds_a_fit"]
    table["seconds a fit"] = seconds.map("{:.1f}".format)

    compared = runs[~runs["set"].isin(TOO_SLOW_FOR_RFECV)]
    for name, group in ("real", compared[compared["set"].isin(DATASETS)]), ("all", compared):
        means = group.groupby("method")[["accuracy", "share"]].mean()
        label = f"**mean of {group['set'].nunique()}, {name} sets with RFECV**"
        table.loc[label] = means.apply(lambda m: f"{m.accuracy:.2f} ({m.share:.0%})", axis=1)
    table = table.rename(columns={"tribes": "TribeSelector()", "all": "all features"})
    return {"unseen_rows": markdown(table.fillna("").rename_axis("Set").reset_index())}


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence

    def measure(set: str, method: str) -> dict[str, Any]:
        X, y = load_any(set, args.data)
        # Few rows make a noisy figure, and a cheap one to repeat.
        n_repeats = 1 if args.quick or X.size > 40_000 else 2
        return nested(X, y, method, 4 if len(y) <= 100 else n_repeats)

    runs = run_cases(
        args.out / "unseen_rows.csv",
        [
            {"set": name, "method": method}
            for name in args.sets or (["wine"] if args.quick else [*DATASETS, *GENERATED])
            for method in METHODS
            if method != "RFECV" or name not in TOO_SLOW_FOR_RFECV
        ],
        measure,
    )
    print(*tables(args.out).values())
    if args.quick:
        assert (runs["accuracy"] > 93).all(), "a selection lost much on unseen rows"
        assert (runs[runs["method"] == "tribes"]["share"] < 1).all(), "nothing was dropped"


if __name__ == "__main__":
    main()

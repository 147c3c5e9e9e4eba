"""How fast the guide scores ten columns with 100 trees, beside other forests.

    python benchmarks/guide_speed.py DATA [--threads]

DATA holds mid/NAME.csv.gz. Times are CPU time on one thread. ``--threads`` instead times two
threads by the clock, which needs a quiet machine.
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from common import load, make_parser, markdown, parse, run_cases
from deap_tribes import SubsetScorer
from deap_tribes.scoring.guide import guide_for

N_COLUMNS, N_TREES = 10, 100
FOLDS = StratifiedKFold(10, shuffle=True, random_state=0)
MASKS = np.ones((4, N_COLUMNS), bool)
RIVALS = {
    "cross_validation": "Ten folds",
    "out_of_bag": "Out of bag",
    "fastforest": "fastforest",
    "biosphere": "biosphere",
}


def timed(function: Callable, *arguments: object, clock=time.process_time, **named: object):
    start = clock()
    result = function(*arguments, **named)
    return 1000 * (clock() - start), result


def rival_fits(X: np.ndarray, y: np.ndarray) -> dict[str, Callable]:
    """One forest from each library, with its out-of-bag predictions."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    from biosphere import RandomForest
    from fastforest import FastForestClassifier

    fits = {
        "out_of_bag": lambda: RandomForestClassifier(N_TREES, oob_score=True).fit(X, y),
        "fastforest": lambda: FastForestClassifier(N_TREES, seed=0, oob=True).fit(X, y),
    }
    if len(np.unique(y)) == 2:  # it has only regression trees
        forest = RandomForest(n_estimators=N_TREES, max_features=3, n_jobs=1)
        fits["biosphere"] = lambda: forest.fit_predict_oob(np.ascontiguousarray(X), y.astype(float))
    return fits


def compare(X: np.ndarray, y: np.ndarray, with_rivals: bool) -> dict[str, float]:
    model = RandomForestClassifier(N_TREES, random_state=0)
    scorer = SubsetScorer(X, y, model, cv=FOLDS)
    guide_for(scorer).measure(MASKS[:1])
    setup, guide = timed(guide_for, scorer)
    drawing, [measured] = timed(guide.measure, MASKS[:1])
    # The two take turns, so that a change in the machine's speed falls on both.
    real = [
        (*timed(cross_val_score, model, X, y, cv=[fold]), timed(guide.measure, MASKS)[0])
        for fold in FOLDS.split(X, y)
    ]
    fold_ms, accuracies, guide_ms = zip(*real, strict=True)
    row = dict.fromkeys(RIVALS, np.nan) | {"cross_validation": sum(fold_ms)}
    for name, fit in (rival_fits(X, y) if with_rivals else {}).items():
        row[name] = min(timed(fit)[0] for _ in range(1 if name == "out_of_bag" else 2))
    return row | {
        "rows": len(y),
        "guide": np.mean(guide_ms) / len(MASKS),
        "first_call": setup + drawing,
        "accuracy": np.mean(accuracies),
        "guide_accuracy": measured.score,
    }


def two_threads(X: np.ndarray, y: np.ndarray) -> float:
    """How many times as fast as one thread."""
    measure = guide_for(SubsetScorer(X, y, RandomForestClassifier(N_TREES), cv=FOLDS)).measure
    measure(MASKS)
    alone, _ = timed(list, map(measure, [MASKS] * 20), clock=time.perf_counter)
    with ThreadPoolExecutor(2) as pool:
        shared, _ = timed(lambda: list(pool.map(measure, [MASKS] * 20)), clock=time.perf_counter)
    return alone / shared


def tables(folder: Path) -> dict[str, str]:
    runs = pd.read_csv(folder / "guide_speed.csv")
    table = pd.DataFrame({"Set": runs["set"], "Rows": runs["rows"].astype(str)})
    table["Guide, ms"] = runs["guide"].map("{:.1f}".format)
    means = ["geometric mean", "", f"{gmean(runs['guide']):.1f}"]
    for name, title in RIVALS.items():
        ratios = runs[name] / runs["guide"]
        table[title] = ["" if np.isnan(ratio) else f"{ratio:.0f}" for ratio in ratios]
        means.append(f"{gmean(ratios.dropna()):.0f}" if ratios.notna().any() else "")
    table["Accuracy: real, guide"] = [
        f"{100 * run.accuracy:.1f}, {100 * run.guide_accuracy:.1f}" for run in runs.itertuples()
    ]
    table.loc[len(table)] = [*means, ""]
    return {"guide_speed": markdown(table)}


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--threads", action="store_true", help="time two threads against one")
    args = parse(parser)
    folder = None if args.quick else args.data / "mid"
    found = (
        sorted(path.name.removesuffix(".csv.gz") for path in folder.glob("*.gz"))
        if folder
        else ["wine"]
    )
    sets = args.sets or found

    def ten_columns(name: str) -> tuple[np.ndarray, np.ndarray]:
        X, y = load(name, folder)
        return X[:, np.random.default_rng(0).choice(X.shape[1], N_COLUMNS, replace=False)], y

    if args.threads:
        gains = pd.Series({name: two_threads(*ten_columns(name)) for name in sets})
        print(gains.round(2).to_string(), f"\ngeometric mean {gmean(gains):.2f}")
        return
    runs = run_cases(
        args.out / "guide_speed.csv",
        [{"set": name} for name in sets],
        lambda set: compare(*ten_columns(set), with_rivals=not args.quick),
    )
    print(tables(args.out)["guide_speed"])
    if args.quick:
        assert ((runs["accuracy"] - runs["guide_accuracy"]).abs() < 0.04).all()


if __name__ == "__main__":
    main()

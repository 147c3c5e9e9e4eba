"""How fast the guide scores ten columns with 100 trees, beside other forests, in CPU time."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from common import make_parser, markdown, parse, run_cases, timed
from data_sets import MID_SIZE, PAPER_SETS, load
from deap_tribes import SubsetScorer
from deap_tribes.scoring.guide import guide_for

N_COLUMNS, N_TREES = 10, 100
FOLDS = StratifiedKFold(10, shuffle=True, random_state=0)
MASKS = np.ones((4, N_COLUMNS), bool)
RIVALS = {
    "cross_validation": "scikit-learn, ten folds",
    "out_of_bag": "scikit-learn, out of bag",
    "fastforest": "fastforest, out of bag",
    "biosphere": "biosphere, out of bag",
}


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


def compare(name: str, folder: Path | None, with_rivals: bool) -> dict[str, float]:
    """Times are in milliseconds."""
    X, y = load(name, folder)
    X = X[:, np.random.default_rng(0).choice(X.shape[1], N_COLUMNS, replace=False)]
    model = RandomForestClassifier(N_TREES, random_state=0)
    guide = guide_for(SubsetScorer(X, y, model, cv=FOLDS))
    [measured] = guide.measure(MASKS[:1])  # also loads the compiled code
    # The two take turns, so that a change in the machine's speed falls on both.
    turns = [
        (
            *timed(partial(cross_val_score, model, X, y, cv=[fold])),
            timed(partial(guide.measure, MASKS))[1],
        )
        for fold in FOLDS.split(X, y)
    ]
    accuracies, fold_seconds, guide_seconds = zip(*turns, strict=True)
    row = dict.fromkeys(RIVALS, np.nan) | {"cross_validation": 1000 * sum(fold_seconds)}
    for rival, fit in (rival_fits(X, y) if with_rivals else {}).items():
        row[rival] = 1000 * min(timed(fit)[1] for _ in range(1 if rival == "out_of_bag" else 2))
    return row | {
        "guide": 1000 * np.mean(guide_seconds) / len(MASKS),
        "accuracy": np.mean(accuracies),
        "guide_accuracy": measured.score,
    }


def tables(results: Path) -> dict[str, str]:
    runs, rows = pd.read_csv(results / "guide_speed.csv"), []
    for name, title in RIVALS.items():
        if len(ratios := (runs[name] / runs["guide"]).dropna()):
            spread = gmean(ratios), ratios.min(), ratios.max()
            rows.append([title, len(ratios), *(f"{each:,.0f}" for each in spread)])
    table = pd.DataFrame(rows, columns=["Forest", "Sets", "Times as long", "Lowest", "Highest"])
    gaps = 100 * (runs["guide_accuracy"] - runs["accuracy"])
    return {
        "guide_speed": f"{markdown(table)}\n\nOurs takes {gmean(runs['guide']):.1f} ms for a "
        f"subset. Its accuracy differs from that of the ten folds by {gaps.mean():+.1f} points on "
        f"average, and by {gaps.min():+.1f} to {gaps.max():+.1f} on single sets."
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    names = ["wine"] if args.quick else [name for name in MID_SIZE if name not in PAPER_SETS]
    runs = run_cases(
        args.out / "guide_speed.csv",
        [{"set": name} for name in args.sets or names],
        lambda set: compare(set, args.data, with_rivals=not args.quick),
    )
    print(*tables(args.out).values())
    if args.quick:
        assert ((runs["accuracy"] - runs["guide_accuracy"]).abs() < 0.04).all()


if __name__ == "__main__":
    main()

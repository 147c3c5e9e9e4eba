"""Forests and boosting: the time to reach the first release's search score, and unseen rows."""

import time
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import RFECV
from sklearn.model_selection import StratifiedKFold
from threadpoolctl import threadpool_limits

from common import load, make_parser, markdown, parse, run_cases
from deap_tribes import TribeSelector

SETS = ["sonar", "ionosphere", "wdbc"]
N_OUTER_FOLDS, N_SPLITS = 3, 2
N_TREES = 10  # few, to keep this short; every method's time grows in step with them


def make_model(name: str, n_trees: int) -> BaseEstimator:
    if name == "forest":
        return RandomForestClassifier(n_trees, random_state=0)
    from lightgbm import LGBMClassifier

    return LGBMClassifier(n_estimators=n_trees, learning_rate=0.3, verbose=-1, n_jobs=1)


def search(
    selector: TribeSelector, X: np.ndarray, y: np.ndarray
) -> tuple[TribeSelector, list[tuple[float, float]]]:
    """The fitted selector, and its CPU seconds and best score after each generation and at last."""
    started, trace = time.process_time(), []

    def note(gen: int, tribes: list, logbook: list) -> None:
        trace.append((time.process_time() - started, logbook[-1]["best_score"]))

    selector.set_params(callback=note).fit(X, y)
    trace.append((time.process_time() - started, max(row["score"] for row in selector.front_)))
    return selector, trace


def compare(
    X: np.ndarray, y: np.ndarray, model: BaseEstimator, fold: int, cv: int, max_evals: int | None
) -> dict[str, float]:
    outer = StratifiedKFold(N_OUTER_FOLDS, shuffle=True, random_state=0)
    train, test = list(outer.split(X, y))[fold]

    def on_unseen_rows(name: str, support: np.ndarray) -> dict[str, float]:
        fitted = clone(model).fit(X[train][:, support], y[train])
        accuracy = 100 * fitted.score(X[test][:, support], y[test])
        return {f"{name}_accuracy": accuracy, f"{name}_features": int(support.sum())}

    selector = TribeSelector(model, cv=cv, max_evals=max_evals, random_state=fold)
    ours, trace = search(clone(selector), X[train], y[train])
    selector._first_release = True  # the procedure that its checkpoints go on with
    released, released_trace = search(selector, X[train], y[train])
    released_seconds, released_score = released_trace[-1]

    started = time.process_time()
    inner = StratifiedKFold(cv, shuffle=True, random_state=fold)
    rfecv = RFECV(model, cv=inner).fit(X[train], y[train])
    return {
        "rfecv_seconds": time.process_time() - started,
        "released_seconds": released_seconds,
        "released_score": released_score,
        "our_seconds": trace[-1][0],
        "our_score": trace[-1][1],
        "seconds_to_match": next((at for at, score in trace if score >= released_score), np.inf),
        **on_unseen_rows("our", ours.support_),
        **on_unseen_rows("released", released.support_),
        **on_unseen_rows("rfecv", rfecv.support_),
        **on_unseen_rows("all", np.ones(X.shape[1], bool)),
    }


def _summarise(runs: pd.DataFrame) -> dict[str, str]:
    def unseen(name: str) -> str:
        return f"{runs[f'{name}_accuracy'].mean():.1f} ({runs[f'{name}_features'].mean():.0f})"

    share = runs.seconds_to_match / runs.released_seconds
    lead = runs.our_accuracy - runs.rfecv_accuracy
    return {
        "Runs that reach 0.1.0's search score": f"{np.isfinite(share).sum()} of {len(runs)}",
        "Time to reach it / 0.1.0's time, median": f"{share.median():.2f}".replace("inf", "never"),
        "A whole fit / 0.1.0's": f"{(runs.our_seconds / runs.released_seconds).mean():.2f}",
        "A whole fit / RFECV's": f"{(runs.our_seconds / runs.rfecv_seconds).mean():.2f}",
        "Unseen rows: TribeSelector": unseen("our"),
        "Unseen rows: 0.1.0": unseen("released"),
        "Unseen rows: RFECV": unseen("rfecv"),
        "Unseen rows: all features": unseen("all"),
        "Lead over RFECV ± its standard error": f"{lead.mean():+.1f} ± {lead.sem():.1f}",
    }


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "tree_search.csv")
    table = pd.DataFrame({model: _summarise(its) for model, its in runs.groupby("model")})
    return {"tree_search": markdown(table.rename_axis("Measure").reset_index())}


def main() -> None:
    parser = make_parser(__doc__)
    args = parse(parser)
    if not (args.quick or find_spec("lightgbm")):
        parser.error('LightGBM is not installed: pip install ".[bench]"')
    sets = args.sets or (["wine"] if args.quick else SETS)
    n_trees, cv, max_evals = (2, 4, 20) if args.quick else (N_TREES, 10, None)
    cases = [
        {"model": model, "set": name, "fold": fold}
        for fold in range(1 if args.quick else N_SPLITS)
        for model in (["forest"] if args.quick else ["LightGBM", "forest"])
        for name in sets
    ]

    def measure(model: str, set: str, fold: int) -> dict[str, float]:
        return compare(*load(set, args.data), make_model(model, n_trees), fold, cv, max_evals)

    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        runs = run_cases(args.out / "tree_search.csv", cases, measure)
    print(*tables(args.out).values())
    if args.quick:
        assert (runs.our_accuracy > 75).all(), "the search found nothing good"


if __name__ == "__main__":
    main()

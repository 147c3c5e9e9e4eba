"""What the columns chosen for a forest and for LightGBM score on unseen rows, and their cost."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import RFECV
from sklearn.model_selection import StratifiedKFold, cross_val_score

from common import OURS, compare, make_parser, markdown, parse, run_cases, timed
from data_sets import FEW_CLASSES, Split, load, split_of
from deap_tribes import TribeSelector
from rivals import eliminate

MODELS = {
    "forest": RandomForestClassifier(random_state=0),
    "LightGBM": LGBMClassifier(importance_type="gain", n_jobs=1, verbose=-1, random_state=0),
}
WIDE_SETS = ["colon", "golub", "khan", "sorlie", "gravier"]
SIZES, N_SPLITS = [5, 10], 2  # with no limit, whose rivals are slow, only the first split is run
TRUE_COLUMNS = {"gametes_2way": 2, "gametes_3way": 3, "gametes_heterogeneity": 4, "gametes_1000": 2}


def ours(split: Split, model: BaseEstimator, sizes: list[int]) -> list[dict[str, object]]:
    rows = []
    for size in sizes:
        selector = TribeSelector(model, max_features=size or None, random_state=split.seed)
        seconds = timed(lambda selector=selector: selector.fit(split.X, split.y))[1]
        cost = {"seconds": seconds, "subsets": selector.n_evals_}
        rows.append({"size": size} | split.judge(selector.support_, model) | cost)
    return rows


def rival(split: Split, model: BaseEstimator, method: str) -> list[dict[str, object]]:
    X, y, n = split.X, split.y, split.X.shape[1]

    def importances(kept: np.ndarray) -> np.ndarray:
        return clone(model).fit(X[:, kept], y).feature_importances_

    seconds, folds = np.nan, StratifiedKFold(5, shuffle=True, random_state=split.seed)
    if method == "all features":
        found = dict.fromkeys([0, *SIZES], np.arange(n))
        seconds = timed(lambda: cross_val_score(model, X, y, cv=10))[1]
    elif method == "importance":
        order = np.argsort(-importances(np.arange(n)))
        found = {size: order[:size] for size in SIZES}
    elif method == "RFE":
        found = eliminate(importances, n, SIZES)
    elif method == "RFECV":
        found = {0: RFECV(model, step=0.1, cv=folds).fit(X, y).support_}
    else:
        from boruta import BorutaPy

        # As its authors advise: shallow trees, and the tentative columns are kept.
        shallow = RandomForestClassifier(max_depth=7)
        boruta = BorutaPy(shallow, n_estimators=100, max_iter=40, random_state=0).fit(X, y)
        found = {0: boruta.ranking_ <= 2}
    cost = {"seconds": seconds, "subsets": np.nan}
    return [{"size": size} | split.judge(columns, model) | cost for size, columns in found.items()]


def interaction(name: str, folder: Path, seed: int) -> dict[str, object]:
    """The true columns of these sets are the last."""
    (X, y), n_true = load(name, folder), TRUE_COLUMNS[name]
    selector = TribeSelector(MODELS["forest"], max_features=5, cv=5, random_state=seed).fit(X, y)
    return {"found": selector.support_[-n_true:].all(), "features": selector.support_.sum()}


def tables(results: Path) -> dict[str, str]:
    """One for each part that has results."""
    runs, made, costs = pd.read_csv(results / "tree_search.csv"), {}, []
    runs = runs[runs["model"].isin(runs.loc[runs["method"] == OURS, "model"])]
    for model, of_model in runs[runs["set"].isin(FEW_CLASSES)].groupby("model", sort=False):
        made[f"tree_search_{model}"] = compare(of_model)
        free = of_model[of_model["size"] == 0].set_index(["method", "set", "split"])
        ratios = (free["seconds"][OURS] / free["seconds"]["all features"]).dropna()
        costs.append(
            {
                "Model": model,
                "CPU seconds, median": f"{free['seconds'][OURS].median():.0f}",
                "In cross-validations, geometric mean": f"{stats.gmean(ratios):.1f}",
                "The same, most": f"{ratios.max():.1f}",
                "Subsets searched, fewest": f"{free['subsets'][OURS].min():,.0f}",
            }
        )
    made["tree_search_cost"] = markdown(pd.DataFrame(costs))
    if ((wide := runs[runs["set"].isin(WIDE_SETS)])["method"] == OURS).any():
        made["tree_search_wide"] = compare(wide)
    if (path := results / "interactions.csv").exists():
        found = pd.read_csv(path).groupby("set", sort=False)
        hits = found["found"].agg(lambda runs: f"{runs.sum()} of {len(runs)}")
        table = {"Runs with all true columns": hits, "Columns kept": found["features"].mean()}
        made["interactions"] = markdown(pd.DataFrame(table).round(1).reset_index(names="Set"))
    return made


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--parts", nargs="+", default=["rivals", "ours", "interactions"])
    parser.add_argument("--models", nargs="+", default=list(MODELS))
    args = parse(parser)
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes
    models = {"forest": RandomForestClassifier(10, random_state=0)} if args.quick else MODELS
    methods = [OURS] * ("ours" in args.parts)
    methods += ["all features", "importance", "RFE", "RFECV", "Boruta"] * ("rivals" in args.parts)

    def measure(model: str, set: str, split: int, method: str) -> list[dict[str, object]]:
        rows = split_of(set, args.data, split)
        if method != OURS:
            return rival(rows, models[model], method)
        sizes = [10] if set in WIDE_SETS else SIZES if split else [*SIZES, 0]
        return ours(rows, models[model], sizes)

    cases = [
        {"model": model, "set": name, "split": split, "method": method}
        for split in range(1 if args.quick else N_SPLITS)
        for model in models
        for name in args.sets or (["wine"] if args.quick else FEW_CLASSES + WIDE_SETS)
        for method in methods
        if model in args.models
        if not ((split or args.quick) and method in ("RFECV", "Boruta"))
        if name not in WIDE_SETS or (model == "forest" and method in (OURS, "importance"))
    ]
    runs = run_cases(args.out / "tree_search.csv", cases, measure) if cases else None
    if args.quick:
        print(compare(runs))
        assert (runs["score"] > 85).all(), "a selection lost much"
    elif "interactions" in args.parts:
        cases = [{"set": name, "seed": seed} for seed in range(10) for name in TRUE_COLUMNS]
        cases = [case for case in cases if case["set"] != "gametes_1000" or case["seed"] < 3]
        path = args.out / "interactions.csv"
        run_cases(path, cases, lambda set, seed: interaction(set, args.data, seed))


if __name__ == "__main__":
    main()

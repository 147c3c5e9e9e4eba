"""TribeClassifier and TribeRegressor on unseen rows, beside grid searches over the same models."""

import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.compose import TransformedTargetRegressor
from sklearn.datasets import make_classification
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LassoCV
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, LinearSVC
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases
from deap_tribes import TribeClassifier, TribeRegressor
from held_out import MID_SIZE, REGRESSION, UNTOUCHED, WIDE, Split, splits

OURS, GRID = "Tribes", "Grid"
N_SPLITS = 5
ALL_OF_MADELON = "madelon, 1,820 rows"
FIVE_MODELS = [LinearSVC(), LinearSVC(C=0.03), SVC(), SVC(C=10), KNeighborsClassifier()]

Fitted = tuple[BaseEstimator, int]  # and the number of features that it uses


def tribes(X: np.ndarray, y: np.ndarray, seed: int, kind: type = TribeClassifier) -> Fitted:
    model = kind(random_state=seed).fit(X, y)
    return model, model.support_.sum()


def grid(X: np.ndarray, y: np.ndarray, seed: int, sizes: list[int] | None = None) -> Fitted:
    select = "passthrough" if sizes is None else SelectKBest()
    steps = Pipeline([("scale", StandardScaler()), ("select", select), ("model", SVC())])
    settings = {"model": FIVE_MODELS} | ({} if sizes is None else {"select__k": sizes})
    folds = StratifiedKFold(5, shuffle=True, random_state=seed)
    search = GridSearchCV(steps, settings, cv=folds).fit(X, y)
    return search, search.best_params_.get("select__k", X.shape[1])


def grid_with_k_best(X: np.ndarray, y: np.ndarray, seed: int) -> Fitted:
    quarters = [round(X.shape[1] * share) for share in (0.25, 0.5, 0.75, 1)]
    return grid(X, y, seed, quarters if X.shape[1] < 300 else [10, 30, 100, 300])


def forest(X: np.ndarray, y: np.ndarray, seed: int, kind: type = RandomForestClassifier) -> Fitted:
    return kind(random_state=seed).fit(X, y), X.shape[1]


def lasso(X: np.ndarray, y: np.ndarray, seed: int) -> Fitted:
    model = make_pipeline(StandardScaler(), LassoCV(max_iter=10_000)).fit(X, y)
    return model, np.count_nonzero(model[-1].coef_)


def tuned_svr(X: np.ndarray, y: np.ndarray, seed: int) -> Fitted:
    steps = make_pipeline(StandardScaler(), SVR())
    settings = {"svr__C": [0.3, 1, 10, 100], "svr__gamma": ["scale", 0.1 / X.shape[1]]}
    search = GridSearchCV(steps, settings, cv=KFold(5, shuffle=True, random_state=seed))
    return TransformedTargetRegressor(search, transformer=StandardScaler()).fit(X, y), X.shape[1]


Method = Callable[[np.ndarray, np.ndarray, int], Fitted]
FOR_CLASSES: dict[str, Method] = {
    OURS: tribes,
    GRID: grid,
    "Grid with SelectKBest": grid_with_k_best,
    "Random forest": forest,
}
FOR_AMOUNTS: dict[str, Method] = {
    OURS: lambda *data: tribes(*data, TribeRegressor),
    "LassoCV": lasso,
    "Tuned SVR": tuned_svr,
    "Random forest": lambda *data: forest(*data, RandomForestRegressor),
}


def judge(split: Split, method: str) -> dict[str, float]:
    methods = FOR_AMOUNTS if split.regression else FOR_CLASSES
    model, features = methods[method](*split.seen, split.seed)
    score = 100 * model.score(split.X[split.test], split.y[split.test])
    return {"split": split.seed, "score": score, "features": features, "of": split.X.shape[1]}


def splits_of(name: str, folder: Path | None, count: int) -> list[Split]:
    if name != ALL_OF_MADELON:
        return list(splits(name, folder, range(count)))
    whole, larger = next(splits("madelon", folder, range(1))), []
    for seed in range(min(count, 3)):
        rows = np.arange(len(whole.y))
        train, test = train_test_split(rows, train_size=0.7, stratify=whole.y, random_state=seed)
        larger.append(whole._replace(train=train, test=test, seed=seed))
    return larger


def cost(seed: int) -> dict[str, float]:
    """The CPU seconds of a fit and of the grid search, on 500 rows and 60 columns."""
    X, y = make_classification(500, 60, n_informative=12, n_redundant=8, random_state=seed)
    tribes(X[:100, :4], y[:100], seed)  # loads the compiled code
    seconds = {}
    for name in OURS, GRID:
        started = time.process_time()
        FOR_CLASSES[name](X, y, seed)
        seconds[name] = time.process_time() - started
    return seconds


def compare(runs: pd.DataFrame, groups: dict[str, list[str]], methods: list[str]) -> str:
    """A row for each set, and the means of each group with the share of features kept."""
    runs = runs.assign(share=runs["features"] / runs["of"])
    scores, sizes, shares = (
        runs.pivot_table(value, "set", "method").reindex(columns=methods)
        for value in ("score", "features", "share")
    )
    listed = dict.fromkeys(name for names in groups.values() for name in names)
    counted = [name for name in listed if name in scores.index]
    shown = counted + [ALL_OF_MADELON] * ("madelon" in counted and ALL_OF_MADELON in scores.index)
    selects = [method for method in methods if (shares[method] < 1).any()]
    cells = scores.loc[shown].map("{:.1f}".format)
    cells[selects] += sizes.loc[shown, selects].map(" ({:,.0f})".format)
    cells = cells.rename(index=lambda name: name + " †" * (name in UNTOUCHED))
    for label, names in groups.items():
        if rows := [name for name in names if name in counted]:
            cells.loc[label] = scores.loc[rows].mean().map("{:.2f}".format)
            cells.loc[label, selects] += shares.loc[rows, selects].mean().map(" ({:.0%})".format)
    scores = scores.loc[counted]
    cells.loc["paired t test, p"] = {
        rival: f"{stats.ttest_rel(scores[OURS], scores[rival]).pvalue:.2f}" for rival in methods[1:]
    }
    return markdown(cells.fillna("").rename_axis("Set").reset_index())


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "model_choice.csv")
    seconds = pd.read_csv(results / "model_choice_cost.csv").mean()
    classes = [*MID_SIZE, *WIDE]
    groups = {
        "mean of mid-size": MID_SIZE,
        "mean of wide": WIDE,
        "**mean**": classes,
        "mean without madelon": [name for name in classes if name != "madelon"],
        "mean of †": [name for name in classes if name in UNTOUCHED],
    }
    return {
        "model_choice_classes": compare(runs, groups, list(FOR_CLASSES)),
        "model_choice_amounts": compare(runs, {"**mean**": REGRESSION}, list(FOR_AMOUNTS)),
        "model_choice_cost": f"A default fit on 500 rows and 60 columns takes {seconds[OURS]:.1f} "
        f"CPU seconds, as long as {seconds[OURS] / seconds[GRID]:.0f} of the grid searches.",
    }


def main() -> None:
    parser = make_parser(__doc__)
    parser.add_argument("--methods", nargs="+", help="run these methods only")
    args = parse(parser)
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes and slow convergence
    names = ["wine", "diabetes"] if args.quick else [*MID_SIZE, *WIDE, *REGRESSION, ALL_OF_MADELON]
    cases = [
        {"set": name, "method": method}
        for name in args.sets or names
        for method in (FOR_AMOUNTS if name in REGRESSION else FOR_CLASSES)
        if method in (args.methods or [method])
    ]

    def measure(set: str, method: str) -> list[dict[str, float]]:
        count = 1 if args.quick else N_SPLITS
        return [judge(split, method) for split in splits_of(set, args.data, count)]

    with threadpool_limits(1):
        runs = run_cases(args.out / "model_choice.csv", cases, measure)
        if args.methods and OURS not in args.methods:
            return
        seeds = [{"seed": seed} for seed in range(1 if args.quick else 5)]
        run_cases(args.out / "model_choice_cost.csv", seeds, cost)
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        ours = runs[runs["method"] == OURS].set_index("set")["score"]
        assert ours["wine"] > 90 and ours["diabetes"] > 30, "the contest chose badly"


if __name__ == "__main__":
    main()

"""The paper's Table 9 (accuracy on its 20 sets) and Table 11 (against exhaustive search)."""

import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import cross_val_score

from common import make_parser, markdown, parse, run_cases
from data_sets import PAPER_SETS, fixed_folds, load
from deap_tribes import SubsetScorer, TribeClassifier
from searches import Tally, paper_search

MOST_EVALS, GENERATIONS = 30_000, 50
COSTLY_SETS = {"arrhythmia": 960, "musk2": 5_888, "colon": 23_104}  # about a minute's subsets
CONTEST_SECONDS = 50  # which leaves time for the last subsets and the final fit
SEEDS = dict.fromkeys(["wbcd", "heart", "australian", "wine"], 25)  # 3 where not listed
SEEDS |= dict.fromkeys(["ionosphere", "sonar", "lung"], 10)
SEEDS |= dict.fromkeys(["waveform", "musk2", "colon"], 1)
SMALL_SETS = ["wbcd", "heart", "australian", "wine", "zoo", "vehicle", "german"]


class Published(NamedTuple):
    """What Ma and Xia report: settings from their Tables 2, 4 and 6, results from Table 9."""

    tribe_size: int
    means: list[int]
    sigma: float
    accuracy: float
    features: float

    @property
    def plan(self) -> dict[str, Any]:
        return {"tribe_size": self.tribe_size, "means": self.means, "sigma": self.sigma}


PUBLISHED = {
    "wbcd": Published(600, [2, 5, 8], 0.75, 98.09, 5.2),
    "heart": Published(600, [3, 7, 11], 1.08, 85.19, 4.2),
    "australian": Published(600, [3, 7, 11], 1.17, 87.25, 6.4),
    "german": Published(600, [5, 11, 17], 1.75, 78.0, 12.3),
    "wdbc": Published(600, [7, 15, 23], 2.5, 98.78, 20.8),
    "ionosphere": Published(600, [8, 17, 26], 2.83, 98.32, 14.2),
    "kr_vs_kp": Published(600, [9, 18, 27], 3.0, 99.4, 26.0),
    "spambase": Published(600, [14, 28, 32], 4.75, 91.85, 19.0),  # the means as printed
    "sonar": Published(600, [15, 30, 45], 5.0, 84.62, 8.7),
    "wine": Published(600, [3, 7, 11], 1.08, 99.6, 9.0),
    "zoo": Published(600, [4, 8, 12], 1.33, 98.03, 5.1),
    "waveform": Published(600, [5, 11, 17], 1.75, 85.43, 18.0),
    "lung": Published(600, [14, 28, 42], 4.67, 96.23, 9.2),
    "vehicle": Published(600, [4, 9, 14], 1.5, 86.05, 12.5),
    "dermatology": Published(600, [8, 17, 25], 2.75, 99.65, 24.0),
    "arrhythmia": Published(2000, [39, 79, 119, 159, 199, 239], 13.29, 74.8, 34.7),
    "hill_valley": Published(1000, [25, 50, 75], 8.33, 59.23, 38.2),
    "musk1": Published(1000, [24, 48, 72, 96, 120, 144], 7.9, 94.27, 97.3),
    "musk2": Published(1000, [24, 48, 72, 96, 120, 144], 7.9, 99.23, 85.5),
    "colon": Published(6000, list(range(136, 1865, 144)), 47.62, 96.5, 19.3),
}


def paper_preset(name: str, folder: Path | None, seed: int, budget: int) -> dict[str, float]:
    tally = Tally(*load(name, folder), budget)
    return tally.run(paper_search, seed, ngen=GENERATIONS, **PUBLISHED[name].plan).best()


def exhaustive(X: np.ndarray, y: np.ndarray) -> dict[str, Any]:
    scorer, n = SubsetScorer(X, y, cv=fixed_folds(X, y), cache_size=0), X.shape[1]
    masks = (np.arange(1, 2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    scores = scorer.score_many(masks).round(12)
    fewest = masks[scores == scores.max()].sum(axis=1).min()
    return {"accuracy": 100 * scores.max(), "features": fewest, "evals": len(masks)}


def contest(X: np.ndarray, y: np.ndarray, seed: int, budget: int) -> dict[str, object]:
    """TribeClassifier's best, with the accuracy that scikit-learn itself gives it."""
    folds = fixed_folds(X, y)
    model = TribeClassifier(
        scoring="accuracy", cv=folds, max_evals=budget, max_time=CONTEST_SECONDS, random_state=seed
    )
    started = time.monotonic()
    winner = model.set_params(n_jobs=2).fit(X, y).leaderboard_[0]
    seconds = time.monotonic() - started
    rescored = cross_val_score(winner["estimator"], X[:, model.support_], y, cv=folds).mean()
    return {
        "model": winner["model"],
        "accuracy": 100 * rescored,
        "own_accuracy": 100 * winner["score"],
        "features": winner["n_features"],
        "evals": model.selector_.n_evals_,
        "seconds": seconds,
    }


def table_9(runs: pd.DataFrame, contests: pd.DataFrame) -> str:
    def marked(accuracy: float, name: str) -> str:
        matches = round(accuracy, 2) >= PUBLISHED[name].accuracy
        return f"**{accuracy:.2f}**" if matches else f"{accuracy:.2f}"

    rows, winners = [], {row.set: row for row in contests.itertuples()}
    for name in (each for each in PAPER_SETS if each in set(runs["set"])):
        published, own, by_models = PUBLISHED[name], runs[runs["set"] == name], ""
        if winner := winners.get(name):
            kind = winner.model.partition("(")[0].replace("KNeighborsClassifier", "kNN")
            by_models = f"{marked(winner.accuracy, name)} ({winner.features}, {kind})"
        spread = f" ± {own.accuracy.std():.2f}" if len(own) > 1 else ""
        rows.append(
            {
                "Set": name,
                "Published": f"{published.accuracy:.2f} ({published.features})",
                "Paper preset": f"{marked(own.accuracy.mean(), name)}{spread} "
                f"({own.features.mean():.1f})",
                "TribeClassifier": by_models,
            }
        )
    table = pd.DataFrame(rows)
    matched = [table[column].str.startswith("**").sum() for column in table.columns[2:]]
    return (
        f"{markdown(table)}\n\nOf {len(table)} published figures, the paper preset matches or "
        f"beats {matched[0]}, and `TribeClassifier` {matched[1]}."
    )


def table_11(runs: pd.DataFrame) -> str:
    cells = [f"{r.accuracy:.2f} ({r.features}) in {r.evals:,} subsets" for r in runs.itertuples()]
    table = runs.assign(cell=cells).pivot(index="set", columns="search", values="cell")
    return markdown(table.reindex(runs["set"].unique()).reset_index(names="Set"))


def tables(results: Path) -> dict[str, str]:
    runs, contests, optima = (
        pd.read_csv(results / f"paper_{name}.csv")
        for name in ("table9", "table9_models", "table11")
    )
    return {"paper_table9": table_9(runs, contests), "paper_table11": table_11(optima)}


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes
    names = args.sets or (["wine"] if args.quick else PAPER_SETS)
    budget = 2_000 if args.quick else MOST_EVALS

    def against_exhaustive(set: str, search: str) -> dict[str, float]:
        X, y = load(set, args.data)
        if search == "exhaustive":
            return exhaustive(X, y)
        return paper_preset(set, args.data, 0, budget if args.quick else 2 ** X.shape[1] - 1)

    runs = run_cases(
        args.out / "paper_table9.csv",
        [
            {"set": name, "seed": seed}
            for name in names
            for seed in range(2 if args.quick else SEEDS.get(name, 3))
        ],
        lambda set, seed: paper_preset(set, args.data, seed, COSTLY_SETS.get(set, budget)),
    )
    contests = run_cases(
        args.out / "paper_table9_models.csv",
        [{"set": name} for name in names],
        lambda set: contest(*load(set, args.data), 0, budget // 4 if args.quick else budget),
    )
    optima = run_cases(
        args.out / "paper_table11.csv",
        [
            {"set": name, "search": search}
            for name in (names if args.quick else SMALL_SETS)
            for search in ("exhaustive", "paper preset")
        ],
        against_exhaustive,
    )
    print(*tables(args.out).values(), sep="\n\n")
    best = optima.pivot(index="set", columns="search", values="accuracy")
    assert (best["paper preset"] <= best["exhaustive"]).all(), "a search beat the optimum"
    assert (runs["evals"] <= budget).all(), "a search overran its budget"
    if args.quick:
        assert (runs["accuracy"] > 98).all(), "a search found nothing good"
        assert np.allclose(contests["accuracy"], contests["own_accuracy"])


if __name__ == "__main__":
    main()

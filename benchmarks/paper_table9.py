"""The paper's Table 9: its accuracy on each set beside both presets', and TribeClassifier's."""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import cross_val_score

from common import DATASETS, load, make_parser, markdown, parse, run_cases
from deap_tribes import TribeClassifier
from published import PUBLISHED
from searches import Tally, fixed_folds, paper_search, tuned_search, with_seconds

MOST_EVALS, MOST_SECONDS, MOST_GENERATIONS = 30_000, 59, 50
CONTEST_SECONDS = 50  # which leaves time for the last subsets and the final fit
SEEDS = dict.fromkeys(["wbcd", "heart", "australian", "wine"], 25)  # 3 where not listed
SEEDS |= dict.fromkeys(["ionosphere", "sonar", "lung"], 10)


def search(data: Any, name: str, preset: str, seed: int, budget: int) -> dict[str, Any]:
    if preset == "tuned":
        return tuned_search(*data, budget, seed, max_time=MOST_SECONDS)
    tally = Tally(*data, budget, MOST_SECONDS)
    return tally.run(paper_search, seed, ngen=MOST_GENERATIONS, **PUBLISHED[name].plan).best()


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


def _summary(runs: pd.DataFrame) -> str:
    return f"{runs.accuracy.mean():.2f} ± {runs.accuracy.std():.2f} ({runs.features.mean():.1f})"


def _cost(runs: pd.DataFrame) -> str:
    return f"{runs.evals.mean():,.0f} in {runs.seconds.mean():.1f} s"


def _matches(runs: pd.DataFrame, name: str) -> bool:
    return round(runs.accuracy.mean(), 2) >= PUBLISHED[name].accuracy


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "paper_table9.csv")
    scores, costs = [], []
    contests = pd.read_csv(results / "paper_table9_models.csv")
    matched = {"paper": 0, "tuned": 0, "models": 0}
    for name in (each for each in DATASETS if each in set(runs["set"])):
        published = PUBLISHED[name]
        paper, tuned = (
            runs[(runs["set"] == name) & (runs["preset"] == each)] for each in ("paper", "tuned")
        )
        models = contests[contests["set"] == name]
        columns = {"paper": paper, "tuned": tuned, "models": models}
        matching = [label for label, its in columns.items() if _matches(its, name)]
        kind = models.model.iloc[0].partition("(")[0].replace("KNeighborsClassifier", "kNN")
        for preset in matching:
            matched[preset] += 1
        scores.append(
            {
                "Set": name,
                "Published": f"{published.accuracy:.2f} ({published.features})",
                "Paper preset": _summary(paper),
                "Tuned preset": _summary(tuned),
                "All models": f"{models.accuracy.mean():.2f} ({models.features.max()}, {kind})",
                "Matched by": ", ".join(matching) or "none",
            }
        )
        costs.append(
            {
                "Set": name,
                "Seeds": len(tuned),
                "Paper preset: subsets": _cost(paper),
                "Tuned preset: subsets": _cost(tuned),
                "All models: subsets": _cost(models),
            }
        )
    count = (
        f"Of {len(scores)} published figures, the paper preset matches or beats "
        f"{matched['paper']}, the tuned preset {matched['tuned']}, and `TribeClassifier` "
        f"{matched['models']}. The last one's own scores differ from scikit-learn's by at most "
        f"{(contests.accuracy - contests.own_accuracy).abs().max():.2f} points."
    )
    return {
        "paper_table9": f"{markdown(pd.DataFrame(scores))}\n\n{count}",
        "paper_table9_costs": markdown(pd.DataFrame(costs)),
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    budget = 2_000 if args.quick else MOST_EVALS

    def measure(set: str, preset: str, seed: int) -> dict[str, Any]:
        data = load(set, args.data)
        return with_seconds(lambda: search(data, set, preset, seed, budget))

    runs = run_cases(
        args.out / "paper_table9.csv",
        [
            {"set": name, "preset": preset, "seed": seed}
            for name in args.sets or (["wine"] if args.quick else DATASETS)
            for preset in ("paper", "tuned")
            for seed in range(2 if args.quick else SEEDS.get(name, 3))
        ],
        measure,
    )
    warnings.simplefilter("ignore")  # scikit-learn's, about rare classes
    contests = run_cases(
        args.out / "paper_table9_models.csv",
        [{"set": name} for name in runs["set"].unique() if name in (args.sets or [name])],
        lambda set: contest(*load(set, args.data), 0, budget // 4 if args.quick else budget),
    )
    print(*tables(args.out).values(), sep="\n\n")
    assert (runs["evals"] <= budget).all(), "a search overran its budget"
    if args.quick:
        assert (runs["accuracy"] > 98).all(), "a search found nothing good"
        assert np.allclose(contests["accuracy"], contests["own_accuracy"])


if __name__ == "__main__":
    main()

"""The paper's Table 9: its accuracy on each set beside that of both presets."""

from pathlib import Path
from typing import Any

import pandas as pd

from common import DATASETS, load, make_parser, markdown, parse, run_cases
from published import PUBLISHED
from searches import Tally, paper_search, tuned_search, with_seconds

MOST_EVALS, MOST_SECONDS, MOST_GENERATIONS = 30_000, 59, 50
SEEDS = dict.fromkeys(["wbcd", "heart", "australian", "wine"], 25)  # 3 where not listed
SEEDS |= dict.fromkeys(["ionosphere", "sonar", "lung"], 10)


def search(data: Any, name: str, preset: str, seed: int, budget: int) -> dict[str, Any]:
    if preset == "tuned":
        return tuned_search(*data, budget, seed, max_time=MOST_SECONDS)
    tally = Tally(*data, budget, MOST_SECONDS)
    return tally.run(paper_search, seed, ngen=MOST_GENERATIONS, **PUBLISHED[name].plan).best()


def _summary(runs: pd.DataFrame) -> str:
    return f"{runs.accuracy.mean():.2f} ± {runs.accuracy.std():.2f} ({runs.features.mean():.1f})"


def _cost(runs: pd.DataFrame) -> str:
    return f"{runs.evals.mean():,.0f} in {runs.seconds.mean():.1f} s"


def _matches(runs: pd.DataFrame, name: str) -> bool:
    return round(runs.accuracy.mean(), 2) >= PUBLISHED[name].accuracy


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "paper_table9.csv")
    scores, costs = [], []
    matched = {"paper": 0, "tuned": 0}
    for name in (each for each in DATASETS if each in set(runs["set"])):
        published = PUBLISHED[name]
        paper, tuned = (
            runs[(runs["set"] == name) & (runs["preset"] == each)] for each in ("paper", "tuned")
        )
        matching = [
            preset for preset, its in (("paper", paper), ("tuned", tuned)) if _matches(its, name)
        ]
        for preset in matching:
            matched[preset] += 1
        scores.append(
            {
                "Set": name,
                "Published": f"{published.accuracy:.2f} ({published.features})",
                "Paper preset": _summary(paper),
                "Tuned preset": _summary(tuned),
                "Matched by": ", ".join(matching) or "neither",
            }
        )
        costs.append(
            {
                "Set": name,
                "Seeds": len(tuned),
                "Paper preset: subsets": _cost(paper),
                "Tuned preset: subsets": _cost(tuned),
            }
        )
    count = (
        f"Of {len(scores)} published figures, the paper preset matches or beats "
        f"{matched['paper']}, and the tuned preset {matched['tuned']}."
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
    print(*tables(args.out).values(), sep="\n\n")
    assert (runs["evals"] <= budget).all(), "a search overran its budget"
    if args.quick:
        assert (runs["accuracy"] > 98).all(), "a search found nothing good"


if __name__ == "__main__":
    main()

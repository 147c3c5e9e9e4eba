"""Ten planted features among 2,000: who ranks them first, how stably, and what noise scores."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from rankers import AT_A_SIZE, held_to

from common import make_parser, markdown, parse, run_cases
from deap_tribes import TribeSelector, validate_selection
from deap_tribes.selection.validation import measure_stability
from generated import N_PLANTED, planted, summed
from held_out import splits

KINDS = {"planted": planted, "summed": summed}
RIVALS = [name for name in AT_A_SIZE if name != "SFE"]  # which ranks nothing
OURS = "TribeSelector()"
FIRST_SEED = 1000  # lower ones were used in development


def hits(kind: str, seed: int, n_columns: int, rivals: list[str]) -> dict[str, int]:
    """How many of each method's first ten are planted."""
    X, y = KINDS[kind](400, n_columns, seed)
    # Shuffled, so that a tie settled by position favours nobody.
    columns = np.random.default_rng(seed).permutation(n_columns)
    X, is_planted = X[:, columns], columns < N_PLANTED
    importances = TribeSelector(random_state=seed).fit(X, y).feature_importances_
    found = {OURS: is_planted[np.argsort(-importances)[:N_PLANTED]].sum()}
    return found | {each: is_planted[held_to(N_PLANTED, each, X, y, seed)].sum() for each in rivals}


def stability(kind: str, seed: int) -> dict[str, float]:
    """The agreement of five selections, each from four fifths of the rows."""
    (X, y), figures = KINDS[kind](400, 2000, seed), {}
    for name, first_release in (OURS, False), ("0.1.0", True):
        selector = TribeSelector(random_state=seed)
        selector._first_release = first_release
        parts = [np.arange(len(y)) % 5 != fold for fold in range(5)]
        supports = [selector.fit(X[rows], y[rows]).support_ for rows in parts]
        figures[name] = measure_stability(np.array(supports))
    return figures


def on_shuffled_labels(name: str, folder: Path | None, seed: int) -> dict[str, float]:
    split = next(splits(name, folder, range(seed, seed + 1)))
    y = np.random.default_rng(seed).permutation(split.y)
    selector = TribeSelector(max_evals=1000, random_state=seed)
    result = validate_selection(selector, split.X, y, cv=3, scoring="balanced_accuracy")
    return {"score": 100 * result.scores.mean()}


def tables(results: Path) -> dict[str, str]:
    table = pd.read_csv(results / "planted_hits.csv").groupby("kind")[[OURS, *RIVALS]].mean()
    table = table.map("{:.1f}".format)
    agreement = pd.read_csv(results / "planted_stability.csv").groupby("kind").mean()
    table["stability"] = agreement[OURS].map("{:.2f}".format)
    table["stability of 0.1.0"] = agreement["0.1.0"].map("{:.2f}".format)
    noise = pd.read_csv(results / "shuffled_labels.csv")["score"]
    return {
        "planted_ranking": markdown(table.rename_axis("Table").reset_index()),
        "shuffled_labels": f"Their balanced accuracy on unseen rows is {noise.mean():.1f}%, with a "
        f"standard error of {noise.sem():.1f}; chance is 50%.",
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.simplefilter("ignore")  # scikit-learn's, about slow convergence
    if args.quick:
        case = {"kind": "summed", "seed": FIRST_SEED}
        runs = run_cases(
            args.out / "planted_hits.csv",
            [case],
            lambda kind, seed: hits(kind, seed, 100, ["top-k F"]),
        )
        print(markdown(runs))
        assert runs[OURS][0] == N_PLANTED >= runs["top-k F"][0] > 5, "planted features were missed"
        return

    def cases(n_seeds: int) -> list[dict[str, object]]:
        return [{"kind": kind, "seed": FIRST_SEED + n} for kind in KINDS for n in range(n_seeds)]

    run_cases(
        args.out / "planted_hits.csv", cases(10), lambda kind, seed: hits(kind, seed, 2000, RIVALS)
    )
    run_cases(args.out / "planted_stability.csv", cases(3), stability)
    run_cases(
        args.out / "shuffled_labels.csv",
        [
            {"set": name, "seed": seed}
            for name in ("sonar", "colon", "gravier")
            for seed in range(4)
        ],
        lambda set, seed: on_shuffled_labels(set, args.data, seed),
    )
    print(*tables(args.out).values(), sep="\n")


if __name__ == "__main__":
    main()

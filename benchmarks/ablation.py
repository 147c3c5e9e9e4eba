"""The tuned preset with each of its parts taken out in turn."""

from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

import deap_tribes as dt
from common import make_parser, markdown, parse, run_cases
from deap_tribes import presets
from deap_tribes.selection import plan
from deap_tribes.selection.strategies import tuned
from generated import load_any
from searches import tuned_search

# Wide sets reach 100% early, and vehicle its optimum, so they are read at a small budget.
BUDGETS = {"sonar": 10_000, "lung": 10_000, "vehicle": 1_000, "colon": 1_000, "planted": 1_000}


def replacing(tribes: Any = presets.TUNED.tribes, **operators: Any) -> AbstractContextManager:
    """Within this context the selector's tuned preset uses other operators."""
    changed = presets.TUNED._replace(
        tribes=tribes, operators=presets.TUNED.operators._replace(**operators)
    )
    return mock.patch.dict(presets._PRESETS, tuned=changed)


def evenly_spaced(icls: Any, n_features: int, n_tribes: int, **others: Any) -> list[dt.Tribe]:
    means = [k * n_features / (n_tribes + 1) for k in range(1, n_tribes + 1)]
    return dt.initGeometric(icls, n_features, means=means, **others)


def without_competition() -> AbstractContextManager:
    """Tribes keep their sizes, but still trade genes."""
    return replacing(compete=dt.migNeighbours)


def _forgetful(individual: Any, known: Any, cum_weights: Any, rng: Any) -> Any:
    return dt.mutNovel(individual, lambda _: False, cum_weights=cum_weights, rng=rng)


VARIANTS = {
    "the whole preset": nullcontext,
    "the paper's survival": partial(replacing, survive=dt.surviveElitist),
    "the paper's crossover": partial(replacing, mate=dt.cxCountPreserving),
    "evenly spaced tribes": partial(replacing, evenly_spaced),
    "one place a competition": partial(replacing, compete=partial(dt.competeBoldly, share=0)),
    "no competition": without_competition,
    "no migration": partial(replacing, compete=partial(dt.competeBoldly, migration=0)),
    "mutation with no memory": partial(mock.patch.object, dt.tools, "mutNovel", _forgetful),
    "no margin in the fitness": partial(mock.patch.object, plan, "_TIEBREAK_WEIGHT", 0),
    "features drawn uniformly": partial(mock.patch.object, tuned, "_UNIFORM_SHARE", 1),
}


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "ablation.csv")
    grouped = runs.groupby(["variant", "set"], sort=False)
    cells = grouped.apply(lambda each: f"{each.accuracy.mean():.2f} ({each.features.mean():.0f})")
    table = cells.unstack().reindex(index=list(VARIANTS), columns=runs["set"].unique())
    errors = grouped["accuracy"].sem().groupby("set").mean()
    table.loc["*typical standard error*"] = errors.map("{:.2f}".format)
    return {"ablation": markdown(table.rename_axis("Variant").reset_index())}


def main() -> None:
    args = parse(make_parser(__doc__))

    def measure(set: str, variant: str, seed: int) -> dict[str, Any]:
        with VARIANTS[variant]():
            budget = 300 if args.quick else BUDGETS.get(set, 10_000)
            return tuned_search(*load_any(set, args.data), budget, seed)

    runs = run_cases(
        args.out / "ablation.csv",
        [
            {"set": name, "variant": variant, "seed": seed}
            for name in args.sets or (["wdbc"] if args.quick else BUDGETS)
            for variant in VARIANTS
            for seed in range(1 if args.quick else 12)
        ],
        measure,
    )
    print(*tables(args.out).values())
    if args.quick:
        assert (runs["accuracy"] > 96).all(), "a variant found nothing good"
        assert len(runs.drop_duplicates(["accuracy", "features"])) > 3, "the variants do not differ"


if __name__ == "__main__":
    main()

"""The tuned preset with each of its parts taken out in turn."""

import contextlib
import random
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from deap import base

import deap_tribes as dt
from common import against, make_parser, markdown, parse, run_cases
from deap_tribes.presets import TUNED
from deap_tribes.tools import size_competition
from searches import Bits, BudgetSpent
from subset_problems import GENERATED, Problem, make_problem

WHOLE, BUDGET, MEMBERS = "Whole preset", 3_000, 55


class Variant(NamedTuple):
    compete_every: int | None = 2
    n_tribes: int | None = None
    climbs: bool = False
    operators: tuple[tuple[str, Callable], ...] = ()
    patch: tuple[object, str, Callable] | None = None


VARIANTS = {
    WHOLE: Variant(),
    "No competition": Variant(compete_every=None),
    "No leaps": Variant(patch=(size_competition, "_leap", lambda size, *_: size)),
    "One tribe": Variant(n_tribes=1),
    "Fixed quotas": Variant(
        operators=(
            ("vary", dt.varWithin),
            ("mutate", dt.mutSwap),
            ("survive", dt.surviveBest),
            ("compete", dt.competeBoldly),
        )
    ),
    "With hill climbing": Variant(climbs=True),
}


def best_found(problem: Problem, variant: Variant, seed: int, budget: int) -> float:
    """The best score within the budget. A repeat counts as an evaluation."""
    scores: list[float] = []

    def evaluate(bits: Bits) -> tuple[float]:
        if len(scores) == budget:
            raise BudgetSpent
        scores.append(float(problem.score(np.frombuffer(bits, bool))))
        return (scores[-1],)

    toolbox = base.Toolbox()
    plan = {"population_size": MEMBERS, "n_tribes": variant.n_tribes}
    dt.registerTribes(toolbox, Bits, problem.n_genes, "tuned", **plan)
    toolbox.register("evaluate", evaluate)
    for alias, operator in variant.operators:
        toolbox.register(alias, operator)
    random.seed(seed)
    with contextlib.ExitStack() as stack:
        stack.enter_context(contextlib.suppress(BudgetSpent))
        if variant.patch:
            stack.enter_context(mock.patch.object(*variant.patch))
        dt.eaTribeCompetition(
            *(toolbox.tribes(), toolbox, TUNED.cxpb, TUNED.mutpb, sys.maxsize),
            verbose=False,
            compete_every=variant.compete_every,
            max_evals=budget if variant.climbs else None,
            callback=lambda gen, *_: gen == budget,  # if it finds nothing new to evaluate
        )
    return max(scores)


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "ablation.csv")
    return {"ablation": markdown(against(runs, WHOLE, "best", "{:,.2f}"))}


def main() -> None:
    args = parse(make_parser(__doc__))

    def measure(problem: str, search: str, seed: int) -> dict[str, float]:
        instance = make_problem(problem, seed, args.data)
        return {"best": best_found(instance, VARIANTS[search], seed, 600 if args.quick else BUDGET)}

    runs = run_cases(
        args.out / "ablation.csv",
        [
            {"problem": problem, "search": variant, "seed": seed}
            for problem in args.sets or (["OneMax"] if args.quick else [*GENERATED, "sonar"])
            for variant in VARIANTS
            for seed in range(1 if args.quick else 20)
        ],
        measure,
    )
    print(*tables(args.out).values())
    if args.quick:
        best = runs.set_index("search")["best"]
        assert best[WHOLE] > best["No competition"], "competition gained nothing"


if __name__ == "__main__":
    main()

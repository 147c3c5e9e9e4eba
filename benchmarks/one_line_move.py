"""An eaSimple script with eaTribeCompetition in eaSimple's place, and with eaMuPlusLambda."""

import random
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from deap import algorithms, base, tools

from common import against, make_parser, markdown, parse, run_cases, verdict
from deap_tribes import eaTribeCompetition
from deap_tribes.genes import clone
from searches import Bits
from subset_problems import GENERATED, Problem, make_problem

MOVED, DECORATED = "the move", "the move, decorated"


class Script(NamedTuple):
    members: int
    ngen: int
    cxpb: float
    mutpb: float
    mate: Callable
    indpb: Callable[[int], float]  # of the number of genes


SCRIPTS = {
    "tutorial": Script(100, 50, 0.5, 0.2, tools.cxTwoPoint, lambda n_genes: 0.05),
    "uniform": Script(
        150, 20, 0.9, 0.3, partial(tools.cxUniform, indpb=0.5), lambda n_genes: 1 / n_genes
    ),
}


def passing_through(operator: Callable) -> Callable:
    return lambda *arguments, **keywords: operator(*arguments, **keywords)


def scores_of(search: str, problem: Problem, script: Script, seed: int) -> list[float]:
    """Every score that the search asks for, in order."""
    scores = []

    def evaluate(bits: Bits) -> tuple[float]:
        scores.append(float(problem.score(np.frombuffer(bits, bool))))
        return (scores[-1],)

    toolbox = base.Toolbox()
    toolbox.register("evaluate", evaluate)
    toolbox.register("mate", script.mate)
    toolbox.register("mutate", tools.mutFlipBit, indpb=script.indpb(problem.n_genes))
    toolbox.register("select", tools.selTournament, tournsize=3)
    toolbox.register("clone", clone)  # the same result as deepcopy, sooner
    if search == DECORATED:
        toolbox.decorate("mutate", passing_through)

    random.seed(seed)
    members, ngen, cxpb, mutpb = script[:4]
    population = [Bits(random.choices((0, 1), k=problem.n_genes)) for _ in range(members)]
    if search == "eaMuPlusLambda":  # a child is crossed or mutated, never both
        rates = min(cxpb, 1 - mutpb), mutpb
        algorithms.eaMuPlusLambda(
            population, toolbox, members, members, *rates, ngen, verbose=False
        )
    else:
        loop = algorithms.eaSimple if search == "eaSimple" else eaTribeCompetition
        loop(population, toolbox, cxpb, mutpb, ngen, verbose=False)
    return scores


def compare(problem: Problem, script: Script, seed: int) -> list[dict[str, object]]:
    """Each search's best score within as many evaluations as eaSimple made."""
    searches = MOVED, "eaSimple", "eaMuPlusLambda", DECORATED
    scores = {search: scores_of(search, problem, script, seed) for search in searches}
    budget = len(scores["eaSimple"])
    return [
        {"search": search, "best": max(found[:budget]), "cost": len(found) / budget}
        for search, found in scores.items()
    ]


def tables(results: Path) -> dict[str, str]:
    runs, rows = pd.read_csv(results / "one_line_move.csv"), []
    for script, of_script in runs.groupby("script"):
        best = of_script.pivot(index=["problem", "seed"], columns="search", values="best")
        for ours, theirs in (MOVED, "eaSimple"), (MOVED, "eaMuPlusLambda"), (DECORATED, "eaSimple"):
            verdicts = [verdict(each[ours], each[theirs]) for _, each in best.groupby("problem")]
            cost = of_script.loc[of_script["search"] == ours, "cost"].max()
            counts = map(verdicts.count, ("better", "level", "worse"))
            rows.append([script, ours, theirs, *counts, f"{cost:.2f}"])
    columns = ["Script", "Ours", "Against", "Better", "Level", "Worse", "Highest cost"]
    return {
        "one_line_move": markdown(pd.DataFrame(rows, columns=columns)),
        "one_line_move_tutorial": markdown(
            against(runs[runs["script"] == "tutorial"], MOVED, "best", "{:,.2f}")
        ),
    }


def main() -> None:
    args = parse(make_parser(__doc__))
    problems = ["planted, 10 of 200"] if args.quick else [*GENERATED, "sonar"]
    runs = run_cases(
        args.out / "one_line_move.csv",
        [
            {"script": script, "problem": problem, "seed": seed}
            for script in SCRIPTS
            for problem in args.sets or problems
            for seed in range(1 if args.quick else 20)
        ],
        lambda script, problem, seed: compare(
            make_problem(problem, seed, args.data), SCRIPTS[script], seed
        ),
    )
    print(*tables(args.out).values(), sep="\n\n")
    assert runs[runs["search"] == MOVED]["cost"].max() <= 1.2, "the move cost too much"
    if args.quick:
        best = runs.groupby("search")["best"].mean()
        assert best[MOVED] > best["eaSimple"], "the move gained nothing on a sparse problem"


if __name__ == "__main__":
    main()

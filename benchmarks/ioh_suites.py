"""The tuned preset on IOHprofiler's masked PBO suite, and on its submodular graph problems."""

import contextlib
import random
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from deap import base

import searches
from common import against, make_parser, markdown, parse, run_cases, verdict
from deap_tribes import eaTribeCompetition, registerTribes
from searches import Bits, BudgetSpent

OURS, ONE_TRIBE = "Tuned preset", "Tuned preset with one tribe"
INSTANCE = 7  # its optimum lies under a mask. The preset was tuned on instance 2.
BUDGETS = {"pbo": 5_000, "graphs": 10_000}
GRAPHS = (2000, 2100, 2108, 2300)  # a cut, two coverings, and packing while travelling


def tuned(score: searches.Score, n_genes: int, budget: int, n_tribes: int | None = None) -> None:
    toolbox = base.Toolbox()
    registerTribes(toolbox, Bits, n_genes, "tuned", n_tribes=n_tribes)
    toolbox.register("evaluate", lambda bits: (score(list(bits)),))
    eaTribeCompetition(toolbox.tribes(), toolbox, 0.9, 0.3, max_evals=budget, verbose=False)


SEARCHES = {
    "pbo": {
        OURS: tuned,
        ONE_TRIBE: partial(tuned, n_tribes=1),
        "(1+1) EA": searches.one_plus_one,
        "Fast (1+1) EA": partial(searches.one_plus_one, heavy_tailed=True),
        "Annealing": searches.annealing,
        "UMDA": searches.umda,
        "pymoo's GA": searches.pymoo_ga,
    },
    "graphs": {OURS: tuned, "Greedy": searches.greedy, "GSEMO": searches.gsemo},
}


def measure(suite: str, number: int, search: str, seed: int, budget: int) -> dict[str, object]:
    """The best value within the budget; for PBO, before the instance's shift and scale."""
    import ioh

    if suite == "pbo":
        problem = ioh.get_problem(number, INSTANCE, 100, ioh.ProblemClass.PBO)
    else:
        problem = ioh.get_problem(number, problem_class=ioh.ProblemClass.GRAPH)
    values: list[float] = []

    def score(bits: list[int]) -> float:
        if len(values) == budget or problem.state.optimum_found:
            raise BudgetSpent
        values.append(problem(bits))
        return values[-1]

    random.seed(seed)
    np.random.seed(seed)
    with contextlib.suppress(BudgetSpent):
        SEARCHES[suite][search](score, problem.meta_data.n_variables, budget)
    best = problem.state.current_best_internal.y if suite == "pbo" else max(values)
    return {"problem": problem.meta_data.name, "best": best}


def scaled(runs: pd.DataFrame) -> pd.DataFrame:
    """Each search's mean on each problem, from the worst search's (0) to the best's (1)."""
    means = runs.pivot_table("best", "problem", "search", sort=False)
    field = means.drop(columns=ONE_TRIBE)  # which would flatter the others by being the worst
    worst, span = field.min(axis=1), field.max(axis=1) - field.min(axis=1)
    return means.sub(worst, axis=0).div(span, axis=0).fillna(1).clip(0, 1)


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "ioh_suites.csv")
    runs = runs.sort_values("search", key=lambda names: names != OURS, kind="stable")
    pbo, graphs = (runs[runs["suite"] == suite] for suite in SEARCHES)
    scores, best = (
        scaled(pbo),
        pbo.pivot(index=["problem", "seed"], columns="search", values="best"),
    )
    rows = []
    for search in scores:
        verdicts = [verdict(each[OURS], each[search]) for _, each in best.groupby("problem")]
        counts = ["" if search == OURS else verdicts.count(word) for word in ("better", "worse")]
        rows.append([search, f"{scores[search].mean():.2f}", *counts])
    columns = ["Search", "Mean scaled score", "Problems that the preset wins", "That it loses"]
    return {
        "ioh_pbo": markdown(pd.DataFrame(rows, columns=columns)),
        "ioh_graphs": markdown(against(graphs, OURS, "best", "{:,.0f}")),
    }


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    numbers = (
        {"pbo": [2], "graphs": [2100]} if args.quick else {"pbo": range(1, 26), "graphs": GRAPHS}
    )
    runs = run_cases(
        args.out / "ioh_suites.csv",
        [
            {"suite": suite, "number": number, "search": search, "seed": seed}
            for suite in SEARCHES
            for number in numbers[suite]
            for search in SEARCHES[suite]
            for seed in range(1 if args.quick else 8)
        ],
        lambda suite, **case: measure(suite, **case, budget=1500 if args.quick else BUDGETS[suite]),
    )
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        best = runs[runs["suite"] == "pbo"].set_index("search")["best"]
        assert best[OURS] > best["pymoo's GA"], "climbing gained nothing on LeadingOnes"


if __name__ == "__main__":
    main()

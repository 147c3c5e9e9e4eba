"""Speed-up over a serial run: this machine's cores, SCOOP at several costs, and many workers.

Every figure times a whole search, breeding included, beside the serial search that it must equal.
SCOOP's start is timed apart. Run it on an idle machine.
"""

# Every SCOOP worker imports this file, so pandas and scikit-learn load only where they are used.
import json
import random
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from deap import base, creator

from deap_tribes import eaTribeCompetition, registerTribes, scoopMap
from deap_tribes.parallel.cluster.launch import launch
from deap_tribes.parallel.cluster.options import ClusterOptions

# Data set, model, subsets to score.
LOCAL_CASES = [
    ("spambase", "compiled", 3000),
    ("wdbc", "compiled", 10_000),
    ("wine", "compiled", 4000),
    ("wdbc", "bayes", 800),
]
COSTS_MS = [0.003, 0.01, 0.03, 0.1, 0.3, 1, 10, 50]
WORKER_COUNTS = [16, 32, 64]
SLEEP_MS = 100


def measure_local(data: str, model: str, evals: int, folder: Path | None, repeats: int) -> dict:
    from sklearn.naive_bayes import GaussianNB
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer

    from common import load
    from deap_tribes import TribeSelector

    X, y = load(data, folder)
    # A step that does nothing keeps the model off the compiled path, and so in processes.
    estimator = None if model == "compiled" else make_pipeline(FunctionTransformer(), GaussianNB())
    TribeSelector(estimator, max_evals=5, random_state=0).fit(X, y)  # loads the compiled code
    seconds: dict[int, list[float]] = {1: [], 2: []}
    results = set()
    for n_jobs in [1, 2] * (repeats if estimator is None else 1):
        selector = TribeSelector(estimator, max_evals=evals, n_jobs=n_jobs, random_state=0)
        start = time.perf_counter()
        selector.fit(X, y)
        seconds[n_jobs].append(time.perf_counter() - start)
        results.add((selector.support_.tobytes(), selector.best_score_, selector.n_evals_))
    assert len(results) == 1, "n_jobs changed the result"
    return {"serial_s": min(seconds[1]), "parallel_s": min(seconds[2])}


def fitness(individual: list[int], seconds: float, sleeps: bool) -> tuple[int]:
    if sleeps:
        time.sleep(seconds)
    else:
        end = time.thread_time() + seconds
        while time.thread_time() < end:
            pass
    return (sum(individual[::2]) - sum(individual[1::2]),)


def search(map_: Any, seconds: float, sleeps: bool, tribe_size: int, ngen: int) -> dict:
    toolbox = base.Toolbox()
    registerTribes(toolbox, creator.Individual, 60, tribe_size=tribe_size, n_tribes=3)
    toolbox.register("evaluate", partial(fitness, seconds=seconds, sleeps=sleeps))
    toolbox.register("map", map_)
    random.seed(0)
    tribes = toolbox.tribes()
    start, cpu_start = time.perf_counter(), time.process_time()
    tribes, logbook = eaTribeCompetition(tribes, toolbox, 0.9, 0.1, ngen, verbose=False)
    return {
        "seconds": time.perf_counter() - start,
        "cpu_seconds": time.process_time() - cpu_start,
        "evals": sum(logbook.select("nevals")),
        "tribes": tribes,
    }


def on_origin(case: dict, out: TextIO) -> int:
    start_s = time.time() - case.pop("launched_at")
    warnings.filterwarnings("ignore", "sigma=.* is too wide")  # small tribes keep the run short
    creator.create("Fitness", base.Fitness, weights=(1.0,))
    creator.create("Individual", list, fitness=creator.Fitness)
    search(scoopMap, **case | {"seconds": 0, "ngen": 0})  # the workers' first task loads modules
    spread = search(scoopMap, **case)
    if case["sleeps"]:
        # Minutes of sleep would tell nothing new: time the search without it, and a few sleeps.
        serial = search(map, **case | {"seconds": 0})
        start = time.perf_counter()
        for _ in range(10):
            time.sleep(case["seconds"])
        serial["seconds"] += serial["evals"] * (time.perf_counter() - start) / 10
    else:
        serial = search(map, **case)
    assert spread["tribes"] == serial["tribes"], "SCOOP changed the result"
    row = {
        "evals": spread["evals"],
        "serial_s": serial["seconds"],
        "parallel_s": spread["seconds"],
        "origin_cpu_s": spread["cpu_seconds"],
        "start_s": start_s,
    }
    json.dump(row, out)
    return 0


def measure_scoop(workers: int, cost_ms: float, sleeps: bool, tribe_size: int, ngen: int) -> dict:
    from parallel_speed import on_origin  # workers cannot import it from __main__

    case = {"seconds": cost_ms / 1000, "sleeps": sleeps, "tribe_size": tribe_size, "ngen": ngen}
    launched = launch(
        on_origin,
        case | {"launched_at": time.time()},
        workers=workers,
        hosts=None,
        options=ClusterOptions(),
    )
    assert launched.status == 0
    return json.loads(launched.output)


def tables(results: Path) -> dict[str, str]:
    import pandas as pd

    from common import markdown

    def read(name: str) -> pd.DataFrame:
        rows = pd.read_csv(results / f"parallel_{name}.csv")
        return rows.assign(speed_up=rows.serial_s / rows.parallel_s)

    def table(rows: pd.DataFrame, before: dict, after: dict) -> str:
        times = {
            "Evaluations": rows.evals.map("{:,}".format),
            "Serial (s)": rows.serial_s.map("{:.2f}".format),
            "Parallel (s)": rows.parallel_s.map("{:.2f}".format),
            "Speed-up": rows.speed_up.map("{:.2f}".format),
        }
        return markdown(pd.DataFrame(before | times | after))

    local, costs, scale = read("local"), read("costs").sort_values("cost_ms"), read("scale")
    ways = local.model.map({"compiled": "compiled, 2 threads", "bayes": "naive Bayes, 2 processes"})
    origin_ms = 1000 * scale.origin_cpu_s / scale.evals
    unpaid = costs.cost_ms[costs.speed_up < 1.1]
    verdict = (
        f"SCOOP does not pay at {unpaid.max():g} ms an evaluation or less: it gains under 10%."
        if len(unpaid)
        else "SCOOP gained 10% or more at every cost tried."
    )
    return {
        "parallel_local": table(local, {"Data": local.data, "Scorer": ways}, {}),
        "parallel_costs": table(costs, {"Evaluation (ms)": costs.cost_ms.map("{:g}".format)}, {})
        + f"\n\n{verdict} Starting two workers took {costs.start_s.median():.1f} s more.",
        "parallel_scale": table(
            scale,
            {"Workers (simulated load)": scale.workers.map(str)},
            {
                "Efficiency": (scale.speed_up / scale.workers).map("{:.0%}".format),
                "Origin's CPU per evaluation (ms)": origin_ms.map("{:.2f}".format),
                "Start (s)": scale.start_s.map("{:.1f}".format),
            },
        ),
    }


def main() -> None:
    from common import make_parser, parse, run_cases

    args = parse(make_parser(__doc__))
    local = [("wine", "compiled", 300)] if args.quick else LOCAL_CASES
    run_cases(
        args.out / "parallel_local.csv",
        [
            {"data": data, "model": model, "evals": evals}
            for data, model, evals in local
            if args.quick or not args.sets or data in args.sets
        ],
        partial(measure_local, folder=args.data, repeats=1 if args.quick else 3),
    )

    def measure_cost(cost_ms: float) -> dict:
        ngen = 1 if args.quick else min(max(int(10 / cost_ms), 1), 100)
        return measure_scoop(2, cost_ms, False, 30 if args.quick else 70, ngen)

    def measure_scale(workers: int) -> dict:
        if args.quick:
            return measure_scoop(workers, 2, True, 30, ngen=1)
        return measure_scoop(workers, SLEEP_MS, True, 600, ngen=1)

    costs, counts = ([1], [3]) if args.quick else (COSTS_MS, WORKER_COUNTS)
    run_cases(args.out / "parallel_costs.csv", [{"cost_ms": ms} for ms in costs], measure_cost)
    run_cases(args.out / "parallel_scale.csv", [{"workers": n} for n in counts], measure_scale)
    print(*tables(args.out).values(), sep="\n\n")


if __name__ == "__main__":
    main()

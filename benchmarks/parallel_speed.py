"""Speed-up over a serial run: this machine's cores, SCOOP at several costs, and many workers.

Every figure times a whole search, breeding included, beside the serial search that it must equal.
SCOOP's start is timed apart. It takes about three minutes, and needs an idle machine.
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

SURROGATE = "the surrogate forest alone"
# Data set, model, subsets to score.
LOCAL_CASES = [
    ("spambase", "linear", 3000),
    ("wine", "linear", 4000),
    ("qsar_biodeg", "forest", 1500),
    ("qsar_biodeg", SURROGATE, 600),
]
COSTS_MS = [0.03, 0.1, 0.3, 1, 10]
MANY_WORKERS, SLEEP_MS = 64, 100


def measure_surrogate(X: Any, y: Any, evals: int, repeats: int) -> dict:
    """Random subsets of ten columns, in batches like a search's generations."""
    import numpy as np
    from sklearn.ensemble import RandomForestClassifier

    from deap_tribes import SubsetScorer
    from deap_tribes.parallel.backends import open_backend
    from deap_tribes.scoring.by_fold import ByFold
    from deap_tribes.scoring.guide import guide_for

    scorer = SubsetScorer(X, y, RandomForestClassifier(random_state=0), random_state=0)
    guided = ByFold(scorer, guide_for(scorer))
    masks = np.random.default_rng(0).random((evals, X.shape[1])).argsort() < 10
    seconds: dict[int, list[float]] = {1: [], 2: []}
    for n_jobs in [1, 2] * repeats:
        with open_backend(guided, n_jobs=n_jobs) as measure:
            start = time.perf_counter()
            for batch in np.split(masks, evals // 30):
                measure(batch)
            seconds[n_jobs].append(time.perf_counter() - start)
    return {"serial_s": min(seconds[1]), "parallel_s": min(seconds[2])}


def measure_local(set: str, model: str, evals: int, folder: Path | None, repeats: int) -> dict:
    """A whole fit, on one core and on two."""
    from sklearn.ensemble import RandomForestClassifier

    from data_sets import load
    from deap_tribes import TribeSelector

    X, y = load(set, folder)
    if model == SURROGATE:
        return measure_surrogate(X, y, evals, repeats)
    estimator = RandomForestClassifier(random_state=0) if model == "forest" else None
    # Loads the compiled code.
    TribeSelector(estimator, max_evals=50, cv=2, random_state=0).fit(X[::5], y[::5])
    seconds: dict[int, list[float]] = {1: [], 2: []}
    results = []
    for n_jobs in [1, 2] * (repeats if estimator is None else 1):
        selector = TribeSelector(estimator, max_evals=evals, n_jobs=n_jobs, random_state=0)
        start = time.perf_counter()
        selector.fit(X, y)
        seconds[n_jobs].append(time.perf_counter() - start)
        results.append((selector.support_.tobytes(), selector.best_score_, selector.n_evals_))
    assert all(each == results[0] for each in results), "n_jobs changed the result"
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
    start = time.perf_counter()
    tribes, logbook = eaTribeCompetition(tribes, toolbox, 0.9, 0.1, ngen, verbose=False)
    return {
        "seconds": time.perf_counter() - start,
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
        "start_s": start_s,
    }
    json.dump(row, out)
    return 0


def measure_scoop(workers: int, cost_ms: float, sleeps: bool, tribe_size: int, ngen: int) -> dict:
    from parallel_speed import on_origin  # workers cannot import it from __main__

    case = {"seconds": cost_ms / 1000, "sleeps": sleeps, "tribe_size": tribe_size, "ngen": ngen}
    launched = launch(on_origin, case | {"launched_at": time.time()}, ClusterOptions(scoop=workers))
    assert launched.status == 0
    return json.loads(launched.output)


def tables(results: Path) -> dict[str, str]:
    import pandas as pd

    from common import markdown

    def table(rows: pd.DataFrame, before: dict, after: dict) -> str:
        times = {
            "Evaluations": rows.evals.map("{:,}".format),
            "Serial, s": rows.serial_s.map("{:.1f}".format),
            "Parallel, s": rows.parallel_s.map("{:.1f}".format),
            "Speed-up": (rows.serial_s / rows.parallel_s).map("{:.2f}".format),
        }
        return markdown(pd.DataFrame(before | times | after))

    local, scoop = (pd.read_csv(results / f"parallel_{name}.csv") for name in ("local", "scoop"))
    doing = scoop.sleeps.map({False: " ms of work", True: " ms of sleep"})
    fitness = {"Workers": scoop.workers, "Fitness": scoop.cost_ms.map("{:g}".format) + doing}
    return {
        "parallel_local": table(local, {"Set": local.set, "Model": local.model}, {}),
        "parallel_scoop": table(scoop, fitness, {"Start, s": scoop.start_s.map("{:.1f}".format)}),
    }


def main() -> None:
    from common import make_parser, parse, run_cases

    args = parse(make_parser(__doc__))
    local = [("wine", "linear", 300)] if args.quick else LOCAL_CASES
    run_cases(
        args.out / "parallel_local.csv",
        [{"set": name, "model": model, "evals": evals} for name, model, evals in local],
        partial(measure_local, folder=args.data, repeats=1 if args.quick else 2),
    )

    def measure(workers: int, cost_ms: float, sleeps: bool) -> dict:
        if args.quick:
            return measure_scoop(workers, cost_ms, sleeps, 30, ngen=1)
        tribe_size, ngen = (600, 1) if sleeps else (70, min(int(10 / cost_ms), 100))
        return measure_scoop(workers, cost_ms, sleeps, tribe_size, ngen)

    costs, many = ([1], (3, 2)) if args.quick else (COSTS_MS, (MANY_WORKERS, SLEEP_MS))
    cases = [{"workers": 2, "cost_ms": cost, "sleeps": False} for cost in costs]
    cases.append({"workers": many[0], "cost_ms": many[1], "sleeps": True})
    run_cases(args.out / "parallel_scoop.csv", cases, measure)
    print(*tables(args.out).values(), sep="\n\n")


if __name__ == "__main__":
    main()

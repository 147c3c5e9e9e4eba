"""What a run costs beside scoring: the loop, a default fit, checkpoints, memory and more rows."""

import array
import random
import resource
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from deap import algorithms, base, creator, tools

import deap_tribes as dt
from common import load, make_parser, markdown, parse, run_cases
from deap_tribes.checkpoint import Checkpoint
from deap_tribes.scoring.by_fold import ByFold
from generated import planted

creator.create("Fitness", base.Fitness, weights=(1.0,))
creator.create("ListBits", list, fitness=creator.Fitness)
creator.create("TwoFitnesses", base.Fitness, weights=(1.0, 1.0))
creator.create("TradeOffBits", list, fitness=creator.TwoFitnesses)
creator.create("ArrayBits", array.array, typecode="b", fitness=creator.Fitness)


def cpu_seconds(work: Callable[[], Any]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def free_toolbox(icls: type) -> base.Toolbox:
    toolbox = base.Toolbox()
    if icls is creator.TradeOffBits:
        toolbox.register("evaluate", lambda individual: (random.random(), random.random()))
    else:
        toolbox.register("evaluate", lambda individual: (random.random(),))
    return toolbox


def against_ea_simple(icls: type, n_bits: int, setup: str, ngen: int) -> tuple[float, float]:
    """Microseconds for an individual in a generation: ours, then eaSimple's. There are 300."""
    ours, stock = free_toolbox(icls), free_toolbox(icls)
    for toolbox in ours, stock:
        toolbox.register("mate", tools.cxTwoPoint)
        toolbox.register("mutate", tools.mutFlipBit, indpb=1 / n_bits)
        toolbox.register("select", tools.selTournament, tournsize=3)
        toolbox.register("bits", lambda: icls(random.choices((0, 1), k=n_bits)))
        toolbox.register("tribes", tools.initRepeat, list, toolbox.bits, 300)
    if setup != "flat":
        dt.registerTribes(ours, icls, n_bits, setup, tribe_size=100, n_tribes=3)
    timings = [
        [
            cpu_seconds(partial(loop, toolbox.tribes(), toolbox, 0.9, 0.1, ngen, verbose=False))
            for loop, toolbox in ((dt.eaTribeCompetition, ours), (algorithms.eaSimple, stock))
        ]
        for _ in range(3)
    ]
    return tuple(np.min(timings, axis=0) * 1e6 / (300 * ngen))


@contextmanager
def timing(owner: type, method: str) -> Iterator[list[float]]:
    """Collect the wall time of each call of a method."""
    original, seconds = getattr(owner, method), []

    def timed(*arguments: Any) -> Any:
        started = time.perf_counter()
        result = original(*arguments)
        seconds.append(time.perf_counter() - started)
        return result

    with mock.patch.object(owner, method, timed):
        yield seconds


def share_in(methods: list[tuple[type, str]], data: Any, **settings: Any) -> tuple[float, float]:
    """The seconds of a fit spent in these methods, and those of the whole fit."""
    dt.TribeSelector(max_evals=10).fit(*data)  # loads the compiled code
    with ExitStack() as stack:
        timings = [stack.enter_context(timing(*method)) for method in methods]
        started = time.perf_counter()
        dt.TribeSelector(random_state=0, **settings).fit(*data)
        return sum(map(sum, timings)), time.perf_counter() - started


def outside_scoring(data: Any) -> tuple[float, float]:
    methods = [(dt.SubsetScorer, "measure"), (ByFold, "predict")]  # the search, and the trials
    scoring, whole = np.median([share_in(methods, data) for _ in range(3)], 0)
    return whole - scoring, whole


def saving(data: Any, seconds: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        settings = {"checkpoint": Path(folder) / "run", "max_time": seconds}
        return share_in([(Checkpoint, "save")], data, **settings)


def _paper_on(data: Any, container: str, tribe_size: int) -> float:
    plan = {"n_tribes": 13, "tribe_size": tribe_size}
    if container == "TribeSelector":
        dt.TribeSelector(preset="paper", max_generations=2, random_state=0, **plan).fit(*data)
    else:
        icls = creator.ListBits if container == "list" else creator.ArrayBits
        tribes = dt.initTribes(icls, data[0].shape[1], **plan)
        dt.eaTribeCompetition(tribes, free_toolbox(icls), 0.9, 0.1, 2, verbose=False)
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux that figure would include the peak of the process that started this one.
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10


def peak_megabytes(*arguments: Any) -> tuple[float, float]:
    """The peak of a fresh process that runs the paper's settings, against 2 GB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_paper_on, *arguments).result(), 2000


def ten_times_the_rows(n_rows: int, figure: str) -> tuple[float, float]:
    def cost(X: np.ndarray, y: np.ndarray) -> float:
        selector = dt.TribeSelector(max_evals=1000, random_state=0)
        if figure == "time":
            return cpu_seconds(lambda: selector.fit(X, y))
        tracemalloc.start()
        selector.fit(X, y)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 2**20

    X, y = planted(10 * n_rows, 40, seed=0)
    rows = np.random.default_rng(0).permutation(len(y))
    cost(X[rows[:100]], y[rows[:100]])
    return cost(X[rows], y[rows]), cost(X[rows[:n_rows]], y[rows[:n_rows]])


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "loop_speed.csv")
    table = {
        "Measure": runs["measure"],
        "Value": runs["value"].map("{:,.4g}".format),
        "Against": runs["against"].map("{:,.4g}".format),
        "Ratio": (runs["value"] / runs["against"]).map("{:.3g}".format),
    }
    return {"loop_speed": markdown(pd.DataFrame(table))}


def main() -> None:
    args = parse(make_parser(__doc__))
    warnings.filterwarnings("ignore", ".*Eq. 16")
    quick = args.quick
    names = ["wdbc"] if quick else ["sonar", "colon", "musk2", "arrhythmia"]
    data = {name: load(name, args.data) for name in names}
    wide, n_rows = ("wdbc", 200) if quick else ("colon", 3_000)

    measures: dict[str, Callable[[], tuple[float, float]]] = {}
    for setup, icls, what in (
        ("flat", creator.ListBits, "a flat population"),
        ("flat", creator.ArrayBits, "a flat population of `array.array`"),
        ("paper", creator.ListBits, "paper preset"),
        ("tuned", creator.ListBits, "tuned preset"),
        ("pareto", creator.TradeOffBits, "Pareto preset"),
    ):
        for n_bits in [60] if quick else [60, 2000]:
            label = f"µs an individual at {n_bits} bits, {what}, against eaSimple"
            measures[label] = partial(against_ea_simple, icls, n_bits, setup, 1 if quick else 10)
    for name in names:
        label = f"Seconds of a default fit outside scoring on {name}, against the whole fit"
        measures[label] = partial(outside_scoring, data[name])
    label = f"Seconds spent on checkpoints on {wide}, against the whole fit"
    measures[label] = partial(saving, data[wide], 0.2 if quick else 20)
    for figure, unit in ("time", "Seconds"), ("memory", "MB"):
        label = f"{unit} for a fit on {10 * n_rows:,} rows, against {n_rows:,}"
        measures[label] = partial(ten_times_the_rows, n_rows, figure)
    for container in ["array.array"] if quick else ["TribeSelector", "array.array", "list"]:
        label = f"Peak MB with the paper's settings on {wide}, {container}, against 2 GB"
        measures[label] = partial(peak_megabytes, data[wide], container, 100 if quick else 6000)

    runs = run_cases(
        args.out / "loop_speed.csv",
        [{"measure": label} for label in measures],
        lambda measure: dict(zip(("value", "against"), measures[measure](), strict=True)),
    )
    print(*tables(args.out).values())
    assert len(runs) >= len(measures) and (runs["value"] > 0).all(), "a measure saw no work"


if __name__ == "__main__":
    main()

"""How busy `deap-tribes select --model forest` keeps many SCOOP workers, and what a task costs.

The command, SCOOP and the worker processes are real. The forest is not: its fit sleeps, so that a
machine with a few cores can stand for a cluster.
"""

import io
import json
import subprocess
import sys
import time
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import scoop

from deap_tribes import parallel

WORKERS = 64
SHORTEST_FIT = 0.5  # seconds; the longest takes three times as long


def make_forests_sleep(shortest: float, folder: Path) -> None:
    """A fit sleeps, notes how long, and leaves a model that predicts the nearest class mean."""
    from sklearn.ensemble import RandomForestClassifier

    def fit(self: RandomForestClassifier, X: np.ndarray, y: np.ndarray) -> RandomForestClassifier:
        if len(X):  # a fit on no rows only checks the settings
            seconds = shortest * (1 + 2 * zlib.crc32(X.tobytes()) / 2**32)
            time.sleep(seconds)
            with open(folder / "fits", "a") as file:
                file.write(f"{seconds}\n")
        self.classes_ = np.unique(y)
        self.means_ = np.array([X[y == label].mean(axis=0) for label in self.classes_])
        return self

    def predict_proba(self: RandomForestClassifier, X: np.ndarray) -> np.ndarray:
        nearness = 1 / (1 + ((X[:, None] - self.means_) ** 2).sum(axis=2))
        return nearness / nearness.sum(axis=1, keepdims=True)

    RandomForestClassifier.fit, RandomForestClassifier.predict_proba = fit, predict_proba
    RandomForestClassifier.n_outputs_ = 1


def run_command(arguments: list[str]) -> dict:
    """On SCOOP's origin: what the command does there, timed."""
    from deap_tribes.cli.arguments import make_parser
    from deap_tribes.cli.select import run_on_origin
    from deap_tribes.parallel.cluster.watchdog import activity

    origin = psutil.Process()
    [broker] = [each for each in origin.parent().children() if each.cmdline()[-1] == "broker"]

    def clocks() -> np.ndarray:
        return np.array([time.time(), *(sum(each.cpu_times()[:2]) for each in (origin, broker))])

    payload = vars(make_parser().parse_args(arguments)) | {"command_line": ""}
    out, before = io.StringIO(), clocks()
    assert run_on_origin(payload, out) == 0
    seconds, origin_cpu, broker_cpu = clocks() - before
    return {
        "seconds": seconds,
        "origin_cpu_s": origin_cpu,
        "broker_cpu_s": broker_cpu,
        "tasks": activity.batches.total(),
        "selected": json.loads(out.getvalue())["selected"],
    }


def measure(workers: int, shortest_fit_s: float, options: list[str]) -> dict:
    from sklearn.datasets import load_breast_cancer

    with TemporaryDirectory() as folder:
        table = Path(folder, "wdbc.csv")
        load_breast_cancer(as_frame=True).frame.to_csv(table, index=False)
        command = ["select", table, "--target", "target", "--model", "forest", "--json", *options]
        launcher = [sys.executable, "-m", parallel.__name__, "--scoop", workers]
        launcher += ["--host-timeout", 900]  # so many interpreters are slow to start on a few cores
        words = map(str, [*launcher, __file__, shortest_fit_s, folder, *command])
        row = json.loads(subprocess.run(list(words), stdout=subprocess.PIPE, check=True).stdout)
        fits = np.loadtxt(Path(folder, "fits"))
    assert row.pop("selected") and 0 < fits.sum() < workers * row["seconds"]
    # Single folds travel: there are more tasks than subsets.
    assert workers < WORKERS or row["tasks"] > len(fits) / 2
    return row | {"fits": len(fits), "fitting_s": fits.sum()}


def tables(results: Path) -> dict[str, str]:
    import pandas as pd

    from common import markdown

    rows = pd.read_csv(results / "busy_workers.csv")
    origin, broker = rows.origin_cpu_s / rows.tasks, rows.broker_cpu_s / rows.tasks
    table = {
        "Workers": rows.workers.map(str),
        "Fits": rows.fits.map("{:,}".format),
        "Run (s)": rows.seconds.map("{:.0f}".format),
        "Busy": (rows.fitting_s / rows.workers / rows.seconds).map("{:.0%}".format),
        "Origin's CPU per task (ms)": (1000 * origin).map("{:.2f}".format),
        "Broker's CPU per task (ms)": (1000 * broker).map("{:.2f}".format),
    }
    per_second = float(f"{1 / max(origin.iloc[-1], broker.iloc[-1]):.2g}")
    verdict = (
        f"At that cost a run hands out about {per_second:,.0f} tasks a second. So it can feed "
        f"{per_second:,.0f} workers if a fit takes a second, and {per_second / 10:,.0f} if it "
        "takes a tenth."
    )
    return {"busy_workers": f"{markdown(pd.DataFrame(table))}\n\n{verdict}"}


def main() -> None:
    from common import make_parser, parse, run_cases

    args = parse(make_parser(__doc__), needs_data=False)
    case, options = {"workers": WORKERS, "shortest_fit_s": SHORTEST_FIT}, []
    if args.quick:
        case = {"workers": 2, "shortest_fit_s": 0.002}
        options = ["--max-evals", "10", "--cv", "2", "--validation-folds", "2"]
    run_cases(
        args.out / "busy_workers.csv", [case], lambda **case: measure(**case, options=options)
    )
    print(*tables(args.out).values())


if scoop.IS_RUNNING:
    make_forests_sleep(float(sys.argv[1]), Path(sys.argv[2]))
    if scoop.IS_ORIGIN:
        print(json.dumps(run_command(sys.argv[3:])))
    else:
        # The command's own workers load the scorer before they join, too.
        import deap_tribes.scoring.scorer  # noqa: F401
elif __name__ == "__main__":
    main()

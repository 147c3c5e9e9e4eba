"""A default fit on very tall and very wide tables: time, memory, and five planted features."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_selection import f_classif
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases
from deap_tribes import TribeSelector

SHAPES = [(100_000, 50), (1_000_000, 50), (400, 500_000)]
N_PLANTED = 5


def make_table(n_rows: int, n_columns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Noise, but for five columns whose mean differs by 1 between the two classes."""
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((n_rows, n_columns)), rng.integers(0, 2, n_rows)
    planted = rng.choice(n_columns, N_PLANTED, replace=False)
    for column in planted:
        X[:, column] += y
    return X, y, planted


def peak_bytes() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # Linux counts kilobytes


def measure(rows: int, columns: int, max_evals: int | None) -> dict[str, float]:
    with threadpool_limits(1):
        TribeSelector(max_evals=50).fit(*make_table(100, 20)[:2])  # loads the compiled code
        before = peak_bytes()
        X, y, planted = make_table(rows, columns)
        started = time.process_time()
        support = TribeSelector(max_evals=max_evals, random_state=0).fit(X, y).support_
        seconds, peak = time.process_time() - started, peak_bytes() - before
        started = time.process_time()
        f_classif(X, y)
    return {
        "seconds": seconds,
        "f_classif_seconds": time.process_time() - started,
        "memory": peak / X.nbytes,
        "planted": int(support[planted].sum()),
        "chosen": int(support.sum()),
    }


def tables(results: Path) -> dict[str, str]:
    runs = pd.read_csv(results / "large_tables.csv")
    table = {
        "Table": [f"{run.rows:,} x {run.columns:,}" for run in runs.itertuples()],
        "Fit, CPU seconds": runs.seconds.map("{:.1f}".format),
        "f_classif, CPU seconds": runs.f_classif_seconds.map("{:.2f}".format),
        "Peak memory / table": runs.memory.map("{:.1f}".format),
        "Planted features found": runs.planted.map(f"{{}} of {N_PLANTED}".format),
        "Features chosen": runs.chosen,
    }
    return {"large_tables": markdown(pd.DataFrame(table))}


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    shapes = [(40_000, 10)] if args.quick else SHAPES

    def in_a_new_process(rows: int, columns: int) -> dict[str, float]:
        """A process's peak memory never goes down."""
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            return pool.submit(measure, rows, columns, 100 if args.quick else None).result()

    cases = [{"rows": rows, "columns": columns} for rows, columns in shapes]
    runs = run_cases(args.out / "large_tables.csv", cases, in_a_new_process)
    print(*tables(args.out).values())
    if args.quick:
        assert (runs.planted == N_PLANTED).all(), "a planted feature was missed"


if __name__ == "__main__":
    main()

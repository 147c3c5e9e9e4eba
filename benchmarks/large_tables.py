"""Time and memory on large tables: a default fit, and reading a file at the limits of size."""

import resource
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from sklearn.feature_selection import f_classif
from threadpoolctl import threadpool_limits

from common import make_parser, markdown, parse, run_cases, timed
from deap_tribes import TribeSelector, read_table

FITTED = [(100_000, 50), (1_000_000, 50), (400, 500_000)]
READ = [(4_999_000, 10, 4)]  # rows, columns, and decimal places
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


def in_a_new_process(measure: Callable[..., dict], **case: int) -> dict[str, float]:
    """A process's peak memory never goes down."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, **case).result()


def fit(rows: int, columns: int, max_evals: int | None = None) -> dict[str, float]:
    with threadpool_limits(1):
        TribeSelector(max_evals=50).fit(*make_table(100, 20)[:2])  # loads the compiled code
        before = peak_bytes()
        X, y, planted = make_table(rows, columns)
        selector = TribeSelector(max_evals=max_evals, random_state=0)
        seconds = timed(lambda: selector.fit(X, y))[1]
        return {
            "seconds": seconds,
            "memory": (peak_bytes() - before) / X.nbytes,
            "f_classif_seconds": timed(lambda: f_classif(X, y))[1],
            "planted": int(selector.support_[planted].sum()),
            "chosen": int(selector.support_.sum()),
        }


def write(path: Path, rows: int, columns: int, decimals: int) -> None:
    """Each line is a random stretch of one long list of numbers, which is quick to write."""
    rng = np.random.default_rng(0)
    numbers = [f"{value:.{decimals}f}" for value in rng.normal(0, 3, min(rows * columns, 10**6))]
    classes, starts = rng.integers(2, size=rows), rng.integers(len(numbers) - columns, size=rows)
    with path.open("w") as file:
        print("outcome", *(f"x{index}" for index in range(1, columns)), sep=",", file=file)
        for sick, start in zip(classes, starts, strict=True):
            values = ",".join(numbers[start : start + columns - 1])
            file.write(f"{'sick' if sick else 'well'},{values}\n")


def read(rows: int, columns: int, decimals: int) -> dict[str, float]:
    warnings.filterwarnings("ignore", ".* are duplicates")  # as lines from `write` must be
    with TemporaryDirectory() as folder:
        write(path := Path(folder, "table.csv"), rows, columns, decimals)
        table, seconds = timed(lambda: read_table(path, "outcome"))
        assert table.X.shape == (rows, columns - 1)
        return {"file_bytes": path.stat().st_size, "seconds": seconds, "peak_bytes": peak_bytes()}


def tables(results: Path) -> dict[str, str]:
    def shapes(runs: pd.DataFrame) -> dict[str, list[str]]:
        return {"Table": [f"{run.rows:,} by {run.columns:,}" for run in runs.itertuples()]}

    fits, reads = (pd.read_csv(results / f"large_{name}.csv") for name in ("fits", "files"))
    fitting = {
        "Fit, CPU seconds": fits.seconds.map("{:.1f}".format),
        "`f_classif`, CPU seconds": fits.f_classif_seconds.map("{:.2f}".format),
        "Peak memory / table": fits.memory.map("{:.1f}".format),
        "Planted features found": fits.planted.map(f"{{}} of {N_PLANTED}".format),
        "Features chosen": fits.chosen,
    }
    reading = {
        "File, MB": (reads.file_bytes / 1e6).map("{:.0f}".format),
        "Reading, CPU seconds": reads.seconds.map("{:.0f}".format),
        "Peak memory, GB": (reads.peak_bytes / 1e9).map("{:.1f}".format),
    }
    return {
        "large_fits": markdown(pd.DataFrame(shapes(fits) | fitting)),
        "large_files": markdown(pd.DataFrame(shapes(reads) | reading)),
    }


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    fitted, files = ([(40_000, 10)], [(30, 100, 4)]) if args.quick else (FITTED, READ)
    runs = run_cases(
        args.out / "large_fits.csv",
        [{"rows": rows, "columns": columns} for rows, columns in fitted],
        partial(in_a_new_process, fit, max_evals=100 if args.quick else None),
    )
    run_cases(
        args.out / "large_files.csv",
        [dict(zip(("rows", "columns", "decimals"), shape, strict=True)) for shape in files],
        read if args.quick else partial(in_a_new_process, read),
    )
    print(*tables(args.out).values(), sep="\n\n")
    if args.quick:
        assert (runs.planted == N_PLANTED).all(), "a planted feature was missed"


if __name__ == "__main__":
    main()

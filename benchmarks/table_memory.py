"""The memory of a process that reads a table at the limits of size."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from common import make_parser, markdown, parse, run_cases

RESULT_FILE = "table_memory.csv"

# Rows, columns, decimal places, and whether the file holds a case in each column.
SHAPES = [
    (200_000, 200, 4, False),
    (250_000, 200, 16, False),
    (4_999_000, 10, 4, False),
    (250, 199_000, 4, True),
]

READ = """
import resource, sys, time
from deap_tribes import read_table
start = time.process_time()
table = read_table(sys.argv[1], "outcome", transpose=sys.argv[2] == "True")
unit = 1 if sys.platform == "darwin" else 1024
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
print(*table.X.shape, time.process_time() - start, peak)
"""


def write(path: Path, n_rows: int, n_columns: int, decimals: int, transposed: bool) -> None:
    """Each line is a random stretch of one long list of numbers, which is quick to write."""
    rng = np.random.default_rng(0)
    numbers = [f"{value:.{decimals}f}" for value in rng.normal(0, 3, 1_000_000)]
    names = [f"x{index}" for index in range(n_columns - 1)]
    classes = rng.choice(["sick", "well"], n_rows).tolist()
    firsts, top = (names, classes) if transposed else (classes, names)
    starts = rng.integers(len(numbers) - len(top), size=len(firsts))
    with path.open("w") as file:
        print("outcome", *top, sep=",", file=file)
        for first, start in zip(firsts, starts, strict=True):
            file.write(f"{first},{','.join(numbers[start : start + len(top)])}\n")


def measure(n_rows: int, n_columns: int, decimals: int, transposed: bool, *, folder: Path) -> dict:
    write(path := folder / "table.csv", n_rows, n_columns, decimals, transposed)
    command = [sys.executable, "-c", READ, str(path), str(transposed)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    *shape, seconds, peak = map(float, output.split())
    assert shape == [n_rows, n_columns - 1]
    return {"file_bytes": path.stat().st_size, "seconds": seconds, "peak_bytes": peak}


def tables(results: Path) -> dict[str, str]:
    rows = [
        {
            "rows by columns": f"{case.n_rows:,} by {case.n_columns:,}"
            + (", transposed" if case.transposed else ""),
            "decimal places": case.decimals,
            "file MB": f"{case.file_bytes / 1e6:.0f}",
            "CPU seconds": f"{case.seconds:.0f}",
            "peak GB": f"{case.peak_bytes / 1e9:.2f}",
        }
        for case in pd.read_csv(results / RESULT_FILE).itertuples()
    ]
    return {"table_memory": markdown(pd.DataFrame(rows))}


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    keys = ("n_rows", "n_columns", "decimals", "transposed")
    shapes = [(30, 100, 4, True)] if args.quick else SHAPES
    with TemporaryDirectory() as folder:
        cases = [dict(zip(keys, shape, strict=True)) for shape in shapes]
        run_cases(args.out / RESULT_FILE, cases, partial(measure, folder=Path(folder)))
    print(*tables(args.out).values())


if __name__ == "__main__":
    main()

"""Time and memory to read a table, and how they grow with ten times the rows or columns."""

import time
import tracemalloc
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from common import make_parser, markdown, parse, run_cases
from deap_tribes.tables.dataset import read_dataset
from deap_tribes.tables.options import ReadOptions

RESULT_FILE = "table_reading.csv"


def write_arff(table: pd.DataFrame, path: Path) -> None:
    kinds = {"colour": "{red,green,blue}", "outcome": "{sick,well}"}
    attributes = "".join(f"@attribute {name} {kinds.get(name, 'real')}\n" for name in table)
    rows = table.to_csv(index=False, header=False, na_rep="?")
    path.write_text(f"@relation generated\n{attributes}@data\n{rows}")


# Each form's writer, and the cells of its smaller tables: the slower forms get fewer.
FORMS = {
    "CSV": (lambda table, path: table.to_csv(path, index=False), 60_000),
    "CSV with decimal commas": (
        lambda table, path: table.to_csv(path, index=False, sep=";", decimal=","),
        10_000,
    ),
    "ARFF": (write_arff, 20_000),
    "Parquet": (lambda table, path: table.to_parquet(path), 20_000),
    "Excel": (lambda table, path: table.to_excel(path, index=False, engine="openpyxl"), 3_000),
}


def generate(n_rows: int, n_columns: int) -> pd.DataFrame:
    """Numbers with 2% gaps, a column of text and a target."""
    rng = np.random.default_rng(0)
    numbers = rng.normal(0, 50, (n_rows, n_columns - 2)).round(4)
    numbers[rng.random(numbers.shape) < 0.02] = np.nan
    return (
        pd.DataFrame(numbers)
        .add_prefix("x")
        .assign(
            colour=rng.choice(["red", "green", "blue"], n_rows),
            outcome=rng.choice(["sick", "well"], n_rows),
        )
    )


def measure(form: str, grows: str, n_rows: int, n_columns: int, *, folder: Path) -> dict:
    table = generate(n_rows, n_columns)
    path = folder / "table.xlsx" if form == "Excel" else folder / "table"
    FORMS[form][0](table, path)
    options = ReadOptions(str(path), "outcome")
    seconds = []
    for _ in range(2):  # The first reading may import the format's library.
        start = time.process_time()
        dataset = read_dataset(options)
        seconds.append(time.process_time() - start)
    np.testing.assert_array_equal(dataset.X[:, : n_columns - 2], table.iloc[:, :-2])
    tracemalloc.start()
    read_dataset(options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"seconds": min(seconds), "megabytes": peak / 1e6}


def cases(quick: bool) -> list[dict]:
    found = []
    for form, (_, n_cells) in FORMS.items():
        for times in (1, 10):
            length = times * (20 if quick else n_cells // 50)
            found.append({"form": form, "grows": "rows", "n_rows": length, "n_columns": 50})
            found.append({"form": form, "grows": "columns", "n_rows": 50, "n_columns": length})
    return [case for case in found if case["grows"] == "rows"] if quick else found


def tables(results: Path) -> dict[str, str]:
    measured = pd.read_csv(results / RESULT_FILE).sort_values(["n_rows", "n_columns"])
    rows = []
    for (form, grows), pair in measured.groupby(["form", "grows"]):
        small, large = pair.iloc[0], pair.iloc[-1]
        rows.append(
            {
                "form": form,
                "ten times the": grows,
                "larger table": f"{large.n_rows:,} by {large.n_columns:,}",
                "CPU seconds": f"{large.seconds:.2f}",
                "time ratio": f"{large.seconds / small.seconds:.1f}",
                "peak Python MB": f"{large.megabytes:.0f}",
                "memory ratio": f"{large.megabytes / small.megabytes:.1f}",
            }
        )
    return {"table_reading": markdown(pd.DataFrame(rows))}


def main() -> None:
    args = parse(make_parser(__doc__), needs_data=False)
    with TemporaryDirectory() as folder:
        run_cases(args.out / RESULT_FILE, cases(args.quick), partial(measure, folder=Path(folder)))
    print(*tables(args.out).values())


if __name__ == "__main__":
    main()

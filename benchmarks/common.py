"""What the benchmarks share: arguments, data sets, resumable result files and Markdown tables."""

import argparse
import csv
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.datasets import load_breast_cancer, load_wine

RESULTS = Path(__file__).parent / "results"

DATASETS = [
    *("wbcd", "heart", "australian", "german", "wdbc", "ionosphere", "kr_vs_kp", "spambase"),
    *("sonar", "wine", "zoo", "waveform", "lung", "vehicle", "dermatology", "arrhythmia"),
    *("hill_valley", "musk1", "musk2", "colon"),
]

# scikit-learn ships two of the paper's sets, so a quick run needs no data folder.
SHIPPED = {"wine": load_wine, "wdbc": load_breast_cancer}


def make_parser(description: str | None) -> argparse.ArgumentParser:
    """The arguments of every benchmark."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", nargs="?", type=Path, help="the folder of NAME.csv.gz files")
    parser.add_argument("--quick", action="store_true", help="a tiny run that checks its results")
    parser.add_argument("--out", type=Path, help="the folder for results; finished rows are kept")
    parser.add_argument("--sets", nargs="+", help="run these data sets only")
    return parser


def parse(parser: argparse.ArgumentParser, *, needs_data: bool = True) -> argparse.Namespace:
    """Read the arguments. A quick run never writes over the published results."""
    args = parser.parse_args()
    if needs_data and args.data is None and not args.quick:
        parser.error("give the data folder, or --quick")
    if args.out is None:
        args.out = Path(tempfile.mkdtemp()) if args.quick else RESULTS
    args.out.mkdir(parents=True, exist_ok=True)
    return args


def load(name: str, folder: Path | None) -> tuple[np.ndarray, np.ndarray]:
    """One of the paper's data sets, with missing cells set to the column's median."""
    if folder is None:
        return SHIPPED[name](return_X_y=True)
    table = pd.read_csv(folder / f"{name}.csv.gz")
    features = table.drop(columns="class")
    return features.fillna(features.median()).to_numpy(float), table["class"].to_numpy()


def run_cases(
    path: Path,
    cases: Iterable[dict[str, Any]],
    measure: Callable[..., dict[str, Any] | list[dict[str, Any]]],
) -> pd.DataFrame:
    """Append ``measure(**case)`` to a CSV file for each case that it lacks; return the file."""
    for case in cases:
        if _holds(path, case):
            continue
        measured = measure(**case)
        rows = [case | row for row in (measured if isinstance(measured, list) else [measured])]
        print(rows[-1], flush=True)
        pd.DataFrame(rows).to_csv(
            path, mode="a", header=not path.exists(), index=False, float_format="%.6g"
        )
    return pd.read_csv(path)


def _holds(path: Path, case: dict[str, Any]) -> bool:
    if not path.exists():
        return False
    with path.open(newline="") as file:
        return any(
            all(row[key] == str(value) for key, value in case.items())
            for row in csv.DictReader(file)
        )


def markdown(table: pd.DataFrame) -> str:
    """A table of already formatted cells, without its index."""
    rows = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


@contextmanager
def save_figure(path: Path, n_panels: int) -> Iterator[list[Any]]:
    """Give axes in rows of up to four, and save what is drawn on them."""
    from matplotlib.figure import Figure

    n_columns, n_rows = min(max(n_panels, 1), 4), max(1, -(-n_panels // 4))
    figure = Figure(figsize=(3.4 * n_columns + 0.6, 2.9 * n_rows), layout="constrained")
    yield [figure.add_subplot(n_rows, n_columns, index + 1) for index in range(n_panels)]
    figure.savefig(path, dpi=90)


def mean_and_spread(
    runs: pd.DataFrame, setting: str, value: str = "accuracy", style: str = "{:.2f}"
) -> pd.DataFrame:
    """A row for each set and a column for each setting: mean ± standard deviation over seeds."""
    cells = runs.groupby(["set", setting])[value].agg(
        lambda values: f"{style.format(values.mean())} ± {style.format(values.std())}"
    )
    return cells.unstack().reindex(runs["set"].unique()).rename_axis("Set").reset_index()

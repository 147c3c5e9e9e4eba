"""What the benchmarks share: arguments, resumable result files, paired tests and tables."""

import argparse
import csv
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.stats import permutation_test, wilcoxon

from data_sets import UNTOUCHED

RESULTS = Path(__file__).parent / "results"
OURS = "tribes"
LEVEL = 0.05
FEW_PAIRS = 13  # up to here `wilcoxon` tries every sign too, but slowly if there are ties
MARKS = {"better": " ▼", "level": "", "worse": " ▲"}  # beside a rival, by how ours does
MEASURES = {"score": "Accuracy", "balanced": "Balanced accuracy", "auc": "AUC"}

T = TypeVar("T")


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


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result, and the CPU seconds that it took."""
    started = time.process_time()
    return work(), time.process_time() - started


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


def verdict(ours: pd.Series, theirs: pd.Series) -> str:
    """How ours does by Wilcoxon's two-sided signed-rank test, higher being better."""
    gains = (ours - theirs).dropna().round(9)
    unequal = gains[gains != 0]
    if 2 / 2 ** len(unequal) >= LEVEL:  # even a clean sweep would prove nothing
        return "level"
    ranks = (unequal.abs().rank() * np.sign(unequal)).to_numpy()
    if len(gains) > FEW_PAIRS:
        test = wilcoxon(gains)
    else:
        test = permutation_test([ranks], np.sum, permutation_type="samples")
    if test.pvalue >= LEVEL:
        return "level"
    return "better" if ranks.sum() > 0 else "worse"


def against(runs: pd.DataFrame, ours: str, value: str, style: str) -> pd.DataFrame:
    """A row for each problem, with each search's mean. The seeds are the pairs of the test."""
    rows = {}
    for problem, of_problem in runs.groupby("problem", sort=False):
        by_seed = of_problem.pivot(index="seed", columns="search", values=value)
        rows[problem] = {
            search: style.format(by_seed[search].mean())
            + MARKS[verdict(by_seed[ours], by_seed[search])]
            for search in of_problem["search"].unique()
        }
    table = pd.DataFrame.from_dict(rows, orient="index").fillna("")
    return table.rename_axis("Problem").reset_index()


def paired_with_ours(runs: pd.DataFrame) -> pd.DataFrame:
    """The rows of those sets, splits and sizes that our selector has been run on."""
    return runs.merge(runs.loc[runs["method"] == OURS, ["set", "split", "size"]])


def compare(runs: pd.DataFrame) -> str:
    """Scores on unseen rows: a table for the limits on the size, and one for no limit (size 0)."""
    runs = paired_with_ours(runs)
    limited, free = runs[runs["size"] > 0], runs[runs["size"] == 0]
    titles = MEASURES if runs["auc"].notna().any() else {"score": "R²"}
    tables = []
    if len(limited):
        at_sizes = {
            f"{titles['score']} with {size}": _means(of_size, "score")
            for size, of_size in limited.groupby("size")
        }
        others = {title: _means(limited, each) for each, title in titles.items() if each != "score"}
        tables.append(_by_method(limited, "With a limit", at_sizes | others))
    if len(free):
        columns = {title: _means(free, each) for each, title in titles.items()}
        sizes = free.groupby(["method", "set"])["features"].mean().groupby("method").median()
        columns["Features, median"] = sizes.map("{:,.0f}".format)
        tables.append(_by_method(free, "With no limit", columns))
    return "\n\n".join(tables)


def _means(runs: pd.DataFrame, measure: str) -> pd.Series:
    """Each method's mean and mark. A set's rows are averaged, and the sets are the pairs."""
    by_set = runs.pivot_table(measure, "set", "method")
    return by_set.apply(lambda own: f"{own.mean():.1f}{MARKS[verdict(by_set[OURS], own)]}")


def _by_method(runs: pd.DataFrame, heading: str, columns: dict[str, pd.Series]) -> str:
    table = pd.DataFrame(columns).reindex(list(dict.fromkeys([OURS, *runs["method"]])))
    if len(aside := runs[runs["set"].isin(UNTOUCHED)]):
        means = aside.pivot_table("score", "set", "method").mean()
        table["Untouched sets"] = means.map("{:.1f}".format)
    return markdown(table.fillna("").reset_index(names=heading))

"""The leak warnings that honest data sets draw, and the columns taken for identifiers."""

import warnings
from functools import partial
from pathlib import Path

import pandas as pd

from common import SHIPPED, make_parser, markdown, parse, run_cases
from deap_tribes import read_table

RESULT_FILE = "table_warnings.csv"


def measure(name: str, *, paths: dict[str, Path]) -> dict:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = read_table(paths[name], "last")
    return {
        "n_identifiers": table.ids.shape[1],
        "n_warnings": len(table.warnings),
        "warnings": "; ".join(" ".join([w.kind, *w.columns]) for w in table.warnings),
    }


def tables(results: Path) -> dict[str, str]:
    sets = pd.read_csv(results / RESULT_FILE)
    warned = sets[sets.n_warnings > 0]
    row = {
        "sets": len(sets),
        "columns taken for identifiers": sets.n_identifiers.sum(),
        "warnings": sets.n_warnings.sum(),
        "which": ", ".join(f"{each.name} (`{each.warnings}`)" for each in warned.itertuples()),
    }
    return {"table_warnings": markdown(pd.DataFrame([row]))}


def main() -> None:
    args = parse(make_parser(__doc__))
    if args.quick:
        paths = {name: args.out / f"{name}.txt" for name in SHIPPED}
        for name, load in SHIPPED.items():
            load(as_frame=True).frame.to_csv(paths[name], index=False)
    else:
        paths = {path.name.split(".")[0]: path for path in sorted(args.data.rglob("*.csv.gz"))}
    cases = [{"name": name} for name in args.sets or paths]
    sets = run_cases(args.out / RESULT_FILE, cases, partial(measure, paths=paths))
    assert not (args.quick and sets.n_warnings.any())
    print(*tables(args.out).values())


if __name__ == "__main__":
    main()

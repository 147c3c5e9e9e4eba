"""Put the tables made from benchmarks/results into docs/benchmarks.md, each between its markers."""

import argparse
import re
import sys
from importlib import import_module
from pathlib import Path

from common import RESULTS

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
MARKED = re.compile(r"<!-- table (\w+) -->\n.*?<!-- end -->", re.S)


def all_tables() -> dict[str, str]:
    made: dict[str, str] = {}
    for script in sorted(HERE.glob("*.py")):
        if hasattr(module := import_module(script.stem), "tables"):
            made |= module.tables(RESULTS)
    return made


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only say whether the page is current")
    args = parser.parse_args()
    made, old = all_tables(), PAGE.read_text("utf-8")
    if unmatched := set(made) ^ set(MARKED.findall(old)):
        sys.exit(f"these tables lack either results or a marker: {', '.join(sorted(unmatched))}")
    new = MARKED.sub(lambda mark: f"<!-- table {mark[1]} -->\n{made[mark[1]]}\n<!-- end -->", old)
    if not args.check:
        PAGE.write_text(new, "utf-8")
    elif new != old:
        sys.exit(f"{PAGE.name} is out of date: run python benchmarks/report.py")


if __name__ == "__main__":
    main()

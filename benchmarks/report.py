"""Put the tables made from benchmarks/results into docs/benchmarks.md, and redraw its pictures."""

import argparse
import contextlib
import re
import sys
from importlib import import_module
from pathlib import Path

from common import RESULTS

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "benchmarks.md"
MARKED = re.compile(r"<!-- table (\w+) -->\n.*?<!-- end -->", re.S)
UNMEASURED = "This has not been measured yet."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only say whether the page is current")
    args = parser.parse_args()
    made: dict[str, str] = {}
    for script in sorted(HERE.glob("*.py")):
        module = import_module(script.stem)
        with contextlib.suppress(FileNotFoundError):  # its results are deleted, to measure afresh
            if hasattr(module, "tables"):
                made |= module.tables(RESULTS)
            if hasattr(module, "draw") and not args.check:
                module.draw(RESULTS)
    old = PAGE.read_text("utf-8")
    marked = set(MARKED.findall(old))
    if unmarked := set(made) - marked:
        sys.exit(f"{PAGE.name} has no marker for these tables: {', '.join(sorted(unmarked))}")
    if unmeasured := marked - set(made):
        print(f"these tables have no results: {', '.join(sorted(unmeasured))}", file=sys.stderr)
    new = MARKED.sub(
        lambda mark: f"<!-- table {mark[1]} -->\n{made.get(mark[1], UNMEASURED)}\n<!-- end -->", old
    )
    if not args.check:
        PAGE.write_text(new, "utf-8")
    elif new != old:
        sys.exit(f"{PAGE.name} is out of date: run python benchmarks/report.py")


if __name__ == "__main__":
    main()

"""Run a script under SCOOP, with the watchdog and the closed ports of `deap-tribes select`."""

import argparse
import runpy
import sys
from pathlib import Path
from typing import TextIO

from .launch import launch
from .options import ClusterOptions, add_cluster_arguments


def main() -> int:
    parser = argparse.ArgumentParser("python -m deap_tribes.parallel", description=__doc__)
    parser.add_argument("script", type=Path, help="a script at the same path on every host")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="the script's own arguments")
    add_cluster_arguments(parser)
    args = parser.parse_args()
    if not args.script.is_file():
        parser.error(f"there is no script {args.script}")
    argv = [str(args.script.absolute()), *args.arguments]
    return launch(
        "deap_tribes.parallel.__main__:run_script",
        {"argv": argv},
        workers=args.scoop,
        hosts=args.hosts,
        options=ClusterOptions.from_arguments(args),
        script=argv,
    ).status


def run_script(payload: dict, out: TextIO) -> int:
    sys.argv = payload["argv"]
    sys.path.insert(0, str(Path(sys.argv[0]).parent))
    runpy.run_path(sys.argv[0], run_name="__main__")
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""Run a script under SCOOP, with the watchdog and the keys of `deap-tribes select`."""

import argparse
import sys
from pathlib import Path

from .cluster.launch import launch
from .cluster.options import ClusterOptions, add_cluster_arguments
from .cluster.roles import run_script


def main() -> int:
    parser = argparse.ArgumentParser(f"python -m {__package__}", description=__doc__)
    parser.add_argument("script", type=Path, help="a script at the same path on every host")
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="the script's own arguments")
    add_cluster_arguments(parser)
    args = parser.parse_args()
    if not args.script.is_file():
        parser.error(f"there is no script {args.script}")
    argv = [str(args.script.absolute()), *args.arguments]
    return launch(run_script, {}, ClusterOptions.from_arguments(args), script=argv).status


if __name__ == "__main__":
    sys.exit(main())

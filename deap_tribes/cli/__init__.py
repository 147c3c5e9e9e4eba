"""The ``deap-tribes`` command."""

import sys
from collections.abc import Sequence

from .arguments import make_parser
from .console import exit_status, stop_on_signals


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 if done, 2 for bad input, 1 for a failed run, 130 if stopped."""

    def run() -> None:
        arguments = sys.argv[1:] if argv is None else argv
        args = make_parser().parse_args(arguments or ["--help"])
        # Loaded only now, so that --help and a mistyped option do not wait for scikit-learn.
        from . import commands

        {"demo": commands.demo, "select": commands.select}[args.command](args, sys.stdout)

    with stop_on_signals():
        return exit_status(run)

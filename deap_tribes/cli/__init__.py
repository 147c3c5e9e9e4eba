"""The ``deap-tribes`` command. Its subcommands start in ``demo``, ``select`` and ``new_file``."""

import sys
from collections.abc import Sequence

from .arguments import make_parser
from .console import exit_status, stop_on_signals
from .options import RunOptions


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 if done, 2 for bad input, 1 for a failed run, 130 if stopped."""
    arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    with stop_on_signals():
        return exit_status(lambda: _run(make_parser().parse_args(arguments, RunOptions())))


def _run(args: RunOptions) -> None:
    # Loaded only now, so that --help and a mistyped option do not wait for scikit-learn.
    from . import demo, new_file, select

    modules = {"demo": demo, "select": select, "apply": new_file, "predict": new_file}
    modules[args.command].run(args, sys.stdout)

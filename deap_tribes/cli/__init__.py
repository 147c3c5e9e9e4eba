"""The ``deap-tribes`` command. Each subcommand has a module of its name, with a `run` function."""

import sys
from argparse import Namespace
from collections.abc import Sequence

from .arguments import make_parser
from .console import exit_status, stop_on_signals


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 if done, 2 for bad input, 1 for a failed run, 130 if stopped."""
    arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    with stop_on_signals():
        return exit_status(lambda: _run(make_parser().parse_args(arguments)))


def _run(args: Namespace) -> None:
    # Loaded only now, so that --help and a mistyped option do not wait for scikit-learn.
    from . import apply, demo, predict, select

    subcommands = {
        "demo": demo.run,
        "select": select.run,
        "apply": apply.run,
        "predict": predict.run,
    }
    subcommands[args.command](args, sys.stdout)

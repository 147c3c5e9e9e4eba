"""Start a program as a user would, and stop it as soon as it has read its command line."""

import runpy
import sys
from argparse import ArgumentParser
from unittest.mock import patch

from released.calls import TABLE


class Parsed(BaseException):
    def __init__(self, parser, options):
        self.parser, self.options = parser, options


def parse(program, flags):
    """What a subcommand, or "parallel", made of the flags. A refusal raises AssertionError."""
    module, arguments = {
        "demo": ("deap_tribes", ["demo", *flags]),
        "select": ("deap_tribes", ["select", str(TABLE), "--target", "label", *flags]),
        "apply": ("deap_tribes", ["apply", "results", str(TABLE), *flags]),
        "predict": ("deap_tribes", ["predict", "results", str(TABLE), *flags]),
        "parallel": ("deap_tribes.parallel", [*flags, __file__, "--for-the-script"]),
    }[program]
    parse_args = ArgumentParser.parse_args

    def parse_and_stop(parser, *args, **kwargs):
        raise Parsed(parser, parse_args(parser, *args, **kwargs))

    with (
        patch.object(ArgumentParser, "parse_args", parse_and_stop),
        patch.object(sys, "argv", [module, *arguments]),
    ):
        try:
            runpy.run_module(module, run_name="__main__")
        except Parsed as parsed:
            return parsed
        except SystemExit:
            pass
    raise AssertionError(f"{program} refuses {flags}")

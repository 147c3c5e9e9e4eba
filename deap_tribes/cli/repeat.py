"""The command line that repeats a run."""

import shlex
from argparse import ArgumentParser, Namespace
from decimal import Decimal

from ..parallel.cluster.options import add_cluster_arguments
from .arguments import make_parser


def repeat_command(args: Namespace) -> str:
    """The seed and every option that is not at its default, quoted for a POSIX shell."""
    words = [args.command]
    if args.command == "select":
        is_like_flag = args.file.startswith("-") and args.file != "-"
        words.append(f"./{args.file}" if is_like_flag else args.file)
    defaults = vars(make_parser().parse_args(words))
    for name in defaults.keys() & _without_effect():
        del defaults[name]
    for name, default in defaults.items():
        value = getattr(args, name)
        if name != "file" and (value != default or name == "seed"):
            words += _option(f"--{name.replace('_', '-')}", value)
    return shlex.join(["deap-tribes", *words])


def _without_effect() -> set[str]:
    """Where a run happens, and where its result goes. Host names have no place on a sent page."""
    cluster = ArgumentParser()
    add_cluster_arguments(cluster)
    return {*vars(cluster.parse_args([])), "jobs", "json", "out", "overwrite"}


def _option(flag: str, value: object) -> list[str]:
    if value is True:
        return [flag]
    if flag == "--separator" and value == "\t":
        value = "tab"
    if isinstance(value, float):
        value = format(Decimal(str(value)), "f")  # no exponent, which the flags do not take
    values = [str(each) for each in value] if isinstance(value, list) else [str(value)]
    if any(each.startswith("-") for each in values):
        return [f"{flag}={each}" for each in values]
    return [flag, *values]

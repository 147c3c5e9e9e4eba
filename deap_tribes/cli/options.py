"""The parsed options: their types, the reader's share, and the command that repeats them."""

import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from decimal import Decimal

from ..parallel.cluster.options import add_cluster_arguments
from ..tables.messages import quote
from ..tables.options import ReadOptions
from .arguments import make_parser


class RunOptions(Namespace):
    """What the parser gives. ``demo`` and ``select`` share these flags."""

    model: str
    scoring: str | None
    preset: str
    seed: int
    cv: int
    max_features: int | None
    max_evals: int | None
    max_time: float | None
    no_validate: bool
    validation_folds: int
    jobs: int | None
    checkpoint: str | None
    json: bool
    out: str | None
    overwrite: bool
    command_line: str  # no flag: the command that repeats the run


def read_options(args: Namespace) -> ReadOptions:
    """The reader's options from whichever of its flags the subcommand has."""
    given = {f.name: getattr(args, f.name) for f in fields(ReadOptions) if hasattr(args, f.name)}
    return ReadOptions(**given, say=as_flag, fills_gaps=True)


def as_flag(option: str, value: str | int | None = None) -> str:
    """An option as it is typed in a shell."""
    flag = "--" + option.replace("_", "-")
    if value is None:
        return flag
    if isinstance(value, int) or option in ("task", "decimal"):
        return f"{flag} {value}"
    # After a space, a marker such as -inf would be taken for a flag.
    return flag + ("=" if option == "missing" else " ") + quote(value)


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

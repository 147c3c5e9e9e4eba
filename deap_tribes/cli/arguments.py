"""The command's options and its help."""

import argparse
import math
import os
from collections.abc import Callable
from functools import partial

from .. import __version__
from ..parallel.cluster.options import add_cluster_arguments
from .models import AUTO, AUTO_MEANING, DEFAULT, MODELS
from .reading import add_column_arguments, add_guess_arguments, add_new_file_arguments

DEMO_EVALS = 2_000

_SELECT = """\
Find a small set of columns that predicts the target well, then test that choice
on rows that the search never saw. The result goes to standard output, and notes
on how the file was read go to standard error."""

_APPLY = """\
Write the id columns and the chosen columns of a table as CSV, with every row in
its place. The target comes along if the table has it."""

_PREDICT = """\
Fit the run's model on the chosen columns of its rows, and predict each row of a
new table. Writes CSV: the id columns, the prediction under the target's name,
and the probability of each class."""

_EXAMPLES = """\
examples:
  deap-tribes select patients.csv --target diagnosis
  deap-tribes select houses.xlsx --target price --max-features 5 --out results
  deap-tribes select visits.csv --target relapse --groups patient --keep age sex
  deap-tribes select sales.csv --target units --time date --drop 'note_*'
  deap-tribes select genes.gct --labels genes.cls --out results
  deap-tribes select genes.csv.gz --target last --jobs -1 --checkpoint run.ckpt

Ctrl-C stops the search and prints the best columns so far.
Exit status: 0 done, 2 bad input, 1 a failed run, 130 interrupted."""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="deap-tribes",
        description="Choose the columns of a table that matter for predicting one of them,\n"
        "with the tribe-competition genetic algorithm.",
        epilog="start with:\n  deap-tribes demo\n"
        "  deap-tribes select FILE --target COLUMN --out DIR\n"
        "  deap-tribes predict DIR NEW_FILE\n  deap-tribes select --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # One in someone's script would break when an option is added.
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    add_command = partial(
        commands.add_parser, formatter_class=parser.formatter_class, allow_abbrev=False
    )

    demo = add_command(
        "demo",
        help="try it on breast cancer data with decoy columns",
        usage="%(prog)s [options]",
        description="Find the measurements that tell malignant from benign breast tumours,\n"
        "among decoy columns that are added for the purpose.",
    )
    _add_search_arguments(demo)
    _add_output_arguments(demo)
    demo.set_defaults(max_evals=DEMO_EVALS)

    select = add_command(
        "select",
        help="choose columns of your own table",
        usage="%(prog)s FILE [--target COLUMN] [--labels FILE] [options]",
        description=_SELECT,
        epilog=_EXAMPLES,
    )
    add_column_arguments(select)
    _add_search_arguments(select)
    _add_test_arguments(select)
    _add_output_arguments(select)
    add_guess_arguments(select)
    add_cluster_arguments(select)

    for name, purpose, description in [
        ("apply", "write the chosen columns of another table", _APPLY),
        ("predict", "predict the target for each row of another table", _PREDICT),
    ]:
        usage = "%(prog)s DIR NEW_FILE [--output FILE] [options]"
        command = add_command(name, help=purpose, usage=usage, description=description)
        _add_new_file_arguments(command)
    return parser


def _add_search_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the search").add_argument

    def add_number(flag: str, least: int, purpose: str, default: int | None = None) -> None:
        ending = "" if default is None else f" (default: {default})"
        add(flag, type=_whole(least), default=default, metavar="N", help=purpose + ending)

    add_number("--max-features", 1, "choose at most N columns")
    add(
        "--model",
        choices=[*MODELS, AUTO],
        default=DEFAULT,
        metavar="MODEL",
        help="the model that judges the columns: "
        + ", ".join(f"{name} ({', or '.join(model.meanings)})" for name, model in MODELS.items())
        + f", {AUTO} ({AUTO_MEANING}); default: {DEFAULT}, the fastest",
    )
    add(
        "--scoring",
        metavar="NAME",
        help="the score to maximise and report: accuracy, balanced_accuracy (for unequal classes), "
        "roc_auc, f1, r2, neg_mean_absolute_error or another of scikit-learn's; default: search "
        "on a smooth loss, report accuracy or R2",
    )
    add_number(
        "--max-evals",
        1,
        "try at most N subsets of columns in each search; the default suits the model",
    )
    add(
        "--max-time",
        type=_seconds,
        metavar="SECONDS",
        help="search for about this long in all; the result then depends on the machine",
    )
    add(
        "--no-validate",
        action="store_true",
        help="skip the test on unseen rows, which repeats the search for each of its folds",
    )
    add_number("--validation-folds", 2, "the parts held out in turn for that test", default=5)
    add_number(
        "--cv", 2, "the cross-validation folds that score a subset in the search", default=10
    )
    add(
        "--preset",
        choices=["tuned", "paper"],
        default="tuned",
        help="the improved algorithm (default), or the one as published",
    )
    add(
        "--seed",
        type=_whole(0, 2**32 - 1),
        default=0,
        metavar="N",
        help="the same seed gives the same result (default: 0)",
    )
    add("--jobs", type=_jobs, metavar="N", help="the cores to use; -1 for all (default: 1)")
    add(
        "--checkpoint",
        type=_path,
        metavar="FILE",
        help="save progress here, and go on from it when the command is run again",
    )


def _add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the result").add_argument
    add("--json", action="store_true", help="print one JSON object instead of the report")
    add(
        "--out",
        type=_path,
        metavar="DIR",
        help="also write report.html, the reduced table, the held-out predictions, plots and what "
        "apply and predict need to this folder",
    )
    add("--overwrite", action="store_true", help="replace an earlier result in that folder")


def _add_new_file_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=_path, metavar="DIR", help="the --out folder of a select")
    add(
        "file",
        metavar="NEW_FILE",
        help="a table that has the chosen columns, in any order; - reads standard input",
    )
    add("--output", type=_path, metavar="FILE", help="write here instead of to standard output")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    add_new_file_arguments(parser)


def _add_test_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("your own held-out rows").add_argument
    add(
        "--test",
        metavar="FILE",
        help="also score the choice on this table, which the search never sees",
    )
    add("--test-labels", metavar="FILE", help="the target of that table, as --labels is for FILE")


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            span = f"of {least} or more" if most == math.inf else f"from {least} to {most}"
            raise argparse.ArgumentTypeError(f"give a whole number {span}, not {text!r}")
        return int(text)

    return convert


def _jobs(text: str) -> int:
    return -1 if text == "-1" else _whole(1)(text)


def _seconds(text: str) -> float:
    if not (text.replace(".", "", 1).isdecimal() and 0 < float(text) < math.inf):
        raise argparse.ArgumentTypeError(f"give a number of seconds above 0, not {text!r}")
    return float(text)


def _path(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("give a name")
    return os.path.expanduser(text)

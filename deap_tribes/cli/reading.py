"""The flags that say which table to read, and how."""

import argparse
from collections.abc import Callable

from ..tables.messages import InputError
from ..tables.options import SEPARATORS, decimal_mark, separator_mark

_GUESSES = "reading the file", "Rarely needed: each overrules a guess that the notes report."


def add_column_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table with one row per case: CSV, TSV, ARFF, Excel or Parquet; or GCT, a GEO "
        "series matrix, MATLAB or LIBSVM; compressed or not; - reads standard input",
    )
    group = parser.add_argument_group(
        "columns",
        "A COLUMN is a name, a position counted from 1, or 'last'. Where several are\n"
        "taken, a quoted pattern such as 'diagnostics_*' names all that fit.",
    )
    group.add_argument(
        "--target",
        metavar="COLUMN",
        help="the column to predict; not needed where --labels or the format settles it",
    )
    group.add_argument(
        "--labels",
        metavar="FILE",
        help="a file with the target (CLS, a list or a table), matched by sample name if both "
        "files have one, and by order otherwise",
    )
    _add_transpose(group)
    _add_list(group, "--keep", "COLUMN", "always choose these")
    _add_list(group, "--drop", "COLUMN", "never choose these")
    group.add_argument(
        "--groups",
        metavar="COLUMN",
        help="rows that share this value, such as one patient's, are never split between "
        "training and testing",
    )
    group.add_argument(
        "--time",
        metavar="COLUMN",
        help="dates, times or numbers that say when each row was observed; models are then "
        "trained on the past and tested on the future",
    )


def add_guess_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(*_GUESSES)
    group.add_argument(
        "--task",
        choices=["classification", "regression"],
        help="whether the target holds classes or amounts",
    )
    _add_list(group, "--numeric", "COLUMN", "read these as amounts, not identifiers or dates")
    _add_list(group, "--categorical", "COLUMN", "read these as categories, even if numbers")
    _add_list(group, "--not-missing", "VALUE", "values that do not mean 'missing', such as NA")
    group.add_argument(
        "--exact-text", action="store_true", help="keep 'Yes', 'yes' and 'yes.' apart"
    )
    _add_file_arguments(group)


def add_new_file_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags for a file whose columns are read as those of an earlier one."""
    group = parser.add_argument_group(*_GUESSES)
    _add_transpose(group)
    _add_file_arguments(group)


def _add_transpose(group: argparse._ArgumentGroup) -> None:
    group.add_argument(
        "--transpose", action="store_true", help="the file has one column per case, as for genes"
    )


def _add_file_arguments(group: argparse._ArgumentGroup) -> None:
    _add_list(group, "--missing", "VALUE", "more values that mean 'missing', such as -999")
    group.add_argument(
        "--text-as-missing",
        action="store_true",
        help="any text among numbers, such as an error message, means 'missing'",
    )
    header = group.add_mutually_exclusive_group()
    header.add_argument("--header-row", type=int, metavar="N", help="the line of column names")
    header.add_argument("--no-header", action="store_true", help="there are no column names")
    group.add_argument(
        "--all-rows", action="store_true", help="take no row for units, totals or a footnote"
    )
    group.add_argument(
        "--separator",
        type=_checked(separator_mark),
        metavar="SEP",
        help=f"{', '.join(SEPARATORS)} or any one character",
    )
    group.add_argument(
        "--decimal",
        type=_checked(decimal_mark),
        metavar="MARK",
        help="point (1,234.5) or comma (1.234,5)",
    )
    group.add_argument("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    group.add_argument("--sheet", metavar="NAME", help="the Excel sheet, by name or position")


def _add_list(group: argparse._ArgumentGroup, flag: str, metavar: str, purpose: str) -> None:
    group.add_argument(flag, nargs="+", action="extend", default=[], metavar=metavar, help=purpose)


def _checked(read: Callable[[str], str]) -> Callable[[str], str]:
    def convert(text: str) -> str:
        try:
            return read(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert

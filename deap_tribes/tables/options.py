"""The options that say which table to read, and overrule the reader's guesses."""

import argparse
from dataclasses import dataclass, field, fields

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """One field for each argument below."""

    file: str
    target: str
    keep: list[str] = field(default_factory=list)
    drop: list[str] = field(default_factory=list)
    groups: str | None = None
    task: str | None = None
    numeric: list[str] = field(default_factory=list)
    categorical: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    not_missing: list[str] = field(default_factory=list)
    exact_text: bool = False
    header_row: int | None = None
    no_header: bool = False
    all_rows: bool = False
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @classmethod
    def from_arguments(cls, args: argparse.Namespace) -> "ReadOptions":
        return cls(**{option.name: getattr(args, option.name) for option in fields(cls)})


def add_column_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a table with one row per case: CSV, TSV or ARFF (compressed or not), Excel or "
        "Parquet; - reads standard input",
    )
    group = parser.add_argument_group(
        "columns", "A COLUMN is a name, a position counted from 1, or 'last'."
    )
    group.add_argument("--target", required=True, metavar="COLUMN", help="the column to predict")
    _add_list(group, "--keep", "COLUMN", "always choose these")
    _add_list(group, "--drop", "COLUMN", "never choose these")
    group.add_argument(
        "--groups",
        metavar="COLUMN",
        help="rows that share this value, such as one patient's, are never split between "
        "training and testing",
    )


def add_guess_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the file", "Rarely needed: each overrules a guess that the notes report."
    )
    group.add_argument(
        "--task",
        choices=["classification", "regression"],
        help="whether the target holds classes or amounts",
    )
    _add_list(group, "--numeric", "COLUMN", "read these as amounts, not identifiers or dates")
    _add_list(group, "--categorical", "COLUMN", "read these as categories, even if numbers")
    _add_list(group, "--missing", "VALUE", "more values that mean 'missing', such as -999")
    _add_list(group, "--not-missing", "VALUE", "values that do not mean 'missing', such as NA")
    group.add_argument(
        "--exact-text", action="store_true", help="keep 'Yes', 'yes' and 'yes.' apart"
    )
    header = group.add_mutually_exclusive_group()
    header.add_argument("--header-row", type=int, metavar="N", help="the line of column names")
    header.add_argument("--no-header", action="store_true", help="there are no column names")
    group.add_argument(
        "--all-rows", action="store_true", help="take no row for units, totals or a footnote"
    )
    group.add_argument(
        "--separator",
        type=_separator,
        metavar="SEP",
        help=f"{', '.join(SEPARATORS)} or any one character",
    )
    group.add_argument(
        "--decimal", type=_decimal_mark, metavar="MARK", help="point (1,234.5) or comma (1.234,5)"
    )
    group.add_argument("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    group.add_argument("--sheet", metavar="NAME", help="the Excel sheet, by name or position")


def _add_list(group: argparse._ArgumentGroup, flag: str, metavar: str, purpose: str) -> None:
    group.add_argument(flag, nargs="+", action="extend", default=[], metavar=metavar, help=purpose)


def _separator(text: str) -> str:
    separator = "\t" if text == r"\t" else SEPARATORS.get(text.lower(), text)
    if len(separator) != 1 or separator in '"\r\n':
        raise argparse.ArgumentTypeError(f"give {', '.join(SEPARATORS)} or one character")
    return separator


def _decimal_mark(text: str) -> str:
    mark = DECIMAL_MARKS.get(text.lower(), text)
    if mark not in DECIMAL_MARKS.values():
        raise argparse.ArgumentTypeError("give point or comma")
    return mark

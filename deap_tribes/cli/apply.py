"""``deap-tribes apply``: the chosen columns of another table."""

from argparse import Namespace
from typing import TextIO

from .new_file import convert


def run(args: Namespace, out: TextIO) -> None:
    convert(args, out, lambda choice, rows: rows.table(choice.selected))

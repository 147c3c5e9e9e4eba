"""Our own CSV files: text that a spreadsheet would run gets an apostrophe, and loses it again."""

import re

_FORMULA = r"(?='*[\s\"]*[-+=@\uff0d\uff0b\uff1d\uff20])"
# Where the list separator is the semicolon, a spreadsheet starts a new cell after each one.
_START = re.compile(rf"(^|;){_FORMULA}")
_GUARDED_START = re.compile(rf"(^|;)'{_FORMULA}")
_PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def guard(cell: str) -> str:
    """The cell, with an apostrophe before whatever a spreadsheet would run as a formula.

    Text that looks guarded already gets another one, so that `unguard` is exact.
    """
    return cell if _PLAIN_NUMBER.fullmatch(cell) else _START.sub(r"\1'", cell)


def unguard(cell: str) -> str:
    return _GUARDED_START.sub(r"\1", cell) if "'" in cell else cell

"""A user's script, as the origin runs it and as the workers import it."""

import runpy
import sys
from pathlib import Path
from types import ModuleType
from typing import TextIO

import scoop


def run_script(script: dict[str, list[str]], out: TextIO) -> int:
    _enter(script["argv"])
    runpy.run_path(sys.argv[0], run_name="__main__")
    return 0


def import_script(argv: list[str]) -> None:
    """Functions that the origin's script defines arrive by name, as parts of ``__main__``."""
    scoop.IS_RUNNING, scoop.IS_ORIGIN = True, False
    _enter(argv)
    script = sys.modules["__main__"] = sys.modules["SCOOP_WORKER"] = ModuleType("SCOOP_WORKER")
    script.__file__ = argv[0]
    exec(compile(Path(argv[0]).read_bytes(), argv[0], "exec"), vars(script))


def _enter(argv: list[str]) -> None:
    sys.argv = argv
    sys.path.insert(0, str(Path(argv[0]).parent))

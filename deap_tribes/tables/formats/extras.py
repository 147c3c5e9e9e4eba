"""The libraries of the ``formats`` extra, loaded when a file needs them."""

from importlib import import_module
from types import ModuleType

from ..messages import InputError


def import_extra(module: str, file_format: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"Reading {file_format} needs {package}, from the 'formats' extra. "
            f"Run 'pip install {package}', or save the table as CSV."
        ) from None

"""The report as one HTML file that fetches nothing."""

from functools import cache
from importlib.resources import files

import jinja2
import sklearn

from ..result import N_RUNNERS_UP, Result
from . import sentences
from .chart import size_chart
from .figures import comparisons
from .verdict import verdict


def format_page(result: Result, command: str) -> str:
    """`command` is the command line that repeats the run."""
    return _template().render(
        result=result,
        data=result["data"],
        say=sentences,
        verdict=verdict(result),
        comparisons=comparisons(result),
        runners_up=sentences.column_lines(result, chosen=False)[:N_RUNNERS_UP],
        chart=size_chart(result),
        command=command,
        sklearn_version=sklearn.__version__,
    )


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string((files(__package__) / "page.html").read_text("utf-8"))

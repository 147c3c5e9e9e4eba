"""A run that began under release 0.1.0's tuned preset goes on with that release's operators."""

from collections.abc import Callable
from functools import partial

from .. import tools
from ..binding import unwrap
from ..presets import TUNED, Operators
from .saving import Checkpoint

_FIRST_TUNED: dict[str, Callable] = {
    "mutate": tools.mutSwap,
    "survive": tools.surviveBest,
    "compete": tools.competeBoldly,
}


def as_saved(operators: Operators, checkpoint: Checkpoint | None) -> Operators:
    """The operators, with each of the tuned preset's set back if the file names its forerunner."""
    if checkpoint is None or checkpoint.saved is None:
        return operators
    settings = checkpoint.saved.document["settings"]
    for alias, forerunner in _FIRST_TUNED.items():
        operator = getattr(operators, alias)
        was_used = settings[alias].startswith(f"{forerunner.__name__}(")
        if was_used and unwrap(operator) is getattr(TUNED.operators, alias):
            keywords = dict(getattr(operator, "keywords", {}))
            keywords.pop("cum_weights", None)  # they guided generation 0 alone
            operators = operators._replace(**{alias: partial(forerunner, **keywords)})
    return operators

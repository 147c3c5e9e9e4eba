"""Which of the subsets that a search has scored to hand back."""

from collections.abc import Callable

from ..scored import Entry, ScoredSubsets
from ..task import Task
from .best import choose_best
from .forecast import choose_forecast_size
from .parsimony import choose_smallest_equal

Chooser = Callable[[Task, ScoredSubsets], Entry]


def chooser_for(task: Task, is_exact: bool) -> Chooser:
    """``is_exact`` says that the user named the score to maximise."""
    if is_exact:
        return choose_best
    return choose_smallest_equal if task.forecast is None else choose_forecast_size

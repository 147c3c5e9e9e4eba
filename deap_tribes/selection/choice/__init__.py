"""Which of the subsets that a search has scored to hand back."""

from collections.abc import Callable

from ..scored import Entry, ScoredSubsets
from ..task import Task
from .best import choose_best
from .parsimony import choose_smallest_equal

Chooser = Callable[[Task, ScoredSubsets], Entry]

__all__ = ["Chooser", "choose_best", "choose_smallest_equal"]

"""The choice when the user names a score."""

from ..scored import Entry, ScoredSubsets
from ..task import Task


def choose_best(task: Task, scored: ScoredSubsets) -> Entry:
    """The subset with the highest score, and the smaller on a tie."""
    size = scored.best_size()
    assert size is not None, "nothing was scored"
    return scored.front[size]

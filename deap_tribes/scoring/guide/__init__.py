"""A compiled forest that stands in for a tree model while a search proposes subsets.

Its scores follow the model's own, but are not them: only ``SubsetScorer`` is exact.
"""

from typing import TYPE_CHECKING

from ..fallback import needing_numba
from ..models.general import GeneralPath
from ..predictions import NotCompiled
from ..scorer import SubsetScorer
from .settings import read_settings

if TYPE_CHECKING:
    from .scores import Guide


def guide_for(scorer: SubsetScorer) -> "Guide | None":
    """The guide to this scorer's problem; None unless it has one target and a model of trees."""
    if not isinstance(scorer._path, GeneralPath):
        return None
    try:
        settings = read_settings(scorer._path)
        with needing_numba():
            from .scores import Guide
        return Guide(scorer._path, settings)
    except NotCompiled:
        return None

"""The models of one fit, on one set of folds. A selector with an estimator has just one."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..parallel.backends import Measure, open_backends
from ..scoring import SubsetScorer
from ..scoring.by_fold import ByFold
from ..scoring.folds import Fold
from ..scoring.guide import guide_for
from ..scoring.scorer import folds_of
from .budget import SECONDS_FOR_FINALS, seconds_of
from .inputs.models import is_linear, names_of
from .inputs.objective import is_scikit_learns
from .inputs.problem import Problem
from .inputs.settings import Settings
from .rankings import rankings_for
from .rankings.sample import Floats
from .search.scored import COARSE, FINE, ScoredSubsets

if TYPE_CHECKING:
    from ..scoring.guide.scores import Guide

FEW = 64  # subsets; any budget that is worth having covers them
SECONDS_AT_ONCE = 0.25  # of estimated work between two looks at the clock


class Trial(NamedTuple):
    """What the trials found for one model."""

    ranking: str
    size: int
    loss: float


class OutOfTime(Exception):
    """A stage has had its share of ``max_time``."""


@dataclass(eq=False)
class Candidate:
    """A model, and what has been learned of it so far."""

    name: str
    problem: Problem
    scorer: SubsetScorer
    guide: "Guide | None"  # if there is one, the trials and the search see only its scores
    scored: ScoredSubsets
    trial: Trial | None = None
    # While the back end is open: the scorer's scores, and those that the search sees.
    measure_exactly: Measure = field(init=False)
    measure: Measure = field(init=False)

    @property
    def folds(self) -> list[Fold]:
        return folds_of(self.scorer)

    @property
    def rankings(self) -> list[str]:
        """The names of the rankings that suit the model."""
        scorer = self.scorer
        is_wide = scorer.n_features >= scorer.n_samples
        return rankings_for(is_linear(scorer.estimator), self.guide is not None, is_wide)

    def seconds(self, n_columns: float) -> float:
        """What a subset costs the search."""
        return seconds_of(self.scorer, n_columns, self.guide)

    def predict(
        self,
        masks: NDArray[np.bool_],
        folds: NDArray[np.intp],
        is_late: Callable[[], bool],
        exactly: bool = False,
    ) -> list[Floats]:
        """`ByFold.predict` of each mask on its own fold. Raises `OutOfTime` once ``is_late``."""
        measure = self.measure_exactly if exactly else self.measure
        guide, largest = None if exactly else self.guide, masks.sum(axis=1).max()
        seconds = seconds_of(self.scorer, largest, guide) / (1 if guide else len(self.folds))
        # Remote workers are not kept waiting for the sake of a clock that nobody watches.
        step = measure.workers * max(
            int(SECONDS_AT_ONCE / seconds), 1 if measure.workers < 2 else 4
        )
        outputs: list[Floats] = []
        for start in range(0, len(masks), step):
            if is_late():
                raise OutOfTime
            outputs += measure.predict(masks[start : start + step], folds[start : start + step])
        return outputs

    def cross_predict(
        self, masks: NDArray[np.bool_], is_late: Callable[[], bool], exactly: bool = False
    ) -> tuple[Floats, NDArray[np.intp]]:
        """(mask, row, column) for the validation rows of all folds, and those rows."""
        n_folds, n_masks = len(self.folds), len(masks)
        folds = np.arange(n_folds).repeat(n_masks)
        outputs = self.predict(np.tile(masks, (n_folds, 1)), folds, is_late, exactly)
        by_fold = [outputs[at : at + n_masks] for at in range(0, len(outputs), n_masks)]
        return np.concatenate(by_fold, axis=1), np.concatenate([test for _, test in self.folds])


def make_candidates(problems: Sequence[Problem], seed: int, n_subsets: int) -> list[Candidate]:
    """A candidate for each problem, all with the first one's folds.

    A model gets a guide only if ``n_subsets`` are more than it could well score itself.
    """
    candidates: list[Candidate] = []
    for name, problem in zip(
        names_of([each.estimator for each in problems]), problems, strict=True
    ):
        if candidates:
            problem = replace(problem, cv=candidates[0].folds)
        scorer = problem.scorer(seed)
        # A function of the user's may judge more than predictions, such as what columns cost.
        follows_score = not problem.is_exact or is_scikit_learns(problem.scoring)
        is_slow = n_subsets > FEW or n_subsets * seconds_of(scorer, 1) > SECONDS_FOR_FINALS
        guide = guide_for(scorer) if is_slow and follows_score else None
        rounding = COARSE if guide or scorer.path == "compiled" else FINE
        candidates.append(Candidate(name, problem, scorer, guide, ScoredSubsets(rounding)))
    return candidates


def announce(candidates: Sequence[Candidate]) -> None:
    """Say how each model's subsets are scored."""
    for each in candidates:
        how = f"{each.scorer.path} path: {each.scorer.path_reason}"
        if each.guide is not None:
            how = "a compiled forest guides the search, and the model itself scores the finalists"
            how += " (guide=False turns that off)"
        print(f"{each.name}: {how}" if len(candidates) > 1 else how, file=sys.stderr)


@contextmanager
def on_back_end(candidates: Sequence[Candidate], settings: Settings) -> Iterator[None]:
    """Open the back end once, for all models and all stages."""
    guided = [each for each in candidates if each.guide is not None]
    sources = [ByFold(each.scorer) for each in candidates]
    sources += [ByFold(each.scorer, each.guide) for each in guided]
    with open_backends(sources, settings.backend, settings.n_jobs) as measures:
        for candidate, measure in zip(candidates, measures, strict=False):
            candidate.measure = candidate.measure_exactly = measure
        for candidate, measure in zip(guided, measures[len(candidates) :], strict=True):
            candidate.measure = measure
        yield

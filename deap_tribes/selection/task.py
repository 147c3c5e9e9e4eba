"""What every stage of one fit works on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .candidates import Candidate
from .inputs.constraints import SearchSpace
from .inputs.problem import Problem
from .inputs.settings import Settings
from .loss import Loss
from .rankings import RANKINGS
from .rankings.f_test import shares_explained
from .rankings.sample import Genes, Rows, Sample, steps_down

KEPT_ON_THE_LADDER = 0.75
# On a wide table the ladder stops at so many genes for each row, and then jumps to all genes if
# the table is not larger than so many cells.
GENES_FOR_A_ROW, MAX_CELLS = 4, 2**22


@dataclass(eq=False)
class Task:
    candidates: list[Candidate]
    space: SearchSpace
    settings: Settings
    initial: tuple[bytes, ...]  # the genes of the user's own subsets
    may_hold_trials: bool = True

    @property
    def problem(self) -> Problem:
        """The table and the target, which all candidates share."""
        return self.candidates[0].problem

    @cached_property
    def sample(self) -> Sample:
        problem, has_classes = self.problem, self.candidates[0].scorer.n_classes > 0
        return Sample(problem.X, problem.y, self.space, has_classes, problem.sample_weight)

    @cached_property
    def loss(self) -> Loss | None:
        """None unless the models predict one class or one number for each row."""
        predicts = self.sample.can_rank and self.problem.predicts_target
        return Loss(self.sample, self.problem.groups) if predicts else None

    @property
    def holds_trials(self) -> bool:
        """A named score leaves nothing to settle, and the paper's search follows no ranking."""
        is_plain_paper = self.settings.preset == "paper" and len(self.candidates) == 1
        is_open = not (self.problem.is_exact or is_plain_paper) and self.loss is not None
        return self.may_hold_trials and is_open and (self.space.n_genes > 0 or self.is_contest)

    @property
    def is_contest(self) -> bool:
        return len(self.candidates) > 1

    @cached_property
    def ladder(self) -> list[int]:
        """Allowed sizes, evenly spaced on a log scale, from the smallest up."""
        space, n_rows = self.space, self.sample.n_rows
        top = min(space.max_genes, max(round(GENES_FOR_A_ROW * n_rows), space.min_genes))
        sizes = {space.min_genes, *steps_down(top, KEPT_ON_THE_LADDER, space.min_genes)}
        return sorted(
            sizes | ({space.max_genes} if n_rows * space.max_genes <= MAX_CELLS else set())
        )

    @property
    def n_steps_beyond(self) -> int:
        """The steps of the ladder that ``max_features`` cuts off."""
        top = min(self.space.n_genes, round(GENES_FOR_A_ROW * self.sample.n_rows))
        return sum(size > self.space.max_genes for size in steps_down(top, KEPT_ON_THE_LADDER))

    @property
    def all_rows(self) -> Rows:
        return self._parts[0]

    def training_rows(self, fold: int) -> Rows:
        """A fresh view each time, so that what its rankings keep can be freed."""
        part = self._parts[fold + 1]
        return Rows(part.sample, part.rows, part.shares)

    def order(
        self, candidate: Candidate, name: str | None = None, part: Rows | None = None
    ) -> Genes:
        """The genes by a ranking: by default the one that won the trials, on all rows."""
        if not self.sample.can_rank or self.space.n_genes == 0:
            return np.arange(self.space.n_genes)
        name = name or (candidate.trial.ranking if candidate.trial else candidate.rankings[0])
        ranking, part = RANKINGS[name], part or self.all_rows
        return part.once(ranking.rank, *[candidate.guide] * ranking.needs_guide)

    def ranked_subset(self, candidate: Candidate) -> bytes:
        """The top of the ranking that won the trials, at their size."""
        assert candidate.trial is not None
        return self.space.top_of(self.order(candidate), candidate.trial.size)

    @cached_property
    def _parts(self) -> list[Rows]:
        """All rows, then each fold's training rows: one pass over the table serves them all."""
        folds = self.candidates[0].folds if self.holds_trials else []
        parts = [np.arange(len(self.sample.y)), *(train for train, _ in folds)]
        if not self.sample.can_rank:
            return [Rows(self.sample, parts[0], np.zeros(self.space.n_genes))]
        shares = shares_explained(self.sample, parts)
        return [Rows(self.sample, *each) for each in zip(parts, shares, strict=True)]

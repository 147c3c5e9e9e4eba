"""The selector as a DEAP user: it fills a toolbox and calls ``eaTribeCompetition``."""

import random
import sys
from collections.abc import Callable, Sequence
from itertools import starmap
from typing import Any

from deap.base import Toolbox
from deap.tools import Logbook

from ..algorithms import eaTribeCompetition
from ..checkpoint import Checkpoint
from ..presets import find_preset
from ..tools import mutNovel
from ..tribes import Tribe
from . import progress
from .budget import Budget, Clock
from .constraints import SearchSpace
from .evaluation import Evaluation, SearchOver
from .ledger import CAPACITY, Ledger, round_scores
from .plan import SearchPlan, count_subsets, first_tribes
from .relevance import Relevance

_STALL_GENERATIONS = 30  # in which new subsets make up less than...
_STALL_SHARE = 0.01  # ...this share of the offspring
_HOPELESS_FAILURES = 200  # with not one success


class Search:
    """The state around the loop. It is also the loop's ``stats``, through ``compile``."""

    fields = ("n_evals", "best_score", "best_size")

    def __init__(
        self, space: SearchSpace, relevance: Relevance, plan: SearchPlan, budget: Budget
    ) -> None:
        self.space = space
        self.relevance = relevance
        self.plan = plan
        self.budget = budget
        self.ledger = Ledger()
        self.clock = Clock()
        self.checkpoint: Checkpoint | None = None
        self.tribes: list[Tribe] = []
        self._logbook = Logbook()
        self._n_subsets = count_subsets(space, up_to=CAPACITY)

    @property
    def logbook(self) -> Logbook:
        """The generations finished so far; a resumed run has some before its first callback."""
        run = self.checkpoint and self.checkpoint.run
        return run.logbook if run else self._logbook

    def compile(self, population: Any = None) -> dict[str, Any]:
        """The search's own columns of the logbook."""
        size = self.ledger.best_size()
        return {
            "n_evals": self.ledger.n_evals,
            "best_score": float("nan") if size is None else self.ledger.front[size].score,
            "best_size": None if size is None else size + self.space.n_fixed,
        }

    def run(
        self, measure: Any, seed: int, callback: Callable[..., Any] | None, verbose: int
    ) -> str:
        """Run the loop to its end, and name what ended it."""
        preset, rng = find_preset(self.plan.preset), random.Random(seed)
        self.tribes = first_tribes(self.plan, self.space, self.relevance, rng)
        last_generation = self.budget.max_generations

        def after_slice() -> None:
            progress.advance(bar, self._share_done(), self.ledger.n_evals)
            if self.checkpoint is not None:
                self.checkpoint.save_if_due()

        def evaluate_all(individuals: Sequence[Any]) -> list[tuple[float, ...]]:
            self._stop_if_over()  # a resumed run may be over already
            scores = evaluation.scores_of(individuals, after_slice)
            return list(starmap(self.plan.fitness_values, scores))

        def after_generation(gen: int, tribes: list[Tribe], logbook: Logbook) -> bool:
            self._logbook = logbook
            if callback is not None and callback(gen, tribes, logbook):
                raise SearchOver("callback")
            self._stop_if_over()
            return False

        evaluation = Evaluation(measure, self.space, self.ledger, self.budget, self.clock)
        toolbox, mutpb = Toolbox(), preset.mutpb
        for alias, operator in preset.operators._asdict().items():
            toolbox.register(alias, operator)
        toolbox.register("evaluate", evaluate_all)
        toolbox.register("map", lambda evaluate, individuals: evaluate(individuals))
        if self.plan.preset == "tuned" and not self.plan.enumerates:
            cum_weights, mutpb = self.plan.cum_weights(self.relevance), 1
            toolbox.register("mutate", mutNovel, known=self._is_known, cum_weights=cum_weights)

        with progress.open_bar(verbose, self._share_done()) as bar:
            try:
                eaTribeCompetition(
                    self.tribes,
                    toolbox,
                    preset.cxpb,
                    mutpb,
                    sys.maxsize if last_generation is None else last_generation,
                    stats=self,
                    verbose=False,
                    callback=after_generation,
                    checkpoint=self.checkpoint,
                    rng=rng,
                )
                self._stop_if_over()
            except SearchOver as over:
                return over.args[0]
        return "max_generations"

    def _is_known(self, genes: Any) -> bool:
        # A resumed ledger may hold part of this generation, which an unbroken run would not know.
        return self.ledger.is_among_first(genes, self.logbook[-1]["n_evals"])

    def _stop_if_over(self) -> None:
        # Judged by the logbook: after a resume the ledger may be part of a generation ahead.
        log, patience = self.logbook, self.budget.patience
        if not log:
            return
        n_evals = log[-1]["n_evals"]
        if self._n_subsets <= min(n_evals, CAPACITY):
            raise SearchOver("exhausted")
        if limit := self.budget.spent(n_evals, self.clock()):
            raise SearchOver(limit)
        if patience is not None and len(log) > patience:
            before, now = round_scores([log[-1 - patience]["best_score"], log[-1]["best_score"]])
            if now <= before:
                raise SearchOver("patience")
        if len(log) > _STALL_GENERATIONS:
            recent = n_evals - log[-1 - _STALL_GENERATIONS]["n_evals"]
            if recent < _STALL_SHARE * _STALL_GENERATIONS * sum(log[-1]["tribe_sizes"]):
                raise SearchOver("stalled")
        if not self.ledger.front and n_evals >= _HOPELESS_FAILURES:
            raise SearchOver("stalled")

    def _share_done(self) -> float:
        n_evals = self.ledger.n_evals
        used = self.budget.share_used(n_evals, len(self.logbook) - 1, self.clock())
        return max(used, n_evals / self._n_subsets) if self.plan.enumerates else used

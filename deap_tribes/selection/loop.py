"""The selector as a DEAP user: it fills a toolbox and calls ``eaTribeCompetition``."""

import random
import sys
from collections.abc import Sequence
from itertools import starmap

from deap.tools import Logbook

from ..algorithms import eaTribeCompetition
from ..checkpoint import Checkpoint
from ..genes import Subset
from ..parallel.backends import Measure
from ..tribes import Tribe
from . import progress
from .evaluation import Evaluation, SearchOver
from .plan import Plan
from .racing import race_for
from .scored import CAPACITY, COARSE, FINE, ScoredSubsets
from .strategies import STRATEGIES, tuned
from .task import Settings, Task

_STALL_GENERATIONS = 30  # in which new subsets make up less than...
_STALL_SHARE = 0.01  # ...this share of the offspring
_HOPELESS_FAILURES = 200  # with not one success


class Search:
    """The state around the loop. It is also the loop's ``stats``, through ``compile``."""

    fields = ("n_evals", "best_score", "best_size")

    def __init__(self, task: Task, settings: Settings, plan: Plan) -> None:
        self.task = task
        self.settings = settings
        self.plan = plan
        is_coarse = task.scorer.path == "compiled" and not settings.first_release
        self.scored = ScoredSubsets(COARSE if is_coarse else FINE)
        self.clock = settings.clock
        self.checkpoint: Checkpoint | None = None
        self.race = race_for(task.scorer) if plan.strategy == tuned.NAME else None
        self.tribes: list[Tribe] = []
        self._logbook = Logbook()
        self._n_subsets = task.space.count_subsets(up_to=CAPACITY)

    @property
    def logbook(self) -> Logbook:
        """The generations finished so far; a resumed run has some before its first callback."""
        run = self.checkpoint and self.checkpoint.run
        return run.logbook if run else self._logbook

    def compile(self, population: Sequence[Subset] = ()) -> dict[str, object]:
        """The search's own columns of the logbook."""
        size = self.scored.best_size()
        return {
            "n_evals": self.scored.n_evals,
            "best_score": float("nan") if size is None else self.scored.front[size].score,
            "best_size": None if size is None else size + self.task.space.n_fixed,
        }

    def run(self, measure: Measure) -> str:
        """Run the loop to its end, and name what ended it."""
        settings, rng = self.settings, random.Random(self.settings.seed)
        start = STRATEGIES[self.plan.strategy].start(self.plan, self.task, rng, self._is_known)
        self.tribes, toolbox = start.tribes, start.toolbox
        last_generation = settings.budget.max_generations

        def after_slice() -> None:
            progress.advance(bar, self._share_done(), self.scored.n_evals)
            if self.checkpoint is not None:
                self.checkpoint.save_if_due()

        def evaluate_all(individuals: Sequence[Subset]) -> list[tuple[float, ...]]:
            self._stop_if_over()  # a resumed run may be over already
            for batch in () if self.logbook else start.first:
                evaluation.scores_of(batch, after_slice)
            scores = evaluation.scores_of(individuals, after_slice)
            return list(starmap(start.fitness.of, scores))

        def after_generation(gen: int, tribes: list[Tribe], logbook: Logbook) -> bool:
            self._logbook = logbook
            if settings.callback is not None and settings.callback(gen, tribes, logbook):
                raise SearchOver("callback")
            self._stop_if_over()
            return False

        evaluation = Evaluation(
            measure, self.task.space, self.scored, settings.budget, self.clock, self.race
        )
        toolbox.register("evaluate", evaluate_all)
        toolbox.register("map", lambda evaluate, individuals: evaluate(individuals))

        with progress.open_bar(settings.verbose, self._share_done()) as bar:
            try:
                eaTribeCompetition(
                    self.tribes,
                    toolbox,
                    start.cxpb,
                    start.mutpb,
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

    def _is_known(self, genes: Subset) -> bool:
        # A resumed run may have scored part of this generation, which an unbroken one has not.
        return self.scored.is_among_first(genes, self.logbook[-1]["n_evals"])

    def _stop_if_over(self) -> None:
        # Judged by the logbook: after a resume the scores may be part of a generation ahead.
        log, patience = self.logbook, self.settings.budget.patience
        if not log:
            return
        n_evals = log[-1]["n_evals"]
        if self._n_subsets <= min(n_evals, CAPACITY):
            raise SearchOver("exhausted")
        if limit := self.settings.budget.spent(n_evals, self.clock()):
            raise SearchOver(limit)
        if patience is not None and len(log) > patience:
            before, now = self.scored.rounded(
                [log[-1 - patience]["best_score"], log[-1]["best_score"]]
            )
            if now <= before:
                raise SearchOver("patience")
        if len(log) > _STALL_GENERATIONS:
            recent = n_evals - log[-1 - _STALL_GENERATIONS]["n_evals"]
            if recent < _STALL_SHARE * _STALL_GENERATIONS * sum(log[-1]["tribe_sizes"]):
                raise SearchOver("stalled")
        if not self.scored.front and n_evals >= _HOPELESS_FAILURES:
            raise SearchOver("stalled")

    def _share_done(self) -> float:
        n_evals = self.scored.n_evals
        used = self.settings.budget.share_used(n_evals, len(self.logbook) - 1, self.clock())
        return max(used, n_evals / self._n_subsets)

"""The selector as a DEAP user: it fills a toolbox and calls ``eaTribeCompetition``."""

import math
import random
import sys
from collections.abc import Sequence
from functools import partial
from itertools import chain, starmap, zip_longest
from typing import cast

from deap.tools import Logbook

from ..algorithms import eaTribeCompetition
from ..checkpoint import Checkpoint
from ..checkpoint.archive import Document
from ..genes import Subset, count_set
from ..parallel.backends import Measure
from ..tribes import Tribe
from . import progress
from .choice.best import choose_best
from .entrant import Entrant, Standing, best_first
from .evaluation import Evaluation, SearchOver
from .plan import RatedScore, Start
from .scored import CAPACITY
from .strategies import STRATEGIES
from .task import Settings

_STALL_GENERATIONS = 30  # in which new subsets make up less than...
_STALL_SHARE = 0.01  # ...this share of the offspring
_HOPELESS_FAILURES = 200  # with not one success
_AT_A_TURN = 32  # subsets of the largest population


class Search:
    """The state around the loop. It is also the loop's ``stats``, through ``compile``."""

    fields = ("n_evals", "best_score", "best_size")

    def __init__(self, entrants: list[Entrant], settings: Settings) -> None:
        self.entrants = entrants
        self.space = entrants[0].task.space
        self.settings = settings
        self.clock = settings.clock
        self.checkpoint: Checkpoint | None = None
        self.tribes: list[Tribe] = []
        self._logbook = Logbook()
        self._n_subsets = self.space.count_subsets(up_to=CAPACITY) * len(entrants)

    @property
    def logbook(self) -> Logbook:
        """The generations finished so far; a resumed run has some before its first callback."""
        run = self.checkpoint and self.checkpoint.run
        return run.logbook if run else self._logbook

    def count_evals(self) -> int:
        return sum(entrant.scored.n_evals for entrant in self.entrants)

    def leaders(self) -> list[Standing]:
        """The best subset of each entrant that has one, best first."""
        scoring = (each for each in self.entrants if each.scored.front)
        return best_first([Standing(each, choose_best(each.task, each.scored)) for each in scoring])

    def compile(self, population: Sequence[Subset] = ()) -> dict[str, object]:
        """The search's own columns of the logbook."""
        leaders = self.leaders()
        record = {"n_evals": self.count_evals(), **self._describe(leaders[0] if leaders else None)}
        if len(self.entrants) > 1:  # each model's score may be of another kind
            best_of = {each.entrant.name: each for each in leaders}
            record["by_model"] = [self._describe(best_of.get(each.name)) for each in self.entrants]
        return record

    def _describe(self, best: Standing | None) -> dict[str, object]:
        if best is None:
            return {"best_score": math.nan, "best_size": None}
        size = count_set(best.entry.genes) + self.space.n_fixed
        return {"best_score": best.entry.score, "best_size": size}

    def run(self, measures: Sequence[Measure]) -> str:
        """Run the loop to its end, with a back end for each entrant, and name what ended it."""
        settings, rng = self.settings, random.Random(self.settings.seed)
        starts = [self._start(entrant, rng) for entrant in self.entrants]
        self.tribes = [tribe for start in starts for tribe in start.tribes]
        evaluations = [
            Evaluation(measure, entrant, settings.budget, self.clock, self.count_evals)
            for entrant, measure in zip(self.entrants, measures, strict=True)
        ]
        toolbox, last_generation = starts[0].toolbox, settings.budget.max_generations

        def after_slice() -> None:
            progress.advance(bar, self._share_done(), self.count_evals())
            if self.checkpoint is not None:
                self.checkpoint.save_if_due()

        def score_first_batches() -> None:
            # In turns, so that every model has had its say if the budget ends early.
            for batches in zip_longest(*_first_batches(starts), fillvalue=()):
                for evaluation, batch in zip(evaluations, batches, strict=True):
                    evaluation.scores_of(batch, after_slice)

        def evaluate_all(place: int, individuals: Sequence[Subset]) -> list[tuple[float, ...]]:
            self._stop_if_over()  # a resumed run may be over already
            if not self.logbook and place == 0:
                score_first_batches()
            scores = evaluations[place].scores_of(individuals, after_slice)
            values = list(starmap(starts[place].fitness.of, scores))
            if len(starts) == 1:
                return values
            rate, sizes = self.entrants[place].rate, map(count_set, individuals)
            return [
                (rate(own[-1], size), own[0], own[-1])
                for own, size in zip(values, sizes, strict=True)
            ]

        def after_generation(gen: int, tribes: list[Tribe], logbook: Logbook) -> bool:
            self._logbook = logbook
            if settings.callback is not None and settings.callback(gen, tribes, logbook):
                raise SearchOver("callback")
            self._stop_if_over()
            return False

        for place, entrant in enumerate(self.entrants):
            toolbox.register(entrant.name, partial(evaluate_all, place))
        toolbox.register("map", lambda evaluate, individuals: evaluate(individuals))

        with progress.open_bar(settings.verbose, self._share_done()) as bar:
            try:
                eaTribeCompetition(
                    self.tribes,
                    toolbox,
                    starts[0].cxpb,
                    starts[0].mutpb,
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

    def _start(self, entrant: Entrant, rng: random.Random) -> Start:
        plan, is_known = entrant.plan, partial(self._is_known, entrant)
        start = STRATEGIES[plan.strategy].start(plan, entrant.task, rng, is_known)
        for tribe in start.tribes:
            tribe.evaluator, tribe.cost = entrant.name, plan.cost
        for member in chain(*start.tribes) if len(self.entrants) > 1 else ():
            member.fitness = RatedScore()
        return start

    def _is_known(self, entrant: Entrant, genes: Subset) -> bool:
        # A resumed run may have scored part of this generation, which an unbroken one has not.
        return entrant.scored.is_among_first(genes, self.logbook[-1]["n_evals"])

    def _stop_if_over(self) -> None:
        # Judged by the logbook: after a resume the scores may be part of a generation ahead.
        log, patience = self.logbook, self.settings.budget.patience
        if not log:
            return
        n_evals = log[-1]["n_evals"]
        if self._n_subsets <= min(n_evals, CAPACITY * len(self.entrants)):
            raise SearchOver("exhausted")
        if limit := self.settings.budget.spent(n_evals, self.clock()):
            raise SearchOver(limit)
        if patience is not None and len(log) > patience:
            bests = zip(self._bests(log[-1 - patience]), self._bests(log[-1]), strict=True)
            gains = [now - before for before, now in bests if not math.isnan(now)]
            if gains and all(gain <= 0 for gain in gains):
                raise SearchOver("patience")
        if len(log) > _STALL_GENERATIONS:
            recent = n_evals - log[-1 - _STALL_GENERATIONS]["n_evals"]
            if recent < _STALL_SHARE * _STALL_GENERATIONS * sum(log[-1]["tribe_sizes"]):
                raise SearchOver("stalled")
        if n_evals >= _HOPELESS_FAILURES and not any(each.scored.front for each in self.entrants):
            raise SearchOver("stalled")

    def _bests(self, record: Document) -> list[float]:
        """Each entrant's best score in a generation, as scores are compared."""
        bests = zip(self.entrants, record.get("by_model", [record]), strict=True)
        return [entrant.scored.rounded([best["best_score"]])[0] for entrant, best in bests]

    def _share_done(self) -> float:
        n_evals = self.count_evals()
        used = self.settings.budget.share_used(n_evals, len(self.logbook) - 1, self.clock())
        return max(used, n_evals / self._n_subsets)


def _first_batches(starts: list[Start]) -> list[Sequence[Sequence[bytes | bytearray]]]:
    """What each entrant scores before the loop. With several, that includes generation 0."""
    if len(starts) == 1:
        return [starts[0].first]
    members = [cast(list[Subset], list(chain(*start.tribes))) for start in starts]
    turns = math.ceil(max(map(len, members)) / _AT_A_TURN)
    return [
        [*start.first, *(own[turn::turns] for turn in range(turns))]
        for start, own in zip(starts, members, strict=True)
    ]

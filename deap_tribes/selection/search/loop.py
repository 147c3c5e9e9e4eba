"""The selector as a DEAP user: it asks a `TribeStrategy` for subsets and tells it their scores."""

import math
import random
from collections.abc import Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import cast

from deap.tools import Logbook
from sklearn.exceptions import FitFailedWarning

from ...checkpoint import Checkpoint, Run, keeping
from ...checkpoint.archive import Document
from ...checks import warn_caller
from ...genes import Subset
from ...strategy import TribeStrategy
from ...tools.ranking import fittest
from ...tribes import EVALUATE, Tribe
from .. import progress
from ..candidates import Candidate
from ..task import Task
from .evaluation import Evaluation
from .paper import paper_evals, start_paper
from .plan import (
    RatedScore,
    Score,
    SlopeAndScore,
    fitness_values,
    share_budget,
    start_tuned,
    subset_class,
)
from .scored import CAPACITY, Entry, key_of

COMPETE_EVERY = 2  # generations
STALL_GENERATIONS = 30  # in which new subsets make up less than...
STALL_SHARE = 0.01  # ...this share of the offspring
HOPELESS_FAILURES = 200  # with not one success


class Search:
    """The tribes of the searched models, their logbook, and the rules for stopping.

    ``share_of_time`` is the part of ``max_time`` by whose end the search must stop.
    """

    def __init__(self, task: Task, searched: Sequence[Candidate], share_of_time: float) -> None:
        self.task, self.searched, self.logbook = task, searched, Logbook()
        settings, rng = task.settings, random.Random(task.settings.seed)
        is_paper = settings.preset == "paper"
        evals = share_budget(task, searched, partial(paper_evals, task) if is_paper else None)
        self._fitness = RatedScore if len(searched) > 1 else Score if is_paper else SlopeAndScore
        self._starts = [
            start_paper(task, self._fitness, rng)
            if is_paper
            else start_tuned(task, candidate, own, self._fitness, rng)
            for candidate, own in zip(searched, evals, strict=True)
        ]
        costs = {each: round(max(evals) / own) for each, own in zip(searched, evals, strict=True)}
        for candidate, start in zip(searched, self._starts, strict=True):
            for tribe in start.tribes:
                tribe.evaluator = candidate.name if len(searched) > 1 else EVALUATE
                tribe.cost = costs[candidate]
        _, toolbox, cxpb, mutpb, *_ = self._starts[0]
        tribes = [tribe for start in self._starts for tribe in start.tribes]
        # Once the trials have chosen one model's size, no size is to win members from the others.
        every = None if len(searched) == 1 and searched[0].trial else COMPETE_EVERY
        self.strategy = TribeStrategy(tribes, toolbox, cxpb, mutpb, compete_every=every, rng=rng)

        budget = settings.budget
        self._max_cost: float = budget.max_evals or math.inf
        if budget.is_open_ended:
            # Members change hands at their cost, so the default budget is in that unit too.
            self._max_cost = sum(map(math.prod, zip(costs.values(), evals, strict=True)))
        self._deadline = share_of_time * (budget.max_time or math.inf)
        self._costs = {each: float(costs[each] if budget.is_open_ended else 1) for each in searched}
        self._n_subsets = task.space.count_subsets(up_to=CAPACITY) * len(searched)

    @property
    def n_evals(self) -> int:
        return sum(each.scored.n_evals for each in self.searched)

    def tribes_of(self, candidate: Candidate) -> dict[int, Tribe]:
        """By their places among all the tribes."""
        tribes = enumerate(self.strategy.tribes)
        return {at: tribe for at, tribe in tribes if self._candidate(tribe.evaluator) is candidate}

    def run(self, file: Checkpoint | None) -> str:
        """Evolve until a limit is reached, and name it."""
        settings, strategy = self.task.settings, self.strategy

        def after_slice() -> None:
            advance(self._share_done(evaluation), self.n_evals)
            if file is not None:
                file.save_if_due()

        def seconds_left() -> float:
            return self._deadline - settings.clock()

        space = self.task.space
        evaluation = Evaluation(self._costs, space, self._max_cost, seconds_left, after_slice)
        with (
            keeping(file, Run(strategy, self.logbook), {}) as keep,
            progress.open_bar(settings.verbose, self._share_done(evaluation)) as advance,
        ):
            if not self.logbook and (limit := self._score_first_batches(evaluation)):
                return limit
            while not (reason := self._reason_to_stop(evaluation)):
                batch = cast(list[Subset], strategy.generate())
                owners = [self._candidate(strategy.evaluator_of(each)) for each in batch]
                if limit := evaluation.score(list(zip(owners, batch, strict=True))):
                    return limit
                for candidate, individual in zip(owners, batch, strict=True):
                    self._give_fitness(candidate, individual)
                strategy.update(batch)
                for candidate in self.searched:
                    candidate.scored.forget_oldest()
                if strategy.generations == len(self.logbook):
                    continue  # members were scored again, which is no generation
                self.logbook.record(**strategy.record, **self._own_fields())
                keep()
                gen, callback = len(self.logbook) - 1, settings.callback
                if callback is not None and callback(gen, strategy.tribes, self.logbook):
                    return "callback"
        return reason

    def records(self) -> list[Document]:
        """The logbook, and a record of the generation that was cut short, if one was."""
        records, tribes = list(self.logbook), self.strategy.tribes
        if not records or records[-1]["n_evals"] < self.n_evals:
            bests = [fittest(tribe).fitness.values for tribe in tribes]
            record = {"gen": len(records), "tribe_sizes": list(map(len, tribes))}
            record |= {"tribe_best": bests, "winner": None, "loser": None}
            records.append(record | self._own_fields())
        return records

    def report_failures(self) -> None:
        """Warn once for each model that failed on some subsets; raise the cause if all failed."""
        has_result = any(each.scored.front for each in self.searched)
        for candidate in self.searched:
            scored = candidate.scored
            if scored.first_failure is None:
                continue
            message, genes = scored.first_failure
            if not has_result:
                candidate.scorer.fold_scores(self.task.space.columns_of(genes))  # raises the error
                raise ValueError(
                    f"none of the {scored.n_evals} subsets tried could be scored: {message}. Check "
                    "that the scoring suits the target, and that each fold has enough rows for it"
                )
            by_whom = f" by {candidate.name}" if len(self.searched) > 1 else ""
            warn_caller(
                f"{scored.n_failed} of {scored.n_evals} subsets could not be scored{by_whom} and "
                f"were ranked last. The first failure: {message}",
                FitFailedWarning,
            )

    def _candidate(self, evaluator: str) -> Candidate:
        return next((each for each in self.searched if each.name == evaluator), self.searched[0])

    def _give_fitness(self, candidate: Candidate, individual: Subset) -> None:
        score, tiebreak = candidate.scored.scores[key_of(individual)]
        rating = _rating(candidate, score)
        individual.fitness.values = fitness_values(individual.fitness, rating, score, tiebreak)

    def _score_first_batches(self, evaluation: Evaluation) -> str | None:
        """Score them, and let the best of each size join generation 0."""
        models = list(zip(self.searched, self._starts, strict=True))
        batches = [[(each, genes) for genes in own] for each, s in models for own in s.leading]
        for turn in zip_longest(*(start.cheap for start in self._starts), fillvalue=()):
            pairs = zip(self.searched, turn, strict=True)
            batches.append([(candidate, genes) for candidate, own in pairs for genes in own])
        for batch in batches:
            if limit := evaluation.score(batch):
                return limit
        if self.task.settings.preset != "paper":
            for candidate, start in models:
                entries = map(candidate.scored.entry_of, chain(*start.leading, *start.cheap))
                self._sow(candidate, [entry for entry in entries if entry])
        return None

    def _sow(self, candidate: Candidate, entries: list[Entry]) -> None:
        """The best take half of a tribe's places, after the user's own subsets."""
        make, own = subset_class(self._fitness), set(self.task.initial)
        entries = sorted(set(entries), key=lambda entry: (entry.genes in own, entry), reverse=True)
        sizes = [entry.size for entry in entries]
        for tribe in self.tribes_of(candidate).values():
            allowed = range(tribe.min_size, (tribe.max_size or 0) + 1)
            fitting = [each for each, size in zip(entries, sizes, strict=True) if size in allowed]
            count = max(math.ceil(len(tribe) / 2), sum(each.genes in own for each in fitting))
            seeds = [make(each.genes) for each in fitting[:count]]
            tribe[: len(seeds)] = seeds

    def _own_fields(self) -> Document:
        def describe(candidate: Candidate) -> Document:
            if not candidate.scored.front:
                return {"best_score": math.nan, "best_size": None}
            best = candidate.scored.best()
            return {"best_score": best.score, "best_size": best.size + self.task.space.n_fixed}

        by_model = list(map(describe, self.searched))  # each model's score may be of another kind
        pairs = zip(self.searched, by_model, strict=True)
        ratings = [_rating(candidate, own["best_score"]) for candidate, own in pairs]
        leader = max(range(len(ratings)), key=lambda at: (not math.isnan(ratings[at]), ratings[at]))
        record = {"n_evals": self.n_evals} | by_model[leader]
        return record | ({"by_model": by_model} if len(by_model) > 1 else {})

    def _reason_to_stop(self, evaluation: Evaluation) -> str | None:
        # Judged by the logbook: after a resume the scores may be part of a generation ahead.
        log, budget = self.logbook, self.task.settings.budget
        if not log:
            return None
        n_evals = log[-1]["n_evals"]
        if self._n_subsets <= min(n_evals, CAPACITY * len(self.searched)):
            return "exhausted"
        if n_evals == self.n_evals and (limit := evaluation.limit_reached()):
            return limit
        if budget.patience is not None and len(log) > budget.patience:
            bests = zip(self._bests(log[-1 - budget.patience]), self._bests(log[-1]), strict=True)
            gains = [now - before for before, now in bests if not math.isnan(now)]
            if gains and all(gain <= 0 for gain in gains):
                return "patience"
        if len(log) > STALL_GENERATIONS:
            recent = n_evals - log[-1 - STALL_GENERATIONS]["n_evals"]
            if recent < STALL_SHARE * STALL_GENERATIONS * sum(log[-1]["tribe_sizes"]):
                return "stalled"
        if n_evals >= HOPELESS_FAILURES and not any(each.scored.front for each in self.searched):
            return "stalled"
        is_last = budget.max_generations is not None and len(log) > budget.max_generations
        return "max_generations" if is_last else None

    def _bests(self, record: Document) -> list[float]:
        """Each model's best score in a generation, as scores are compared."""
        bests = zip(self.searched, record.get("by_model", [record]), strict=True)
        return [candidate.scored.rounded([best["best_score"]])[0] for candidate, best in bests]

    def _share_done(self, evaluation: Evaluation) -> float:
        """How near the nearest limit is, from 0 to 1."""
        settings = self.task.settings
        uses = (
            (evaluation.cost, self._max_cost),
            (len(self.logbook) - 1, settings.budget.max_generations),
            (settings.clock(), self._deadline),
            (self.n_evals, self._n_subsets),
        )
        return min(1.0, max(used / limit for used, limit in uses if limit))


def _rating(candidate: Candidate, score: float) -> float:
    """What models compete on: the named score, or else how they did in the trials."""
    return score if candidate.trial is None or math.isnan(score) else 1 - candidate.trial.loss

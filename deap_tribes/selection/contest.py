"""A search in which the tribes of several models compete: who takes part, and on what terms."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np
from sklearn.base import BaseEstimator

from ..checkpoint.codec import encode
from ..scoring import SubsetScorer
from .auto_models import core_of
from .choice.best import choose_best
from .choice.forecast import choose_forecast_size, gain_beyond_luck
from .entrant import Entrant, enter
from .loop import Search
from .problem import Problem
from .results import SearchResult
from .resuming import attach_checkpoint
from .scored import Entry, ScoredSubsets, key_of
from .search import run_to_result
from .shares import plan_shares
from .size_trials import Forecast
from .task import Settings, Task


class Placing(TypedDict):
    """A row of ``leaderboard_``."""

    model: str
    score: float
    n_features: int
    features: tuple[int, ...]
    n_evals: int
    estimator: BaseEstimator


class Verdict(NamedTuple):
    """What a model's trials found."""

    forecast: Forecast
    loss: float  # on the trials' scale, which is the same for all models
    own_score: float  # of the favoured subset, as the model's tribes would score it


@dataclass
class Contest:
    """The models, each with its task, and the trials' verdicts unless the user named a score."""

    problems: list[Problem]
    tasks: list[Task]
    names: list[str]
    verdicts: list[Verdict | None]
    favourite: int | None  # the trials' winner

    def run(self, settings: Settings) -> SearchResult:
        """Let the finalists' tribes compete."""
        places = self._finalists()
        plans, settings = plan_shares([self.tasks[place] for place in places], settings)
        entrants = [
            self._rated(enter(self.tasks[place], settings, plan), place)
            for place, plan in zip(places, plans, strict=True)
        ]
        search = Search(entrants, settings)
        if settings.checkpoint is not None:
            trials = {"verdicts": encode(self.verdicts), "favourite": self.favourite}
            scorers = [task.scorer for task in self.tasks]
            attach_checkpoint(search, identity_of(scorers, self.problems[0].is_exact), trials)
        return run_to_result(search, choose_best if self.favourite is None else self._choose)

    def place_of_winner(self, result: SearchResult) -> int:
        return self.names.index(result.standings[0].entrant.name)

    def leaderboard(self, result: SearchResult) -> list[Placing]:
        """Every model's best subset and score, the winner first."""
        searched = {each.entrant.name: each for each in result.standings}
        rows: list[Placing] = []
        for name, task, verdict in zip(self.names, self.tasks, self.verdicts, strict=True):
            score, genes, n_evals = math.nan, None, 0
            if name in searched:
                entrant, entry = searched[name]
                score, genes, n_evals = entry.score, entry.genes, entrant.scored.n_evals
            elif verdict is not None:
                score, genes = verdict.own_score, task.favoured_genes
            if verdict is not None and genes is not None:
                score = _rating(task, verdict.own_score, verdict.loss, score, genes.count(1))
            columns = () if genes is None else np.flatnonzero(task.space.columns_of(genes)).tolist()
            rows.append(
                Placing(
                    model=name,
                    score=score,
                    n_features=len(columns),
                    features=tuple(columns),
                    n_evals=n_evals,
                    estimator=task.scorer.estimator,
                )
            )
        winner = rows.pop(self.place_of_winner(result))
        # After a search on a sample of the rows, the final subset may be another.
        winner["features"] = tuple(np.flatnonzero(result.support).tolist())
        winner["n_features"] = len(winner["features"])
        return [winner, *sorted(rows, key=lambda row: np.nan_to_num(-row["score"], nan=np.inf))]

    def _choose(self, task: Task, scored: ScoredSubsets) -> Entry:
        """The search's choice, or the trials' subset if that is still the safer."""
        entry = choose_forecast_size(task, scored)
        verdict = self.verdicts[[each.scorer for each in self.tasks].index(task.scorer)]
        if not (verdict and math.isfinite(usual := verdict.own_score)):
            return entry
        size = entry.genes.count(1)
        # On a wide table of classes the search mostly fits noise, so it has to beat luck.
        is_wide = task.scorer.n_classes > 0 and task.space.n_genes > task.relevance.n_rows
        gain = gain_beyond_luck(task, usual, entry.rounded_score, size)
        if gain > 0 or (not is_wide and entry.rounded_score >= scored.rounded([usual])[0]):
            return entry
        genes = task.favoured_genes
        return Entry(scored.rounded([usual])[0], 0.0, key_of(genes), usual, genes)

    def _finalists(self) -> list[int]:
        """Every model; or after trials the favourite, and then the best of each other kind."""
        if self.favourite is None:
            return list(range(len(self.tasks)))
        losses = {place: each.loss for place, each in enumerate(self.verdicts) if each}
        by_kind: dict[type, int] = {}
        for place in [self.favourite, *sorted(losses, key=losses.__getitem__)]:
            by_kind.setdefault(type(core_of(self.problems[place].estimator)), place)
        return list(by_kind.values())

    def _rated(self, entrant: Entrant, place: int) -> Entrant:
        entrant.name = self.names[place]
        if verdict := self.verdicts[place]:
            # The favourite may have won as the simpler of two equals, so it starts level.
            lowest = min(each.loss for each in self.verdicts if each)
            loss = lowest if place == self.favourite else verdict.loss
            entrant.rate = partial(_rating, entrant.task, verdict.own_score, loss)
        return entrant


def _rating(task: Task, usual_score: float, loss: float, score: float, size: int) -> float:
    """One minus the trials' loss, lowered by whatever a subset gains beyond luck."""
    if math.isnan(score):
        return score
    gain = gain_beyond_luck(task, usual_score, score, size)
    return 1 - loss * math.exp(-max(gain, 0))


def identity_of(scorers: list[SubsetScorer], is_exact: bool) -> list[str]:
    """What a checkpoint must have been made with. Even naming the usual score changes the rules."""
    return [scorer.fingerprint for scorer in scorers] + ["named score"] * is_exact

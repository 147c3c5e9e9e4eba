"""From the scores to the answer: the subset, each model's standing, and the importances."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator

from ..checks import warn_caller
from ..genes import count_set
from ..scoring.measurement import Measurement
from ..tribes import Tribe
from .budget import SECONDS_FOR_IMPORTANCES
from .candidates import Candidate, OutOfTime
from .evidence.importances import Importances, measure_importances
from .inputs.constraints import SearchSpace
from .inputs.objective import is_scikit_learns
from .loss import NEGLIGIBLE, luck
from .search.finals import is_late
from .search.loop import Search
from .search.plan import SMALL
from .search.scored import ScoredSubsets
from .task import Task

# A searched subset must gain so many times `luck` over the ranking's: a little to take its place
# at the size that the trials chose, and twice the bound for a Gaussian loss to overrule them.
LUCK_TO_REPLACE, LUCK_TO_OVERRULE = 0.1, 4.0
SHARE_FOR_IMPORTANCES, MAX_EVALS_FOR_IMPORTANCES = 0.2, 400  # the share is of the search's cost
ROWS_FOR_LUCK = 10  # with fewer for each unit of luck, useless subsets reach a perfect score


class BestOfSize(TypedDict):
    """A row of ``front_``."""

    n_features: int
    score: float
    features: tuple[int, ...]


class Placing(TypedDict):
    """A row of ``leaderboard_``."""

    model: str
    score: float
    n_features: int
    features: tuple[int, ...]
    n_evals: int
    estimator: BaseEstimator


class Choice(NamedTuple):
    """A model's subset."""

    candidate: Candidate
    genes: bytes
    score: float  # by the model's objective
    rating: float  # on the leaderboard


@dataclass(frozen=True)
class Result:
    """``TribeSelector`` and ``TribeClassifier`` document the parts that they show."""

    winner: int  # among the models
    search_model: BaseEstimator
    scorer_path: str
    space: SearchSpace
    support: NDArray[np.bool_]
    score: float
    importances: Importances
    ranking: NDArray[np.intp]
    n_evals: int
    stop_reason: str
    front: list[BestOfSize]
    proposals: dict[int, tuple[int, ...]]  # by size: the search's best, even if not in the front
    history: list[dict[str, object]]
    tribes: list[Tribe]
    leaderboard: list[Placing]
    sharpness: float = 1.0  # turns the winner's decision values into probabilities


def choose_subset(task: Task, candidate: Candidate, scored: ScoredSubsets) -> Choice:
    """The best that was scored, or after trials whatever the evidence favours."""
    best, trial = scored.best(), candidate.trial
    if trial is None:
        return Choice(candidate, best.genes, best.score, best.score)
    ranked = scored.entry_of(task.ranked_subset(candidate))
    if ranked is None:
        best = scored.front.get(trial.size, best)
        return Choice(candidate, best.genes, best.score, 1 - trial.loss)
    choice = Choice(candidate, ranked.genes, ranked.score, 1 - trial.loss)
    rivals = [
        entry
        for size, entry in sorted(scored.front.items())
        if entry.rounded_score > ranked.rounded_score
        and _may_win(task, size, trial.size, trial.loss)
    ]
    if not rivals or task.loss is None:
        return choice
    try:
        masks = task.space.masks_of(each.genes for each in [ranked, *rivals])
        losses = task.loss(*candidate.cross_predict(masks, partial(is_late, task)))
    except OutOfTime:
        return choice
    usual, *others = losses.means
    gains = np.log((usual + NEGLIGIBLE) / (np.array(others) + NEGLIGIBLE))
    lucks = np.array([luck(task.space.n_genes, each.size) for each in rivals])
    lucks /= task.loss.n_telling(losses, usual)
    proven = (gains - LUCK_TO_OVERRULE * lucks).round(9)
    at_size = [at for at, each in enumerate(rivals) if each.size == trial.size]
    if proven.max() > 0:
        entry = rivals[proven.argmax()]
        return Choice(candidate, entry.genes, entry.score, 1 - trial.loss * math.exp(-proven.max()))
    if at_size and round((gains - LUCK_TO_REPLACE * lucks)[at_size[0]], 9) > 0:
        return choice._replace(genes=rivals[at_size[0]].genes, score=rivals[at_size[0]].score)
    return choice


def _may_win(task: Task, size: int, usual_size: int, usual_loss: float) -> bool:
    """Whether even a flawless subset of this size could, which spares predicting with it."""
    most = math.log(1 + usual_loss / NEGLIGIBLE) * task.sample.n_rows
    return size == usual_size or most > LUCK_TO_OVERRULE * luck(task.space.n_genes, size)


def best_first(choices: Sequence[Choice]) -> list[Choice]:
    """The earlier wins a tie. Rounded, so that a tie is one on every processor."""
    return sorted(choices, key=lambda each: np.nan_to_num(-float(f"{each.rating:.8g}"), nan=np.inf))


def warn_if_saturated(task: Task, choice: Choice) -> None:
    """A perfect score on few rows cannot tell good subsets from lucky ones."""
    name, size = task.problem.objective, count_set(choice.genes)
    perfect = 0 if name.startswith("neg_") else 1
    is_luck = task.sample.n_rows < ROWS_FOR_LUCK * math.log(math.comb(task.space.n_genes, size))
    if (
        is_luck
        and is_scikit_learns(task.problem.scoring)
        and math.isclose(choice.score, perfect, abs_tol=1e-9)
    ):
        warn_caller(
            f"scoring={name!r} reached its perfect value with {size} of {task.space.n_genes} "
            f"features on only {task.sample.n_rows:.0f} rows. Many subsets do, so the choice "
            "is luck. Leave scoring out, so that a smooth loss and held-out rows decide."
        )


def importances_of(task: Task, choice: Choice, ranks: NDArray[np.intp]) -> Importances:
    """What is lost without each chosen feature. Where that costs too much, rank decides."""
    candidate, loss, support = choice.candidate, task.loss, task.space.columns_of(choice.genes)

    def measure(masks: NDArray[np.bool_]) -> Sequence[Measurement]:
        if is_late(task):
            raise OutOfTime
        if loss is None or candidate.guide is not None:
            return candidate.measure(masks)
        means = loss(*candidate.cross_predict(masks, partial(is_late, task))).means
        return [Measurement(-each if each < math.inf else math.nan, 0.0, None) for each in means]

    seconds = SHARE_FOR_IMPORTANCES * candidate.scored.n_evals * candidate.seconds(SMALL)
    affordable = max(seconds, SECONDS_FOR_IMPORTANCES) / candidate.seconds(support.sum())
    if (count := round(min(affordable, MAX_EVALS_FOR_IMPORTANCES))) > 2:
        with suppress(OutOfTime):
            groups = task.space.first_of_group
            return measure_importances(measure, task.problem.X, support, groups, ranks, count)
    return shares_by_rank(support, ranks)


def shares_by_rank(support: NDArray[np.bool_], ranks: NDArray[np.intp]) -> Importances:
    shares = support / (1 + ranks)
    return Importances(shares / shares.sum(), {})


def rank_columns(task: Task, choice: Choice) -> NDArray[np.intp]:
    """0 for fixed columns, then each gene's place: by the smallest best subset that holds it."""
    space, scored = task.space, choice.candidate.scored
    places = np.empty(space.n_genes, np.intp)
    places[task.order(choice.candidate)] = np.arange(space.n_genes)
    first_size = np.full(space.n_genes, space.n_genes + 1)
    for size, entry in sorted(scored.front.items(), reverse=True):
        first_size[np.frombuffer(entry.genes, bool)] = size
    ranks = np.zeros(space.n_genes + 1, np.intp)
    ranks[np.lexsort((places, first_size))] = np.arange(space.n_genes) + 1
    return ranks[space.gene_of_column]


def as_ranking(ranks: NDArray[np.intp], support: NDArray[np.bool_]) -> NDArray[np.intp]:
    """1 for the chosen columns, then 2, 3 and so on. A group has one rank."""
    return np.unique(np.where(support, -1, ranks), return_inverse=True)[1] + 1


def features_of(task: Task, genes: bytes) -> tuple[int, ...]:
    return tuple(np.flatnonzero(task.space.columns_of(genes)).tolist())


def front_rows(task: Task, scores: dict[bytes, float]) -> list[BestOfSize]:
    """A row for each size. Of two subsets of one size the later stays."""
    by_size = {
        count_set(genes) + task.space.n_fixed: (genes, score) for genes, score in scores.items()
    }
    return [
        {"n_features": size, "score": score, "features": features_of(task, genes)}
        for size, (genes, score) in sorted(by_size.items())
    ]


def leaderboard_rows(task: Task, choices: list[Choice]) -> list[Placing]:
    """Every model's best subset and rating. ``choices`` has the winner first."""
    chosen = {each.candidate for each in choices}
    others = [
        Choice(each, task.ranked_subset(each), math.nan, 1 - each.trial.loss)
        if each.trial and math.isfinite(each.trial.loss)
        else Choice(each, b"", math.nan, math.nan)
        for each in task.candidates
        if each not in chosen
    ]
    rest = sorted(choices[1:] + others, key=lambda each: task.candidates.index(each.candidate))
    rows = []
    for candidate, genes, _, rating in [choices[0], *best_first(rest)]:
        features = () if math.isnan(rating) and not genes else features_of(task, genes)
        rows.append(
            Placing(
                model=candidate.name,
                score=rating,
                n_features=len(features),
                features=features,
                n_evals=candidate.scored.n_evals,
                estimator=candidate.scorer.estimator,
            )
        )
    return rows


def history_rows(search: Search, candidate: Candidate) -> list[dict[str, object]]:
    """One model's part of the logbook."""
    places, model = list(search.tribes_of(candidate)), search.searched.index(candidate)
    numbers = {at: number for number, at in enumerate(places)}
    return [
        {name: record[name] for name in ("gen", "n_evals", "best_score", "best_size")}
        | (record["by_model"][model] if "by_model" in record else {})
        | {
            "tribe_sizes": [record["tribe_sizes"][at] for at in places],
            "tribe_best": [(record["tribe_best"][at] or [np.nan])[-1] for at in places],
            "winner": numbers.get(record["winner"]),
            "loser": numbers.get(record["loser"]),
        }
        for record in search.records()
    ]

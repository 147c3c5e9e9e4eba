"""How a search starts: its tribes, its toolbox, and the subsets to score before them."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from deap.base import Fitness, Toolbox

from ...genes import Subset, count_set
from ...presets import TUNED, registerTribes
from ...scoring import SubsetScorer
from ...tribes import Tribe
from ..budget import default_evals
from ..candidates import Candidate
from ..inputs.constraints import SearchSpace
from ..rankings.sample import steps_down
from ..task import Task
from .scored import CAPACITY

SMALL = 10  # features; each size up to this has a tribe, for here a search beats a ranking
LARGEST_SEARCHED = 20  # above, a search adds nothing to the ranking that the trials chose
KEPT_BY_A_BAND = 0.6  # without trials, a larger tribe holds the sizes down to this share of its top
MIN_MEMBERS = 2  # of a tribe
SHARE_FOR_ENUMERATION, SHARE_FOR_RANKINGS = 1 / 3, 1 / 10  # of the budget, at the most
# Of the usual tribes and enumeration. Neither a tribe's last members nor an enumeration can go to
# the model that wins.
SHARE_IF_MODELS_COMPETE = 1 / 3
UNIFORM_SHARE = 0.1  # of the draws, so that a feature useless on its own still gets its turn
TIEBREAK_WEIGHT = 0.1


class Score(Fitness):
    """The score alone."""

    weights = (1.0,)


class SlopeAndScore(Fitness):
    """The score comes last. Accuracy is flat almost everywhere, so the margin leads the way."""

    weights = (1.0, 1.0)


class RatedScore(Fitness):
    """Where models compete: a rating that means the same for all, then the model's own values."""

    weights = (1.0, 1.0, 1.0)


def fitness_values(fitness: Fitness, rating: float, score: float, tiebreak: float) -> tuple:
    """The values for any of the three."""
    return (rating, score + TIEBREAK_WEIGHT * tiebreak, score)[-len(fitness.weights) :]


def subset_class(fitness: type[Fitness]) -> Callable[[Iterable[int] | int], Subset]:
    """What stands in for a ``creator`` class: it makes individuals with that kind of fitness."""

    def make(genes: Iterable[int] | int) -> Subset:
        subset = Subset(genes)
        subset.fitness = fitness()
        return subset

    return make


class Start(NamedTuple):
    tribes: list[Tribe]
    toolbox: Toolbox
    cxpb: float
    mutpb: float
    # Batches to score before generation 0: those that no budget should miss, and then others.
    leading: list[list[bytes]]
    cheap: list[list[bytes]]


def share_budget(
    task: Task, searched: Sequence[Candidate], usual: Callable[[SubsetScorer], int] | None = None
) -> list[int]:
    """The subsets to plan for each model: equal time, unless the user counts subsets."""
    budget, evals = task.settings.budget, []
    for each in searched:
        n_columns = task.space.n_fixed + float(np.mean([b[-1] for b in searched_sizes(task, each)]))
        by_default = (
            usual(each.scorer) if usual else default_evals(each.scorer, n_columns, each.guide)
        )
        alone = budget.max_evals or by_default
        if budget.max_time is not None:
            in_time = round(budget.max_time / each.seconds(n_columns))
            alone = min(in_time, budget.max_evals or CAPACITY)
        evals.append(max(1, alone // len(searched)))
    return evals


def searched_sizes(task: Task, candidate: Candidate) -> list[range]:
    """The sizes of each tribe.

    Once the trials have chosen a size, a larger subset would gain only by fitting the folds' noise.
    """
    space, trial = task.space, candidate.trial
    small = min(max(SMALL - space.n_fixed, space.min_genes), space.max_genes)
    bands = [range(size, size + 1) for size in range(space.min_genes, small + 1)]
    if trial is None:
        tops = steps_down(space.max_genes, KEPT_BY_A_BAND, smallest=small + 1)[::-1]
        ends = zip([small, *tops], tops, strict=False)
        bands += [range(low + 1, high + 1) for low, high in ends if low < high]
    else:
        others = {trial.size} if trial.size + space.n_fixed <= LARGEST_SEARCHED else set()
        others |= {count_set(genes) for genes in task.initial}
        bands += [range(size, size + 1) for size in sorted(others) if size > small]
    return bands


def start_tuned(
    task: Task, candidate: Candidate, evals: int, fitness: type[Fitness], rng: random.Random
) -> Start:
    """A tribe for each small size, drawing features by their rank."""
    space, evals = task.space, min(evals, CAPACITY)
    names = [candidate.trial.ranking] if candidate.trial else []
    orders = [task.order(candidate, name) for name in dict.fromkeys(names + candidate.rankings)]
    bands = searched_sizes(task, candidate)
    toolbox, make = Toolbox(), subset_class(fitness)
    registerTribes(toolbox, make, space.n_genes, "tuned", cum_weights=_chances(orders, evals))

    population, layout = math.sqrt(evals), task.settings.layout(len(space.sizes))
    shared = SHARE_IF_MODELS_COMPETE if fitness is RatedScore else 1
    affordable = math.ceil(shared * population / MIN_MEMBERS)
    n_tribes = layout.get("n_tribes", min(len(bands), affordable))
    n_members = layout.get("tribe_size", max(MIN_MEMBERS, round(population / n_tribes)))
    tribes = [
        _tribe(toolbox, make, space, band, n_members, rng) for band in _regroup(bands, n_tribes)
    ]
    leading = [list(task.initial), [task.ranked_subset(candidate)] if candidate.trial else []]
    cheap = _cheap_subsets(task, orders, bands, evals, shared)
    return Start(tribes, toolbox, TUNED.cxpb, TUNED.mutpb, leading, cheap)


def _regroup(bands: list[range], count: int) -> list[range]:
    """The same sizes in so many ranges, or in as many as there are sizes."""
    bands = list(bands)
    while len(bands) < count and len(widest := max(bands, key=len)) > 1:
        at, middle = bands.index(widest), len(widest) // 2
        bands[at : at + 1] = widest[:middle], widest[middle:]
    groups = np.array_split(np.arange(len(bands)), min(count, len(bands)))
    return [range(bands[group[0]].start, bands[group[-1]].stop) for group in groups]


def _tribe(
    toolbox: Toolbox,
    make: Callable[[int], Subset],
    space: SearchSpace,
    band: range,
    n_members: int,
    rng: random.Random,
) -> Tribe:
    if band[-1] == 0:  # the fixed features alone
        return Tribe([make(space.n_genes)], 0, 1.0, min_size=0, max_size=0)
    limits = {"min_size": band[0], "max_size": band[-1], "largest_mean": band[-1]}
    return toolbox.tribes(n_members, n_tribes=1, rng=rng, **limits)[0]


def _cheap_subsets(
    task: Task, orders: list[np.ndarray], bands: list[range], evals: int, share: float
) -> list[list[bytes]]:
    """The rankings' tops, and every subset of the sizes that have few."""
    space = task.space
    small = [band[0] for band in bands if len(band) == 1]
    tops = [(0, size) for size in sorted({*small, *task.ladder})]
    others = [(at, size) for at in range(1, len(orders)) for size in small]
    most = max(2, int(SHARE_FOR_RANKINGS * evals))
    tops = [tops[at] for at in np.linspace(len(tops) - 1, 0, min(most, len(tops))).astype(int)]
    batches = [[space.top_of(orders[at], size) for at, size in (tops + others)[:most]]]

    budget = task.settings.budget
    counts_generations = budget.max_evals is None and budget.max_generations is not None
    covers_all = space.count_subsets(up_to=evals) <= evals and not counts_generations
    left = evals if covers_all else share * SHARE_FOR_ENUMERATION * evals
    for size in space.sizes:
        if (left := left - math.comb(space.n_genes, size)) < 0:
            break
        subsets = combinations(range(space.n_genes), size)
        batches.append([space.top_of(np.array(each, np.intp), size) for each in subsets])
    return batches


def _chances(orders: list[np.ndarray], evals: int) -> list[float] | None:
    """The running total of each gene's chance of being drawn. Every ranking has an equal say."""
    if not (n_genes := len(orders[0])):
        return None
    # A budget that lets every feature be tried often has little need of a hint.
    by_rank, chances = 1 / (np.arange(n_genes) + max(3, evals / n_genes / 2)), np.zeros(n_genes)
    for order in orders:
        chances[order] += by_rank
    chances *= (1 - UNIFORM_SHARE) / chances.sum()
    return np.cumsum(chances + UNIFORM_SHARE / n_genes).tolist()

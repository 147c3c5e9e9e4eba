"""The search as the paper describes it. Seeded results under this preset never change."""

import math
import random
from collections.abc import Iterable
from itertools import chain

import numpy as np
from deap.base import Fitness, Toolbox
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.svm import LinearSVC

from ...genes import count_set, overwrite
from ...presets import PAPER, registerTribes
from ...scoring import SubsetScorer
from ...scoring.pipelines import steps_of
from ...scoring.scorer import work_of
from ...tools.mutation import by_size
from ...tribes import Tribe
from ..budget import is_costly
from ..candidates import Candidate
from ..task import Task
from .plan import Start, subset_class
from .scored import Entry

# A smaller subset must trail by less than both: on few rows, even a real loss is within the noise.
STANDARD_ERRORS, SHARE_OF_SCORE = 0.5, 0.015
PRICE_OF_LUCK, FALSE_DISCOVERY_RATE = 0.2, 0.05


def start_paper(task: Task, fitness: type[Fitness], rng: random.Random) -> Start:
    space, toolbox, make = task.space, Toolbox(), subset_class(fitness)
    limits = {"min_size": space.min_genes, "max_size": space.max_genes}
    registerTribes(toolbox, make, space.n_genes, "paper", **limits)
    if space.count_subsets(up_to=1) == 1:
        size = space.min_genes
        only = make(space.top_of(np.arange(space.n_genes), size))
        tribes = [Tribe([only], size, 1.0, min_size=size, max_size=size)]
    else:
        tribes = toolbox.tribes(rng=rng, **task.settings.layout(len(space.sizes)))
    _take_in(task.initial, tribes)
    return Start(tribes, toolbox, PAPER.cxpb, PAPER.mutpb, [list(task.initial)], [])


def paper_evals(task: Task, scorer: SubsetScorer, is_compiled: bool = True) -> int:
    """The default of ``max_evals``. It decides the result, so it stays as it was released."""
    if not (is_compiled and scorer.path == "compiled"):
        return 150 if is_costly(scorer.estimator) else min(max(10 * task.space.n_genes, 300), 600)
    wanted = min(max(100 * task.space.n_genes, 2_500), 5_000)
    fewest = 1_000 if isinstance(steps_of(scorer.estimator)[-1][1], LinearSVC | Ridge) else 300
    return min(wanted, max(fewest, round(1e11 / usual_work(task, scorer))))


def usual_work(task: Task, scorer: SubsetScorer) -> float:
    space, by_rows = task.space, max(30, task.sample.n_rows / 4)
    largest = min(0.8 * space.n_genes, by_rows, space.max_genes)
    return work_of(scorer, space.n_fixed + 0.8 * largest) or 1


def _take_in(subsets: Iterable[bytes], tribes: list[Tribe]) -> None:
    """Each takes the place of a member of its own size, if there is one, so the quotas hold."""
    places = by_size(chain(*tribes))
    for genes in subsets:
        if members := places.get(count_set(genes)):
            overwrite(members.pop(), genes)


def choose_smallest_equal(task: Task, candidate: Candidate) -> Entry:
    """When the user names no score: the smallest subset that is as good as any, but for noise."""
    front, n_genes, n_rows = candidate.scored.front, task.space.n_genes, task.sample.n_rows
    scores = {size: entry.score for size, entry in front.items()}
    # The best of N useless features lowers a loss by an amount that grows as ln(N) / rows.
    price, n_significant, loss = 0.0, n_genes, -scores[min(scores)]
    if n_genes > n_rows and 0 < loss < math.inf and task.sample.can_rank:
        price, n_significant = PRICE_OF_LUCK * loss * math.log(n_genes) / n_rows, _significant(task)
    best = max(scores, key=lambda k: (scores[k] - price * max(0, k - n_significant), -k))

    folds = candidate.scorer.fold_scores(task.space.columns_of(front[best].genes))
    if len(folds) < 2 or not np.isfinite(folds).all():
        return front[best]
    error = np.std(folds, ddof=1) / math.sqrt(len(folds))
    noise = min(STANDARD_ERRORS * error, SHARE_OF_SCORE * abs(scores[best]))
    return front[min(size for size in scores if scores[size] >= scores[best] - noise)]


def _significant(task: Task) -> int:
    """The genes that pass the F test."""
    sample = task.sample
    n_classes = len(np.unique(sample.target[sample.weights > 0])) if sample.has_classes else 0
    degrees = max(1, n_classes - 1)
    p_values = stats.beta.sf(
        task.all_rows.shares, degrees / 2, max(sample.n_rows - degrees - 1, 1) / 2
    )
    return int(np.sum(stats.false_discovery_control(p_values) <= FALSE_DISCOVERY_RATE))

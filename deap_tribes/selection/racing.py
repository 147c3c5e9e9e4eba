"""Stop scoring a subset once its first folds show that it will not beat a subset as small.

A subset is compared, fold by fold, with the best of its size or less as it stood when the
generation began. So its fate depends neither on the order of the work nor on the workers.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from math import isfinite, sqrt

import numpy as np

from ..scoring import SubsetScorer
from ..scoring.fold_tasks import FoldTasks
from ..scoring.measurement import Measurement
from ..scoring.models.trees import is_made_of_trees

_CHECKS = (2, 3, 5, 7)  # folds after which a subset may be dropped; past ten, at each doubling
_STANDARD_ERRORS = 1.0  # by which it must trail

FoldScores = Sequence[float]
Spread = Callable[[np.ndarray], list]


class Estimate(Measurement):
    """The likely score of a dropped subset. It guides the tribes, but is never a result."""


class Race:
    """Scores subsets a few folds at a time, and keeps the fold scores that they have to beat."""

    def __init__(self, tasks: FoldTasks) -> None:
        self.tasks = tasks
        # By number of genes: the folds of the best subset now, and when the generation began.
        self.best: dict[int, FoldScores] = {}
        self.to_beat: dict[int, FoldScores] = {}
        self._finishers: dict[bytes, Measurement] = {}  # by packed mask

    def run(
        self, masks: np.ndarray, sizes: list[int], spread: Spread, least_fits: int = 0
    ) -> list[Measurement]:
        """Measure masks of ``sizes`` genes. ``spread`` has the back end do some tasks.

        To give it ``least_fits`` at a time, folds are scored ahead of their turn. Workers that
        would have idled do them, and each check still sees only the folds before it.
        """
        rivals = [self._rival_of(size) for size in sizes]
        results: list[list] = [[] for _ in sizes]
        settled: dict[int, Measurement] = {}
        stages, n_scored = _stages(self.tasks.by_fold.n_folds), 0
        for stop in stages[1:]:
            running = [row for row in range(len(masks)) if row not in settled]
            if running and n_scored < stop:
                enough = max(stop, n_scored + least_fits / len(running))
                folds = range(n_scored, next((at for at in stages if at >= enough), stages[-1]))
                done = iter(spread(self.tasks.make(masks[running], folds)))
                for row in running:
                    results[row] += islice(done, len(folds))
                n_scored = folds.stop
            for row in running:
                if (measurement := self._settle(results[row][:stop], rivals[row])) is not None:
                    settled[row] = measurement
                    if not isinstance(measurement, Estimate):
                        self._finishers[_packed(masks[row])] = measurement
        return [settled[row] for row in range(len(masks))]

    def run_every_fold(self, spread: Spread, masks: np.ndarray) -> list[Measurement]:
        """Measure masks in full. Those that have finished a race need no fits again."""
        if all(_packed(mask) in self._finishers for mask in masks):
            return [self._finishers[_packed(mask)] for mask in masks]
        by_fold = self.tasks.by_fold
        done = iter(spread(self.tasks.make(masks, range(by_fold.n_folds))))
        return [by_fold.combine(list(islice(done, by_fold.n_folds))) for _ in masks]

    def note_best(self, size: int, measurement: Measurement) -> None:
        self.best[size] = measurement.fold_scores

    def end_generation(self) -> None:
        self.to_beat = dict(self.best)

    def _settle(self, results: list, rival: FoldScores | None) -> Measurement | None:
        """A subset's measurement from its first folds, or None if it needs more of them."""
        has_failed = any(isinstance(each, str) or not isfinite(each) for each in results)
        if has_failed or len(results) == self.tasks.by_fold.n_folds:
            return self.tasks.by_fold.combine(results)
        if rival is None:
            return None
        gains = np.subtract(results, rival[: len(results)])
        error = gains.std(ddof=1) / sqrt(len(gains))
        rounding = 1e-9 * np.abs(rival).max()
        if gains.mean() + _STANDARD_ERRORS * error < -rounding:
            return Estimate(float(np.mean(rival) + gains.mean()), 0.0, None)
        return None

    def _rival_of(self, size: int) -> FoldScores | None:
        as_small = [folds for other, folds in sorted(self.to_beat.items()) if other <= size]
        return max(as_small, key=lambda folds: round(sum(folds), 9), default=None)

    def dump(self) -> dict[str, list]:
        """For a checkpoint."""
        kept = {"best": self.best, "to_beat": self.to_beat}
        return {name: [[*pair] for pair in by_size.items()] for name, by_size in kept.items()}

    def load(self, saved: Mapping[str, list]) -> None:
        self.best, self.to_beat = dict(saved["best"]), dict(saved["to_beat"])


def race_for(scorer: SubsetScorer) -> Race | None:
    """A race, if the model is one whose fits are worth saving."""
    is_worth_it = scorer.path == "general" and is_made_of_trees(scorer.estimator)
    return Race(FoldTasks(scorer)) if is_worth_it else None


def _packed(mask: np.ndarray) -> bytes:
    return np.packbits(mask).tobytes()


def _stages(n_folds: int) -> list[int]:
    doublings = (10 * 2**times for times in range(n_folds.bit_length()))
    return [0, *(folds for folds in (*_CHECKS, *doublings) if folds < n_folds), n_folds]

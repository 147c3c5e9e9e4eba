"""Scores for a generation: new subsets only, within the budget, in slices of about a second."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from ..parallel.backends import Measure
from .budget import Budget, Clock
from .entrant import Entrant
from .scored import key_of

_SLICE_SECONDS = 1.0
_LARGEST_SLICE = 4096


class SearchOver(Exception):
    """Ends the loop in mid-generation. Its argument is the reason."""


class Evaluation:
    """Stands between the loop and the scorer's back end."""

    def __init__(
        self,
        measure: Measure,
        entrant: Entrant,
        budget: Budget,
        clock: Clock,
        count_evals: Callable[[], int],
    ) -> None:
        self._measure = measure
        self._space = entrant.task.space
        self._scored = entrant.scored
        self._race = entrant.race
        self._budget = budget
        self._clock = clock
        self._count_evals = count_evals  # of all the search's entrants
        self._slice_size = measure.workers

    def scores_of(
        self, individuals: Sequence[bytes | bytearray], after_slice: Callable[[], None]
    ) -> list[tuple[float, float]]:
        """Score what is new among the individuals, and give each its score and tiebreak."""
        genes = np.frombuffer(b"".join(individuals), bool)
        genes = genes.reshape(len(individuals), self._space.n_genes)
        keys, scores = list(map(key_of, individuals)), self._scored.scores
        row_of = {key: row for row, key in enumerate(keys) if key not in scores}
        # Keys are hashes, so a generation that is cut short has still sampled every tribe.
        new_keys = sorted(row_of)

        done = 0
        while done < len(new_keys):
            if limit := self._budget.spent(self._count_evals(), self._clock()):
                raise SearchOver(limit)
            batch = new_keys[done : done + self._next_slice_size()]
            self._score(batch, genes[[row_of[key] for key in batch]])
            done += len(batch)
            if self._race is not None and done == len(new_keys):
                self._race.end_generation()  # before a save, after which nothing here is new
            after_slice()

        values = [scores[key][:2] for key in keys]
        self._scored.forget_oldest()
        return values

    def _next_slice_size(self) -> int:
        if self._budget.max_evals is None:
            return self._slice_size
        return min(self._slice_size, self._budget.max_evals - self._count_evals())

    def _score(self, keys: list[bytes], genes: np.ndarray) -> None:
        started = time.perf_counter()
        masks, sizes = self._space.expand(genes), np.count_nonzero(genes, axis=1).tolist()
        race = self._race
        if race is None:
            measured = self._measure(masks)
        else:
            measured = race.run(masks, sizes, self._measure, self._measure.fits_to_keep_busy)
        rate = len(keys) / max(time.perf_counter() - started, 1e-9)
        self._scored.add(keys, genes, measured)
        if race is not None:
            for key, size, measurement in zip(keys, sizes, measured, strict=True):
                if (best := self._scored.front.get(size)) and best.key == key:
                    race.note_best(size, measurement)

        # Slices let the clock, the progress bar and the checkpoint in. They never change a result.
        seconds = _SLICE_SECONDS
        if self._budget.max_time is not None:
            seconds = min(seconds, (self._budget.max_time - self._clock()) / 2)
        workers = self._measure.workers
        size = min(int(rate * seconds), 8 * self._slice_size, _LARGEST_SLICE)
        self._slice_size = max(workers, size - size % workers)

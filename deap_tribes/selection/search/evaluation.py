"""Scores for a batch: new subsets only, within the budget, in slices of about a second."""

import time
from collections.abc import Callable, Sequence

from ..candidates import Candidate
from ..inputs.constraints import SearchSpace
from .scored import Genes, key_of

SLICE_SECONDS = 1.0
LARGEST_SLICE = 4096


class Evaluation:
    """Stands between the tribes and the back end.

    ``costs`` says what a subset of each model takes from ``max_cost``. ``seconds_left`` is the time
    that the search has left. ``after_slice`` lets the progress bar and the checkpoint in.
    """

    def __init__(
        self,
        costs: dict[Candidate, float],
        space: SearchSpace,
        max_cost: float,
        seconds_left: Callable[[], float],
        after_slice: Callable[[], None],
    ) -> None:
        self._costs, self._space, self._max_cost = costs, space, max_cost
        self._seconds_left, self._after_slice = seconds_left, after_slice
        self._workers = self._slice_size = next(iter(costs)).measure.workers

    @property
    def n_evals(self) -> int:
        return sum(each.scored.n_evals for each in self._costs)

    @property
    def cost(self) -> float:
        return sum(cost * each.scored.n_evals for each, cost in self._costs.items())

    def limit_reached(self) -> str | None:
        """The limit that forbids scoring another subset. The first is always allowed."""
        if self.cost >= self._max_cost:
            return "max_evals"
        return "max_time" if self.n_evals and self._seconds_left() <= 0 else None

    def score(self, batch: Sequence[tuple[Candidate, Genes]]) -> str | None:
        """Score what is new, and name the limit if one cut that short."""
        places = {candidate: place for place, candidate in enumerate(self._costs)}
        new = {
            (key, places[candidate]): (candidate, genes)
            for candidate, genes in batch
            if (key := key_of(genes)) not in candidate.scored.scores
        }
        # Keys are hashes, so a batch that is cut short has still sampled every tribe and model.
        queue = sorted(new)[::-1]
        while queue:
            if limit := self.limit_reached():
                return limit
            slice_: dict[Candidate, dict[bytes, Genes]] = {}
            cost, count = self.cost, 0
            while queue and count < self._slice_size and cost < self._max_cost:
                candidate, genes = new[name := queue.pop()]
                slice_.setdefault(candidate, {})[name[0]] = genes
                cost, count = cost + self._costs[candidate], count + 1
            self._score_slice(slice_, count)
            self._after_slice()
        return None

    def _score_slice(self, slice_: dict[Candidate, dict[bytes, Genes]], count: int) -> None:
        started = time.perf_counter()
        for candidate, subsets in slice_.items():
            measured = candidate.measure(self._space.masks_of(subsets.values()))
            candidate.scored.add(list(subsets), list(subsets.values()), measured)
        # Slices let the clock in. They never change a result.
        rate = count / max(time.perf_counter() - started, 1e-9)
        seconds = min(SLICE_SECONDS, self._seconds_left() / 2)
        size = min(int(rate * seconds), 8 * self._slice_size, LARGEST_SLICE)
        self._slice_size = max(self._workers, size - size % self._workers)

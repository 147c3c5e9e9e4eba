"""A tribe that climbs, and its competition with the others for the evaluations.

Where many small gains must follow each other, a population gets too few generations out of its
budget; where there are many peaks, a climber sticks. So they take turns, by their recent gains.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate, chain
from typing import NamedTuple

from ..genes import Individual, source, write
from ..tribes import Tribe
from .interbreeding import Nursery
from .operators import Breeding
from .ranking import fittest, merit

OTHERS_LAMBDA = 30  # at the most, so that the others get many generations out of their share too
_LEAST_SHARE = 0.15  # of the evaluations, without which a side could never show a gain again
_MEMORY = 300  # evaluations of its own, over which a side's gains fade
_FLIP_SHARE = 0.6  # of the steps; the others are jumps
_TAIL = 1.5  # the exponent of a jump's length, as in the fast (1+1) EA of Doerr et al. (2017)
_EVALS_PER_STEP = 5000  # a generation grows by a step after so many, which bounds the logbook


class Climb(NamedTuple):
    """The state of the competition. Plain numbers, which a checkpoint stores as they are."""

    tribe: int  # the climber's index
    next_gene: int = 0
    others_generations: int = 0
    owed: float = 1.0  # to the others, in evaluations; they begin, and hand on their best
    # Each side's gains in an evaluation, lately. Both start level.
    own_rate: float = 0.02
    others_rate: float = 0.02

    @property
    def is_climbers_turn(self) -> bool:
        return self.owed <= 0

    def others(self, tribes: Sequence[Tribe]) -> list[Tribe]:
        """The tribes that breed."""
        return [tribe for index, tribe in enumerate(tribes) if index != self.tribe]

    def after(self, before: Sequence[Tribe], tribes: Sequence[Tribe], nevals: int) -> "Climb":
        """The state once the side whose turn it was has spent so many evaluations."""
        share = self.others_rate / (self.own_rate + self.others_rate)
        share = min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE)
        nevals = max(nevals, 1)  # a side that finds nothing new must still give up its turn
        if self.is_climbers_turn:
            gained = _best([tribes[self.tribe]]) > _best([before[self.tribe]])
            return self._replace(
                owed=self.owed + share * nevals,
                own_rate=_updated(self.own_rate, gained, nevals),
            )
        gained = _best(self.others(tribes)) > _best(self.others(before))
        return self._replace(
            others_generations=self.others_generations + 1,
            owed=self.owed - (1 - share) * nevals,
            others_rate=_updated(self.others_rate, gained, nevals),
        )


def _best(tribes: Sequence[Tribe]) -> tuple:
    return merit(fittest(list(chain(*tribes))))


def _updated(rate: float, gained: bool, nevals: int) -> float:
    """A moving average, which tends to a tenth of a gain in its memory rather than to none."""
    kept = (1 - 1 / _MEMORY) ** nevals
    return kept * rate + (1 - kept) * (gained / nevals + 0.1 / _MEMORY)


def choose_climber(tribes: Sequence[Tribe]) -> Climb | None:
    """The weakest tribe, if there are others and it can hold whatever they find."""
    kinds = {(tribe.evaluator, tribe.min_size, tribe.max_size) for tribe in tribes}
    if len(tribes) == 1 or len(kinds) > 1:
        return None
    return Climb(min(range(len(tribes)), key=lambda index: _best([tribes[index]])))


def count_steps(least: int, nevals: int) -> int:
    """The steps of a climbing generation, after so many evaluations."""
    return max(least, 1 + nevals // _EVALS_PER_STEP)


def take_steps(
    tribe: Tribe, place: int, count: int, breeding: Breeding
) -> tuple[list[Individual], int]:
    """New neighbours of the tribe's best: one flipped gene, or a run of mutations.

    The flips go through the genes in order from ``place``, which finds a good one in half the time
    that drawing them takes. The next place is returned too.
    """
    operators, rng, start = breeding.toolbox, source(None), fittest(tribe)
    nursery = Nursery([tribe], breeding)
    steps = []
    for _ in range(count):
        child = operators.clone(start)
        if breeding.may_edit and rng.random() < _FLIP_SHARE:
            write(child, [place], int(not child[place]))
            place = (place + 1) % len(child)
        else:
            lengths, tail = _jump_lengths(len(child))
            for _ in range(rng.choices(lengths, cum_weights=tail)[0]):
                child = operators.mutate(child)[0]
        if admitted := nursery.admit(child, breeding.allow_empty):
            steps.append(admitted[0])
    return steps, place


@cache
def _jump_lengths(n_genes: int) -> tuple[range, list[float]]:
    lengths = range(1, n_genes // 2 + 2)
    return lengths, list(accumulate(length**-_TAIL for length in lengths))


def move_on(tribe: Sequence[Individual], steps: Sequence[Individual]) -> list[Individual]:
    """The climber's members, newest first. A step wins a tie, which crosses a plateau."""
    best = fittest([*steps, *tribe])
    return [best, *tribe[:-1]] if any(best is step for step in steps) else list(tribe)

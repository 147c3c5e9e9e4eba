"""The offspring of tribes that move: a child keeps its size, and joins the tribe nearest it."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice, pairwise

from ..checks import check_length_kept, check_weights
from ..genes import (
    Individual,
    count_set,
    permutation,
    read_bits,
    resize,
    source,
    subset_size,
    write,
)
from ..tribes import Tribe, by_evaluator, nearest_tribe, sizes_within
from .mutation import draw_free
from .operators import Breeding, Variation, varied_share
from .ranking import only_ranked

_MOST_STEPS = 4  # in search of a new subset
_MOST_ROUNDS = 4  # of breeding, to make up for the children that were dropped


def varAcross(
    tribes: Sequence[Tribe],
    breeding: Breeding,
    cum_weights: Sequence[float] | None = None,
    mend: Variation | None = None,
) -> list[list[Individual]]:
    """The tuned and Pareto presets' ``vary``: parents come from all the tribes of an evaluator.

    A child keeps the size that ``mate`` and ``mutate`` give it, and joins the tribe nearest that
    size. One that the run has tried before goes through ``mend``, by default ``mutate``, up to four
    times. With the competition's newcomers, the children are ``lambda_``, or else as many as
    ``eaSimple`` evaluates. ``cum_weights`` guides the features added to reach ``min_size``.

    Examples
    --------
    >>> from deap import base
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("vary", varAcross)
    """
    check_weights(cum_weights, len(tribes[0][0]))
    sides = by_evaluator(tribes)
    broods: dict[int, list[Individual]] = {id(tribe): [] for tribe in tribes}
    for side, wanted in zip(sides, _share_evaluations(sides, breeding), strict=True):
        nursery = Nursery(side, breeding, mend, cum_weights)
        for child, tribe in _interbreed(side, wanted, nursery, breeding):
            broods[id(tribe)].append(child)
    return list(broods.values())


def _share_evaluations(sides: Sequence[Sequence[Tribe]], breeding: Breeding) -> list[int]:
    """Each side's children and newcomers, in proportion to its members."""
    sizes = [sum(map(len, side)) for side in sides]
    share = varied_share(breeding.cxpb, breeding.mutpb)
    if breeding.lambda_ is None or share == 0:
        return [round(share * size) for size in sizes]
    # Newcomers are evaluated wherever they are. Random rounding shares out the rest exactly.
    taken = [sum(id(member) in breeding.newcomers for member in chain(*side)) for side in sides]
    left, offset = max(breeding.lambda_ - sum(taken), 0), source(None).random()
    ends = [int(left * end / sum(sizes) + offset) for end in accumulate(sizes, initial=0)]
    return [own + stop - start for own, (start, stop) in zip(taken, pairwise(ends), strict=True)]


def _interbreed(
    tribes: Sequence[Tribe], wanted: int, nursery: "Nursery", breeding: Breeding
) -> Iterator[tuple[Individual, Tribe]]:
    """New children without a fitness, each with its tribe."""
    members = [member for member in chain(*tribes) if id(member) not in breeding.newcomers]
    for tribe in tribes if breeding.newcomers else ():
        wanted -= _admit_newcomers(tribe, nursery, breeding)
    for _ in range(_MOST_ROUNDS if breeding.lambda_ else 1):
        if wanted <= 0:
            return
        parents = _choose_parents(members, wanted + wanted % 2, breeding)
        for child in islice(_vary(parents, breeding), wanted):
            if admitted := nursery.admit(child, breeding.allow_empty):
                wanted -= 1
                yield admitted


class Nursery:
    """Turns a child into one that is worth evaluating: new to the run, and of an allowed size."""

    def __init__(
        self,
        tribes: Sequence[Tribe],
        breeding: Breeding,
        mend: Variation | None = None,
        cum_weights: Sequence[float] | None = None,
    ) -> None:
        limits = list(map(sizes_within, tribes))
        self._largest = max(sizes[-1] for sizes in limits)
        self._smallest = min(sizes.start for sizes in limits)
        self._member, self._tribe_for = tribes[0][0], nearest_tribe(tribes)
        self._tried, self._may_edit = breeding.tried, breeding.may_edit
        self._most_steps = _MOST_STEPS if breeding.may_edit or breeding.mutpb else 0
        self._mend, self._cum_weights = mend or breeding.toolbox.mutate, cum_weights

    def admit(self, child: Individual, allow_empty: bool) -> tuple[Individual, Tribe] | None:
        """The child, mutated again if need be, and its tribe; None if it cannot be made new."""
        smallest = self._smallest if allow_empty else max(self._smallest, 1)
        for steps in range(self._most_steps + 1):
            if steps:
                child = self._mend(child)[0]
            bits = read_bits(child)
            check_length_kept(self._member, bits)
            size = count_set(bits)
            if not smallest <= size <= self._largest:
                if not self._may_edit:
                    return None
                if size > self._largest:
                    resize(child, self._largest, source(None))
                for _ in range(smallest - size):
                    write(child, [draw_free(child, source(None), self._cum_weights)], 1)
                bits = read_bits(child)
                size = count_set(bits)
            if (tribe := self._tribe_for(size)) and self._tried.add(bits, tribe.evaluator, child):
                del child.fitness.values
                return child, tribe
        return None


def _admit_newcomers(tribe: Tribe, nursery: Nursery, breeding: Breeding) -> int:
    """Count the newcomers that stay. A copy of a member holds each other place for a child."""
    count, sizes = 0, sizes_within(tribe)
    for place, member in enumerate(tribe):
        if id(member) in breeding.newcomers:
            if breeding.may_edit and nursery.admit(member, False) and subset_size(member) in sizes:
                count += 1
            else:
                tribe[place] = breeding.toolbox.clone(tribe[0])
    return count


def _choose_parents(members: list[Individual], count: int, breeding: Breeding) -> list[Individual]:
    eligible = only_ranked(members)  # DEAP's own selections would let a NaN win
    parents: list[Individual] = []
    while len(parents) < count:
        # As under eaSimple, select is never asked for more than it is given.
        wanted = min(count - len(parents), len(eligible))
        parents += (breeding.toolbox.select(eligible, wanted) if wanted else []) or members
    # Some selections return them sorted.
    return [parents[index] for index in permutation(count, source(None)).tolist()]


def _vary(parents: Sequence[Individual], breeding: Breeding) -> Iterator[Individual]:
    """The children of ``varAnd``, given that each is varied."""
    operators, cxpb, mutpb, rng = breeding.toolbox, breeding.cxpb, breeding.mutpb, source(None)
    can_cross = len(parents[0]) > 1  # DEAP's crossovers need a place to cut
    crossed_share = cxpb / varied_share(cxpb, mutpb) if can_cross else 0
    offspring = list(map(operators.clone, parents))
    for pair in zip(offspring[::2], offspring[1::2], strict=True):
        is_crossed = rng.random() < crossed_share
        for child in operators.mate(*pair) if is_crossed else pair:
            yield operators.mutate(child)[0] if not is_crossed or rng.random() < mutpb else child

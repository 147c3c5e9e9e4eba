"""The offspring of tribes that move: a child keeps its size, and joins the tribe nearest it."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice

from .binding import is_one_of, is_stock
from .breeding import wrong_length
from .genes import Individual, count_set, random_keys, read_bits, resize, subset_size, write
from .presets import Operators
from .ranking import only_ranked
from .tools import competeForFront, competeForSizes, mutNovel, mutStep, mutSwap
from .tools.mutation import draw_free
from .tribes import Tribe, nearest_tribe, sizes_within
from .tried import Tried

_MOST_STEPS = 4  # in search of a new subset


def interbreed(
    tribes: Sequence[Tribe],
    veterans: Sequence[Individual],
    operators: Operators,
    cxpb: float,
    mutpb: float,
    allow_empty: bool,
    tried: Tried,
    rng: random.Random,
) -> list[list[Individual]]:
    """Each tribe's offspring, all new to the run and without a fitness.

    Together with the competition's newcomers, the members that are not among the ``veterans``,
    they are as many as ``eaSimple`` evaluates at these rates. Parents come from all the tribes.
    """
    nursery = _Nursery(tribes, operators, mutpb, tried, rng)
    known = set(map(id, veterans))
    members = [member for member in chain(*tribes) if id(member) in known] or veterans
    n_children = round(varied_share(cxpb, mutpb) * sum(map(len, tribes)))
    if is_one_of(operators.compete, competeForSizes, competeForFront):
        for tribe in tribes:
            n_children -= _admit_newcomers(tribe, known, nursery, operators)
    n_children = max(n_children, 0)

    broods: dict[int, list[Individual]] = {id(tribe): [] for tribe in tribes}
    parents = _choose_parents(members, n_children + n_children % 2, operators, rng)
    for child in islice(_vary(parents, operators, cxpb, mutpb, rng), n_children):
        if admitted := nursery.admit(child, allow_empty):
            broods[id(admitted[1])].append(admitted[0])
    return list(broods.values())


class _Nursery:
    """Turns a child into one that is worth evaluating: new to the run, and of an allowed size."""

    def __init__(
        self,
        tribes: Sequence[Tribe],
        operators: Operators,
        mutpb: float,
        tried: Tried,
        rng: random.Random,
    ) -> None:
        limits = list(map(sizes_within, tribes))
        self._largest = max(sizes[-1] for sizes in limits)
        self._smallest = min(sizes.start for sizes in limits)
        self._n_features = len(tribes[0][0])
        self._tribe_for = nearest_tribe(tribes)
        self._tried, self._rng = tried, rng
        # A user's own operator or decorator may hold a constraint, so only they may write genes.
        self.may_edit = is_stock(operators.mate) and is_stock(operators.mutate)
        self._cum_weights = getattr(operators.mutate, "keywords", {}).get("cum_weights")
        self._most_steps = _MOST_STEPS if self.may_edit or mutpb else 0
        self._step = operators.mutate
        if self.may_edit and not is_one_of(operators.mutate, mutStep, mutSwap, mutNovel):
            self._step = partial(mutStep, rng=rng)  # a repeat is best mended by the smallest change

    def admit(self, child: Individual, allow_empty: bool) -> tuple[Individual, Tribe] | None:
        """The child, mutated again if need be, and its tribe; None if it cannot be made new."""
        smallest = self._smallest if allow_empty else max(self._smallest, 1)
        for steps in range(self._most_steps + 1):
            if steps:
                child = self._step(child)[0]
            bits = read_bits(child)
            if len(bits) != self._n_features:
                raise wrong_length(self._n_features, len(bits))
            size = count_set(bits)
            if not smallest <= size <= self._largest:
                if not self.may_edit:
                    return None
                size = self._resize(child, size, min(max(size, smallest), self._largest))
                bits = read_bits(child)
            if (tribe := self._tribe_for(size)) and self._tried.add(bits, tribe.evaluator):
                del child.fitness.values
                return child, tribe
        return None

    def _resize(self, child: Individual, size: int, wanted: int) -> int:
        if size > wanted:
            resize(child, wanted, self._rng)
        for _ in range(wanted - size):
            write(child, [draw_free(child, self._rng, self._cum_weights)], 1)
        return wanted


def _admit_newcomers(tribe: Tribe, known: set[int], nursery: _Nursery, operators: Operators) -> int:
    """Count the newcomers that stay. A copy of a member holds each other place for a child."""
    count, sizes = 0, sizes_within(tribe)
    for place, member in enumerate(tribe):
        if id(member) not in known:
            if nursery.may_edit and nursery.admit(member, False) and subset_size(member) in sizes:
                count += 1
            else:
                tribe[place] = operators.clone(tribe[0])
    return count


def varied_share(cxpb: float, mutpb: float) -> float:
    """The share of its population that ``eaSimple`` evaluates in a generation."""
    return 1 - (1 - cxpb) * (1 - mutpb)


def _choose_parents(
    members: Sequence[Individual], count: int, operators: Operators, rng: random.Random
) -> list[Individual]:
    eligible = only_ranked(members)  # DEAP's own selections would let a NaN win
    parents: list[Individual] = []
    while len(parents) < count:
        # As under eaSimple, select is never asked for more than it is given.
        wanted = min(count - len(parents), len(eligible))
        parents += (operators.select(eligible, wanted) if wanted else []) or members
    # Some selections return them sorted.
    return [parents[index] for index in random_keys(count, rng).argsort(kind="stable").tolist()]


def _vary(
    parents: Sequence[Individual],
    operators: Operators,
    cxpb: float,
    mutpb: float,
    rng: random.Random,
) -> Iterator[Individual]:
    """The children of ``varAnd``, given that each is varied."""
    can_cross = bool(parents) and len(parents[0]) > 1  # DEAP's crossovers need a place to cut
    crossed_share = cxpb / varied_share(cxpb, mutpb) if can_cross else 0
    offspring = list(map(operators.clone, parents))
    for pair in zip(offspring[::2], offspring[1::2], strict=True):
        is_crossed = rng.random() < crossed_share
        for child in operators.mate(*pair) if is_crossed else pair:
            yield operators.mutate(child)[0] if not is_crossed or rng.random() < mutpb else child

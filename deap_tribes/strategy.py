"""One generation of the tribes, as ``generate`` and ``update``."""

import math
import random
from collections.abc import Sequence
from itertools import chain, cycle

from deap.base import Toolbox
from deap.tools import HallOfFame

from . import easimple
from .checks import check_count, check_probability
from .genes import Individual, drawing_from, read_bits
from .presets import PAPER
from .tools import climbing, varWithin
from .tools.climbing import Climb
from .tools.newcomers import Newcomers, collecting
from .tools.operators import Breeding, is_one_of, varied_share
from .tools.population import check_flat, check_tribes, separate_twins
from .tools.ranking import by_falling_fitness, fittest, merit, only_ranked
from .tools.records import describe_generation
from .tools.tried import Tried
from .tribes import Tribe, with_members

Broods = list[list[Individual]]  # each tribe's children


class TribeStrategy:
    """The tribes as a search that is asked for individuals and told their fitness.

    It has the interface of ``deap.cma.Strategy``, so ``algorithms.eaGenerateUpdate`` drives it, as
    does a loop of your own. It calls neither ``evaluate`` nor ``map``, and it pickles whenever the
    other operators do.

    Parameters
    ----------
    population : list of individuals, or list of Tribe
        Changed in place by each ``update``.
    toolbox, cxpb, mutpb, compete_every, lambda_, constrained, halloffame, rng
        As in :func:`eaTribeCompetition`.
    climb : int, optional
        Let the weakest tribe of generation 0 climb, in generations of so many evaluations, and
        compete with the others for them. 1 searches best, and is what ``max_evals`` chooses for
        the tuned preset. It needs two tribes or more, with one evaluator and the same limits.

    Attributes
    ----------
    tribes : list of Tribe
        The last finished generation.
    generations, nevals : int
        The generations finished, generation 0 included, and their evaluations.
    record : dict
        The last finished generation's fields for a logbook: ``gen``, ``nevals``, ``tribe_sizes``,
        ``tribe_best``, ``winner`` and ``loser``, and for a Pareto front ``front_gains``.

    Examples
    --------
    >>> from deap import base, creator, tools
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> population = [creator.Bits(random.choices((0, 1), k=8)) for _ in range(40)]
    >>> strategy = TribeStrategy(population, base.Toolbox(), cxpb=0.5, mutpb=0.2)
    >>> for _ in range(30):
    ...     batch = strategy.generate()
    ...     for bits in batch:
    ...         bits.fitness.values = (sum(bits[:3]) - sum(bits[3:]),)
    ...     strategy.update(batch)
    >>> tools.selBest(population, 1)
    [[1, 1, 1, 0, 0, 0, 0, 0]]
    """

    def __init__(
        self,
        population: list,
        toolbox: Toolbox,
        cxpb: float,
        mutpb: float,
        *,
        compete_every: int | None = 2,
        lambda_: int | None = None,
        climb: int | None = None,
        constrained: bool | None = None,
        halloffame: HallOfFame | None = None,
        rng: random.Random | None = None,
    ) -> None:
        check_probability("cxpb", cxpb)
        check_probability("mutpb", mutpb)
        for name, count in ("compete_every", compete_every), ("lambda_", lambda_), ("climb", climb):
            if count is not None:
                check_count(name, count)
        self.is_flat = len(population) > 0 and hasattr(population[0], "fitness")
        if self.is_flat:
            check_flat(population)
            fallbacks = easimple.flat_fallbacks(population[0], toolbox, halloffame, cxpb, mutpb)
        else:
            check_tribes(population)
            fallbacks = PAPER.operators
        operators = easimple.operators_of(toolbox, fallbacks)
        self._may_repair = self._may_edit = not constrained
        if constrained is None:
            self._may_repair = easimple.may_repair(operators)
            self._may_edit = easimple.may_edit(operators)
        if not hasattr(toolbox, "vary"):
            operators = easimple.guess_vary(operators, self._may_edit)
        if lambda_ is not None and is_one_of(operators.vary, varWithin):
            raise ValueError(
                "lambda_ does not suit varWithin, the paper's variation, which breeds one child "
                'for each member: set tribe_size, or use the "tuned" preset'
            )
        separate_twins([population] if self.is_flat else population, operators.clone)

        self.population, self.operators = population, operators
        self.tribes: list[Tribe] = (
            easimple.form_tribes(population, operators, toolbox) if self.is_flat else population
        )
        self.cxpb, self.mutpb = cxpb, mutpb
        self.compete_every, self.lambda_ = compete_every, lambda_
        self.halloffame, self.rng = halloffame, rng
        self.tried = Tried()
        self.climb = climb
        self.climber: Climb | None = None
        self.generations = self.nevals = 0
        self.record: dict[str, object] = {}
        self._bound = operators.bound_to(rng)
        self._keeps_front = easimple.keeps_front(toolbox, operators)
        # A generation works on copies of the tribes, so that they stay whole if it is cut short.
        self._under_way: tuple[list[Tribe], Broods] | None = None
        self._asked: list[Individual] | None = None
        self._sole_evaluator: str | None = None
        self._unrecorded = 0  # evaluations
        easimple.warn_if_front_is_lost(self.tribes[0][0], operators, halloffame)

    def generate(self) -> list[Individual]:
        """The individuals to evaluate next. The first call gives generation 0.

        Members whose fitness you have deleted come in a batch of their own, which does not count as
        a generation. A batch is never empty: if nothing is new, it holds a copy of the best member,
        with its fitness. Until ``update`` is called, another call gives the same batch.
        """
        if self._asked is None:
            if self.generations and not self._under_way and not self._unevaluated(self.tribes, []):
                self._under_way = self._breed()
            self._asked = self._unevaluated(*self._under_way or (self.tribes, []))
            self.tried.before_evaluation(self._asked[:1])
        return list(self._asked) or [self._bound.clone(fittest(list(chain(*self.tribes))))]

    def evaluator_of(self, individual: Individual) -> str:
        """The ``evaluator`` of the tribe that this individual of the last batch is for."""
        return self._sole_evaluator or vars(individual)["evaluator"]

    def update(self, batch: Sequence[Individual]) -> None:
        """Take back the batch, or copies of it in the same order, with their fitness.

        Individuals that you leave out are dropped, if they are not members yet.
        """
        asked = self._take_back(batch)
        evaluated = [each for each in asked if each.fitness.valid]
        self.tried.after_evaluation()
        self.nevals += len(evaluated)
        self._unrecorded += len(evaluated)
        if self.halloffame is not None:
            entrants = evaluated if self.generations else list(chain(*self.tribes))
            self.halloffame.update(only_ranked(entrants))
        before = [with_members(tribe, tribe) for tribe in self.tribes]
        if self._under_way is not None:
            if len(evaluated) < len(asked):
                self._drop_unevaluated(*self._under_way)
            self._survive(*self._under_way)
            if self.climber is not None:
                if not self.climber.is_climbers_turn:
                    self._migrate(self.climber)
                self.climber = self.climber.after(before, self.tribes, len(evaluated))
            self._under_way = None
        elif self.generations:
            # They were measured again. Breed now, before the caller can delete a fitness anew.
            self._under_way = self._breed()
            return
        else:
            self.tried.add_members(self.tribes)
        self.mirror()
        self.record = describe_generation(
            self.generations, self._unrecorded, self.tribes, before, self._keeps_front
        )
        self.generations, self._unrecorded = self.generations + 1, 0

    def mirror(self) -> None:
        """Let a flat population show the tribes' members."""
        if self.is_flat:
            self.population[:] = chain(*self.tribes)

    def _breed(self) -> tuple[list[Tribe], Broods]:
        parents = [with_members(tribe, tribe) for tribe in self.tribes]
        allow_empty = not self.is_flat or easimple.may_be_empty(parents)
        breeding = Breeding(
            *(self._bound, self.cxpb, self.mutpb, self.lambda_, self.tried),
            *(self._may_repair, self._may_edit, allow_empty),
        )
        self.climber = (self.climber or climbing.choose_climber(parents)) if self.climb else None
        with drawing_from(self.rng):
            if self.climber is None:
                return parents, self._compete_and_vary(parents, breeding, self.generations)
            return parents, self._take_turn(self.climber, parents, breeding)

    def _compete_and_vary(self, parents: list[Tribe], breeding: Breeding, gen: int) -> Broods:
        """Hold the competition if one is due (section 2.3), then breed (section 2.2)."""
        newcomers: Newcomers = {}
        if self.compete_every and gen % self.compete_every == 0:
            # Newcomers get at most half of a set number of evaluations.
            with collecting(newcomers, breeding.lambda_ and (breeding.lambda_ + 1) // 2):
                self._bound.compete(parents)
        broods = list(map(list, self._bound.vary(parents, breeding._replace(newcomers=newcomers))))
        if len(broods) != len(parents):
            raise ValueError(
                f"vary must return a list of children for each of the {len(parents)} tribes, "
                f"got {len(broods)} lists"
            )
        return broods

    def _take_turn(self, climber: Climb, parents: list[Tribe], breeding: Breeding) -> Broods:
        """A generation of the climber alone, or of the other tribes alone."""
        count = self.lambda_ or climbing.count_steps(self.climb or 1, self.nevals)
        if climber.is_climbers_turn:
            broods: Broods = [[] for _ in parents]
            broods[climber.tribe], next_gene = climbing.take_steps(
                parents[climber.tribe], climber.next_gene, count, breeding
            )
            self.climber = climber._replace(next_gene=next_gene)
            return broods
        others = climber.others(parents)
        usual = math.ceil(varied_share(self.cxpb, self.mutpb) * sum(map(len, others)))
        lambda_ = self.lambda_ or max(count, min(usual, climbing.OTHERS_LAMBDA))
        broods = self._compete_and_vary(
            others, breeding._replace(lambda_=lambda_), climber.others_generations + 1
        )
        broods.insert(climber.tribe, [])
        return broods

    def _migrate(self, climber: Climb) -> None:
        """The climber takes up the others' best if it is behind. Its own would swamp them."""
        tribe, best = self.tribes[climber.tribe], fittest(list(chain(*self.tribes)))
        if merit(best) > merit(fittest(tribe)):
            tribe[:] = climbing.move_on(tribe, [self._bound.clone(best)])

    def _unevaluated(self, tribes: Sequence[Tribe], broods: Broods) -> list[Individual]:
        """Those without a fitness, grouped by evaluator."""
        sides: dict[str, list[Individual]] = {}
        for tribe, group in zip(cycle(tribes), [*tribes, *broods]):
            sides.setdefault(tribe.evaluator, []).extend(group)
        self._sole_evaluator = tribes[0].evaluator if len(sides) == 1 else None
        for alias, side in sides.items() if len(sides) > 1 else ():
            for member in side:
                vars(member)["evaluator"] = alias  # a hall of fame outlives the tribes
        is_as_given = self.is_flat and not self.generations
        members = self.population if is_as_given else chain(*sides.values())
        asked = [member for member in members if not member.fitness.valid]
        if self.is_flat and self.generations:  # the loop tries the empty subset first, and alone
            asked.sort(key=any)
        return asked

    def _take_back(self, batch: Sequence[Individual]) -> list[Individual]:
        """Those that were asked for, with the fitness of any copies of them in the batch."""
        if self._asked is None:
            raise ValueError("update needs the batch of a call of generate, and takes it once")
        asked, originals = self._asked, set(map(id, self._asked))
        for place, given in enumerate(batch if asked else ()):
            if not given.fitness.valid:
                raise ValueError(f"individual {place} of the batch has no fitness: evaluate it")
            if id(given) not in originals:
                if place >= len(asked) or read_bits(given) != read_bits(asked[place]):
                    raise ValueError(
                        f"individual {place} is not from the last batch: give update what generate "
                        "returned, with its genes unchanged"
                    )
                vars(asked[place]).update(vars(given))
        self._asked = None
        return asked

    def _drop_unevaluated(self, parents: list[Tribe], broods: Broods) -> None:
        """A copy of its tribe's best takes the place of each newcomer that was left out."""
        veterans = set(map(id, chain(*self.tribes)))
        for tribe, brood in zip(parents, broods, strict=True):
            brood[:] = [child for child in brood if child.fitness.valid]
            best = fittest(tribe)
            for place, member in enumerate(tribe):
                if not member.fitness.valid and id(member) not in veterans:
                    tribe[place] = self._bound.clone(best)

    def _survive(self, parents: list[Tribe], broods: Broods) -> None:
        with drawing_from(self.rng):
            survivors = list(map(self._survivors, range(len(parents)), parents, broods))
        for tribe, copy, members in zip(self.tribes, parents, survivors, strict=True):
            vars(tribe).update(vars(copy))
            tribe[:] = members

    def _survivors(self, index: int, parents: Tribe, brood: list[Individual]) -> list[Individual]:
        if self.climber is not None and index == self.climber.tribe:
            return climbing.move_on(parents, brood)
        if self.climber is not None and self.climber.is_climbers_turn:
            return parents
        survivors = list(self._bound.survive(parents, brood))
        if len(parents) in (len(brood), len(survivors)):
            return survivors
        # A generational survival has met more or fewer children than there are places.
        chosen = set(map(id, survivors))
        others = [parent for parent in parents if id(parent) not in chosen]
        return [*by_falling_fitness(survivors), *by_falling_fitness(others)][: len(parents)]

"""The tribe-competition genetic algorithm (Fig. 1)."""

import os
import random
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import chain
from typing import ParamSpec, TypeVar, cast

from deap.base import Toolbox
from deap.tools import HallOfFame, Logbook

from .breeding import breed, rebreed_newcomers
from .checkpoint import Checkpoint, Run, as_saved, describe_settings, keeping, open_checkpoint
from .checks import check_count, check_probability
from .evaluation import evaluate, evaluate_tribes, try_empty
from .flat import fallbacks_for, form_tribes, may_be_empty
from .genes import Individual, drawing_from, read_bits, source
from .interbreeding import interbreed
from .population import (
    check_evaluators,
    check_flat,
    check_members,
    check_tribe_types,
    is_flat,
    separate_twins,
)
from .presets import PAPER, Operators, operators_of, warn_if_front_is_lost
from .ranking import only_ranked
from .records import Statistics, has_stagnated, new_logbook, record_generation
from .tools.evaluator_competition import compete_between
from .tribes import Tribe, places_by_evaluator, with_members
from .tried import Tried

Population = TypeVar("Population", bound=list)  # of individuals, or of tribes
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def varTribe(
    tribe: Sequence[Individual],
    toolbox: Toolbox,
    cxpb: float,
    mutpb: float,
    *,
    rng: random.Random | None = None,
) -> list[Individual]:
    """Breed one child for each member, keeping the tribe's quotas (section 2.2).

    Each member mates, with probability ``cxpb``, with an individual from ``toolbox.select``. Its
    child from ``toolbox.mate`` is repaired to the member's number of features, then put through
    ``toolbox.mutate`` with probability ``mutpb``, balanced as in :func:`mutPaired`. So any
    operators for bit strings will do. As in ``varAnd``, the tribe is left alone and children that
    were varied have no fitness. If ``mate`` or ``mutate`` is decorated, the decorator has the last
    word: nothing is repaired or balanced.

    Examples
    --------
    >>> from deap import base, creator
    >>> from deap_tribes import initTribes
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> tribe = initTribes(creator.Bits, n_features=12)[0]
    >>> offspring = varTribe(tribe, base.Toolbox(), cxpb=0.9, mutpb=0.1)
    >>> sorted(map(sum, offspring)) == sorted(map(sum, tribe))
    True
    """
    check_probability("cxpb", cxpb)
    check_probability("mutpb", mutpb)
    if len(lengths := set(map(len, tribe))) > 1:
        raise ValueError(f"a tribe's members must have one length, got {sorted(lengths)}")
    if not lengths:
        return []
    with drawing_from(rng):
        offspring = breed(tribe, operators_of(toolbox).bound_to(rng), cxpb, mutpb, source(rng))
    return with_members(tribe, offspring) if isinstance(tribe, Tribe) else offspring


def _also_as_population(loop: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Accept ``population=``, which is ``eaSimple``'s name for the first argument."""

    @wraps(loop)
    def renamed(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if "population" in keywords and "tribes" not in keywords:
            keywords["tribes"] = keywords.pop("population")
        return loop(*arguments, **keywords)

    return renamed


@_also_as_population
def eaTribeCompetition(
    tribes: Population,
    toolbox: Toolbox,
    cxpb: float,
    mutpb: float,
    ngen: int,
    stats: Statistics | None = None,
    halloffame: HallOfFame | None = None,
    verbose: bool = __debug__,
    *,
    compete_every: int | None = 2,
    patience: int | None = None,
    callback: Callable[[int, list[Tribe], Logbook], object] | None = None,
    checkpoint: str | os.PathLike[str] | Checkpoint | None = None,
    rng: random.Random | None = None,
) -> tuple[Population, Logbook]:
    """Evolve tribes that compete for members: the counterpart of DEAP's ``eaSimple``.

    Parameters
    ----------
    tribes : list of individuals, or list of Tribe
        Changed in place. The flat list that ``eaSimple`` takes is evaluated as it is, evolves as
        tribes at ``eaSimple``'s cost, and stays a flat list. ``population=`` is another name.
    toolbox : deap.base.Toolbox
        Needs ``evaluate``, or each tribe's own ``evaluator``.
        Uses ``map``, ``select``, ``mate``, ``mutate``, ``survive``, ``compete`` and ``clone``.
        For any that is missing, a list of tribes gets the paper's
        operator, and a flat list the tuned preset's, or the Pareto preset's if it comes with a
        ``ParetoFront`` or ``selNSGA2``.
    cxpb, mutpb : float
        The probabilities that a member mates, and that a child mutates.
    ngen : int
        The last generation; the tribes given are generation 0.
    stats, halloffame, verbose
        As in ``eaSimple``. Individuals with a NaN fitness are kept from both.
    compete_every : int or None
        A competition opens every generation that is a multiple of this. ``None`` holds none.
    patience : int, optional
        Stop after this many generations without a better best fitness, or under
        ``survivePareto`` without a new point on the front.
    callback : callable, optional
        Called as ``callback(gen, tribes, logbook)`` after each generation; true stops the run.
    checkpoint : path, optional
        Save the run to this file as it goes, and resume from it if it exists.
    rng : random.Random, optional
        Used in place of the ``random`` module, and passed to each operator that takes ``rng``.

    Returns
    -------
    tribes : list
        The list that was passed.
    logbook : deap.tools.Logbook
        For each generation ``gen``, ``nevals``, the statistics, ``tribe_sizes``, ``tribe_best``
        (fitness values), and the ``winner`` and ``loser`` of its competition (indices, or None).
        Under ``survivePareto`` also ``front_gains``, the number of new points on the front.

    Examples
    --------
    >>> from deap import base, creator, tools
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("evaluate", lambda bits: (sum(bits[:3]) - sum(bits[3:]),))
    >>> population = [creator.Bits(random.choices((0, 1), k=8)) for _ in range(40)]
    >>> population, logbook = eaTribeCompetition(population, toolbox, 0.5, 0.2, 20, verbose=False)
    >>> tools.selBest(population, 1)
    [[1, 1, 1, 0, 0, 0, 0, 0]]
    """
    _check_settings(cxpb, mutpb, ngen, compete_every, patience)
    population, flat = tribes, is_flat(tribes)
    file = open_checkpoint(checkpoint)
    if flat:
        check_flat(population)
        fallbacks = fallbacks_for(population[0], toolbox, halloffame, cxpb, mutpb)
        operators = operators_of(toolbox, fallbacks)
        separate_twins([population], operators.clone)
        current = form_tribes(population, operators, toolbox)
    else:
        current = cast(list[Tribe], population)
        check_tribe_types(current)
        check_members(current)
        operators = as_saved(operators_of(toolbox, PAPER.operators), file)
        separate_twins(current, operators.clone)
    check_evaluators(current, toolbox)
    warn_if_front_is_lost(current[0][0], operators, halloffame)

    logbook = new_logbook(stats)
    run = Run(current, logbook, halloffame, rng, Tried())
    settings = describe_settings(run, toolbox, operators, flat) if file else {}
    settings |= {"cxpb": cxpb, "mutpb": mutpb, "compete_every": compete_every}
    operators = operators.bound_to(rng)

    def mirror() -> None:
        if flat:
            population[:] = chain(*current)

    with keeping(file, run, settings) as keep:
        if logbook:
            mirror()
        for gen in range(len(logbook), ngen + 1):
            if patience is not None and has_stagnated(logbook, current, patience):
                break

            # Working on copies leaves the caller's tribes whole if the generation is cut short.
            before = [list(tribe) for tribe in current]
            parents = [with_members(tribe, tribe) for tribe in current]
            if gen == 0:
                survivors: Sequence[Sequence[Individual]] = parents
                evaluated = (
                    evaluate(population, toolbox) if flat else evaluate_tribes(parents, (), toolbox)
                )
                for tribe in parents if operators.move_tribes else ():
                    run.tried.update(map(read_bits, tribe), tribe.evaluator)
            else:
                competes = compete_every is not None and gen % compete_every == 0
                allow_empty = not flat or may_be_empty(parents)
                with drawing_from(rng):
                    broods = _offspring(
                        parents, operators, cxpb, mutpb, competes, allow_empty, run.tried
                    )
                evaluated = try_empty(broods, toolbox) if flat and allow_empty else []
                evaluated += evaluate_tribes(parents, broods, toolbox)  # parents: the newcomers
                survivors = list(map(operators.survive, parents, broods))

            for tribe, competed, members in zip(current, parents, survivors, strict=True):
                vars(tribe).update(vars(competed))
                tribe[:] = members
            mirror()

            if halloffame is not None:
                halloffame.update(only_ranked(list(chain(*current)) if gen == 0 else evaluated))
            record_generation(logbook, current, before, len(evaluated), stats, operators.keep_front)
            if verbose:
                print(logbook.stream)

            keep()
            if callback is not None:
                should_stop = callback(gen, current, logbook)
                mirror()  # it may have changed the tribes...
                keep()  # ...or drawn random numbers
                if should_stop:
                    break
    return population, logbook


def _offspring(
    tribes: list[Tribe],
    operators: Operators,
    cxpb: float,
    mutpb: float,
    competes: bool,
    allow_empty: bool,
    tried: Tried,
) -> list[list[Individual]]:
    """Hold the competition if one is due, which changes the tribes, and breed each one's brood."""
    rng = source(None)
    if not operators.move_tribes:
        veterans = list(chain(*tribes))
        if competes:
            operators.compete(tribes)
        if competes and operators.have_decorators:
            rebreed_newcomers(tribes, veterans, operators, cxpb, mutpb, rng)
        return [breed(tribe, operators, cxpb, mutpb, rng) for tribe in tribes]

    # A fitness holds for one evaluator only, so members move freely only among its tribes.
    places = list(places_by_evaluator(tribes).values())
    sides = [[tribes[at] for at in each] for each in places]
    veterans_by_side = [list(chain(*side)) for side in sides]
    if competes:
        for side in sides:
            operators.compete(side)
        if len(sides) > 1:
            compete_between(sides, rng)
    broods = chain.from_iterable(
        interbreed(side, own, operators, cxpb, mutpb, allow_empty, tried, rng)
        for side, own in zip(sides, veterans_by_side, strict=True)
    )
    by_place = dict(zip(chain(*places), broods, strict=True))
    return [by_place[at] for at in range(len(tribes))]


def _check_settings(
    cxpb: float, mutpb: float, ngen: int, compete_every: int | None, patience: int | None
) -> None:
    check_probability("cxpb", cxpb)
    check_probability("mutpb", mutpb)
    check_count("ngen", ngen, least=0)
    if compete_every is not None:
        check_count("compete_every", compete_every)
    if patience is not None:
        check_count("patience", patience)

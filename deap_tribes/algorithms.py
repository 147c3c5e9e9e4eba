"""The tribe-competition genetic algorithm (Fig. 1)."""

import os
import random
from collections.abc import Callable, Sequence
from functools import wraps
from typing import ParamSpec, TypeVar

from deap.base import Toolbox
from deap.tools import HallOfFame, Logbook, MultiStatistics, Statistics

from .checkpoint import Checkpoint, Run, describe_settings, keeping
from .checks import check_one_length, check_probability, warn_caller
from .driving import Budget, evaluate_batch
from .easimple import may_repair, operators_of, suits_a_climber
from .genes import Individual, drawing_from
from .strategy import TribeStrategy
from .tools.breeding import breed
from .tools.operators import Breeding
from .tools.records import log_generation, new_logbook
from .tools.tried import Tried
from .tribes import Tribe, with_members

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
    check_one_length(tribe)
    if len(tribe) == 0:
        return []
    operators = operators_of(toolbox)
    repairs = may_repair(operators)
    breeding = Breeding(operators.bound_to(rng), cxpb, mutpb, None, Tried(), repairs, repairs)
    with drawing_from(rng):
        offspring = breed(tribe, breeding)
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
    ngen: int | None = None,
    stats: Statistics | MultiStatistics | None = None,
    halloffame: HallOfFame | None = None,
    verbose: bool = __debug__,
    *,
    compete_every: int | None = 2,
    max_evals: int | None = None,
    lambda_: int | None = None,
    constrained: bool | None = None,
    patience: int | None = None,
    callback: Callable[[int, list[Tribe], Logbook], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    rng: random.Random | None = None,
) -> tuple[Population, Logbook]:
    """Evolve tribes that compete for members: the counterpart of DEAP's ``eaSimple``.

    Parameters
    ----------
    tribes : list of individuals, or list of Tribe
        Changed in place. The flat list that ``eaSimple`` takes is evaluated as it is, evolves as
        tribes at ``eaSimple``'s cost, and stays a flat list. ``population=`` is another name.
    toolbox : deap.base.Toolbox
        Needs ``evaluate``, or each tribe's own ``evaluator``. Uses ``map``, ``vary``, ``select``,
        ``mate``, ``mutate``, ``survive``, ``compete`` and ``clone``. For any that is missing, a
        list of tribes gets the paper's operator, and a flat list the tuned preset's, or the Pareto
        preset's if it comes with a ``ParetoFront`` or ``selNSGA2``.
    cxpb, mutpb : float
        The probabilities that a member mates, and that a child mutates.
    ngen : int, optional
        The last generation; the tribes given are generation 0. Give this, ``max_evals`` or both.
    stats, halloffame, verbose
        As in ``eaSimple``. Individuals with a NaN fitness are kept from both.
    compete_every : int or None
        A competition opens every generation that is a multiple of this. ``None`` holds none.
    max_evals : int, optional
        Stop after so many evaluations, even within a generation. Under the tuned preset one tribe
        then climbs, in generations as small as one evaluation, unless ``patience`` is set or
        ``lambda_`` or ``ngen`` leaves no room for small generations.
    lambda_ : int, optional
        The evaluations of each generation after the first, as in ``eaMuPlusLambda``. By default as
        many as ``eaSimple`` makes. Not for the paper's variation.
    constrained : bool, optional
        Whether ``mate`` or ``mutate`` enforces a constraint, so that only they may write genes. By
        default, yes if either is decorated or your own. ``False`` searches much better.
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
    budget = Budget(ngen, max_evals, patience)
    strategy = TribeStrategy(
        *(tribes, toolbox, cxpb, mutpb),
        compete_every=compete_every,
        lambda_=lambda_,
        climb=budget.climb(lambda_) if mutpb and suits_a_climber(toolbox) else None,
        constrained=constrained,
        halloffame=halloffame,
        rng=rng,
    )
    for alias in (tribe.evaluator for tribe in strategy.tribes):
        if not hasattr(toolbox, alias):
            raise ValueError(f'the toolbox has no "{alias}": call toolbox.register("{alias}", ...)')
    file = None if checkpoint is None else Checkpoint(checkpoint)
    if ngen and compete_every and ngen < compete_every and file is None:
        warn_caller(
            f"ngen={ngen} ends before the first competition, and the next call starts afresh. For "
            "a generation loop of your own, use TribeStrategy; or pass compete_every=None"
        )
    run = Run(strategy, logbook := new_logbook(stats))
    settings = describe_settings(strategy, toolbox) if file else {}

    with keeping(file, run, settings) as keep:
        while not budget.is_spent(strategy, logbook):
            while strategy.generations == len(logbook):  # twice if a fitness was deleted
                batch = strategy.generate()  # competition, selection, crossover and mutation
                allowed = batch if max_evals is None else batch[: max_evals - strategy.nevals]
                strategy.update(evaluate_batch(allowed, strategy, toolbox, run.cut))  # elitism
            log_generation(logbook, strategy.record, strategy.tribes, stats)
            if verbose:
                print(logbook.stream)
            # A larger budget must find a generation that was cut short still under way.
            run.cut = allowed if len(allowed) < len(batch) and len(logbook) > 1 else ()
            keep()
            if callback is not None:
                should_stop = callback(len(logbook) - 1, strategy.tribes, logbook)
                strategy.mirror()  # it may have changed the tribes...
                keep()  # ...or drawn random numbers
                if should_stop:
                    break
    return tribes, logbook

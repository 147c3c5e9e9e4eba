"""The tribe-competition genetic algorithm (Fig. 1)."""

import os
import random
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

from deap.base import Toolbox
from deap.tools import HallOfFame, Logbook

from .breeding import breed
from .checkpoint import Checkpoint, Run, describe_settings, keeping
from .checks import check_count, check_probability
from .genes import Individual, source
from .population import check_members, check_tribe_types
from .presets import operators_of
from .ranking import is_ranked
from .records import has_stagnated, new_logbook, record_generation
from .tribes import Tribe, with_members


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
    were varied have no fitness.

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
    offspring = breed(tribe, operators_of(toolbox, rng), cxpb, mutpb, source(rng))
    return with_members(tribe, offspring) if isinstance(tribe, Tribe) else offspring


def eaTribeCompetition(
    tribes: list[Tribe],
    toolbox: Toolbox,
    cxpb: float,
    mutpb: float,
    ngen: int,
    stats: Any = None,
    halloffame: HallOfFame | None = None,
    verbose: bool = __debug__,
    *,
    compete_every: int | None = 2,
    patience: int | None = None,
    callback: Callable[[int, list[Tribe], Logbook], Any] | None = None,
    checkpoint: str | os.PathLike[str] | Checkpoint | None = None,
    rng: random.Random | None = None,
) -> tuple[list[Tribe], Logbook]:
    """Evolve tribes that compete for members: the counterpart of DEAP's ``eaSimple``.

    Parameters
    ----------
    tribes : list of Tribe
        Changed in place.
    toolbox : deap.base.Toolbox
        Needs ``evaluate``. Uses ``map``, ``select``, ``mate``, ``mutate``, ``survive``,
        ``compete`` and ``clone``, with the paper's operator for any that is missing.
    cxpb, mutpb : float
        The probabilities that a member mates, and that a child mutates.
    ngen : int
        The last generation; the tribes given are generation 0.
    stats, halloffame, verbose
        As in ``eaSimple``. Individuals with a NaN fitness are kept from both.
    compete_every : int or None
        A competition opens every generation that is a multiple of this. ``None`` holds none.
    patience : int, optional
        Stop after this many generations without a better best fitness.
    callback : callable, optional
        Called as ``callback(gen, tribes, logbook)`` after each generation; true stops the run.
    checkpoint : path, optional
        Save the run to this file as it goes, and resume from it if it exists.
    rng : random.Random, optional
        Used in place of the ``random`` module, and passed to each operator that takes ``rng``.

    Returns
    -------
    tribes : list of Tribe
    logbook : deap.tools.Logbook
        For each generation ``gen``, ``nevals``, the statistics, ``tribe_sizes``, ``tribe_best``
        (fitness values), and the ``winner`` and ``loser`` of its competition (indices, or None).

    Examples
    --------
    >>> from deap import base, creator
    >>> from deap_tribes import initTribes
    >>> creator.create("Fit", base.Fitness, weights=(1.0,))
    >>> creator.create("Bits", list, fitness=creator.Fit)
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("evaluate", lambda bits: (sum(bits[:3]) - sum(bits[3:]),))
    >>> tribes = initTribes(creator.Bits, n_features=8)
    >>> tribes, logbook = eaTribeCompetition(tribes, toolbox, 0.9, 0.1, ngen=10, verbose=False)
    >>> max(logbook[-1]["tribe_best"])
    (3.0,)
    """
    _check_settings(toolbox, cxpb, mutpb, ngen, compete_every, patience)
    check_tribe_types(tribes)
    check_members(tribes)
    operators = operators_of(toolbox, rng)
    logbook = new_logbook(stats)
    run = Run(tribes, logbook, halloffame, rng)
    settings = {"cxpb": cxpb, "mutpb": mutpb, "compete_every": compete_every}

    with keeping(checkpoint, run, lambda: describe_settings(run, toolbox) | settings) as keep:
        for gen in range(len(logbook), ngen + 1):
            if patience is not None and has_stagnated(logbook, tribes, patience):
                break

            # Working on copies leaves the caller's tribes whole if the generation is cut short.
            parents = [with_members(tribe, tribe) for tribe in tribes]
            if gen == 0:
                survivors: Sequence[Sequence[Individual]] = parents
                evaluated = _evaluate(parents, toolbox)
            else:
                if compete_every is not None and gen % compete_every == 0:
                    operators.compete(parents)
                broods = [breed(tribe, operators, cxpb, mutpb, source(rng)) for tribe in parents]
                evaluated = _evaluate([*parents, *broods], toolbox)  # parents: the newcomers
                survivors = list(map(operators.survive, parents, broods))

            sizes_before = list(map(len, tribes))
            for tribe, competed, members in zip(tribes, parents, survivors, strict=True):
                vars(tribe).update(vars(competed))
                tribe[:] = members

            if halloffame is not None:
                candidates = chain(*tribes) if gen == 0 else evaluated
                halloffame.update(list(filter(is_ranked, candidates)))
            record_generation(logbook, tribes, sizes_before, len(evaluated), stats)
            if verbose:
                print(logbook.stream)

            keep()
            if callback is not None:
                should_stop = callback(gen, tribes, logbook)
                keep()  # it may have changed the tribes or drawn random numbers
                if should_stop:
                    break
    return tribes, logbook


def _evaluate(groups: Sequence[Sequence[Individual]], toolbox: Toolbox) -> list[Individual]:
    """Give a fitness to all who lack one, in one call of ``toolbox.map``, and return them."""
    pending = [member for member in chain(*groups) if not member.fitness.valid]
    for member, values in zip(pending, toolbox.map(toolbox.evaluate, pending), strict=True):
        if not hasattr(values, "__len__") or len(values) != len(member.fitness.weights):
            raise ValueError(
                f"evaluate must return one value for each of the {len(member.fitness.weights)} "
                f"fitness weights, as a tuple such as (score,); got {values!r}"
            )
        member.fitness.values = values
    return pending


def _check_settings(
    toolbox: Toolbox,
    cxpb: float,
    mutpb: float,
    ngen: int,
    compete_every: int | None,
    patience: int | None,
) -> None:
    if not hasattr(toolbox, "evaluate"):
        raise ValueError('the toolbox has no "evaluate": call toolbox.register("evaluate", ...)')
    check_probability("cxpb", cxpb)
    check_probability("mutpb", mutpb)
    check_count("ngen", ngen, least=0)
    if compete_every is not None:
        check_count("compete_every", compete_every)
    if patience is not None:
        check_count("patience", patience)

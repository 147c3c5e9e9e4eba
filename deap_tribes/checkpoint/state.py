"""A run between two generations: noted cheaply, turned into plain data, and put back."""

import random
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from deap.tools import HallOfFame, Logbook

from ..genes import Individual, clone, overwrite, read_bits, source
from ..tribes import Tribe, with_members
from .archive import Contents
from .codec import decode, encode


class Run(NamedTuple):
    """Everything that the loop changes."""

    tribes: list[Tribe]
    logbook: Logbook
    halloffame: HallOfFame | None
    rng: random.Random | None


class Snapshot(NamedTuple):
    """A run at one moment. References suffice: the loop changes clones, never members."""

    tribes: list[Tribe]
    logbook: Logbook
    generations: int
    famous: list[Individual]
    random_state: Any
    numpy_state: Any


def take_snapshot(run: Run) -> Snapshot:
    """Note the state, at a cost small enough for every generation."""
    return Snapshot(
        tribes=[with_members(tribe, tribe) for tribe in run.tribes],
        logbook=run.logbook,
        generations=len(run.logbook),
        famous=[] if run.halloffame is None else list(run.halloffame),
        random_state=source(run.rng).getstate(),
        # A script that draws from ``random`` may well draw from NumPy's global generator too.
        numpy_state=np.random.get_state() if run.rng is None else None,
    )


def dump(snapshot: Snapshot) -> Contents:
    """The snapshot as JSON data and arrays."""
    individuals = [*chain(*snapshot.tribes), *snapshot.famous]
    document = {
        "tribes": [
            {
                "members": len(tribe),
                "mean": float(tribe.mean),
                "sigma": float(tribe.sigma),
                "min_size": encode(tribe.min_size),
                "max_size": encode(tribe.max_size),
            }
            for tribe in snapshot.tribes
        ],
        "fitness": [encode(list(each.fitness.wvalues)) for each in individuals],
        "attributes": [
            {name: encode(value) for name, value in vars(each).items() if name != "fitness"}
            for each in individuals
        ],
        "logbook": _dump_logbook(snapshot.logbook, snapshot.generations),
        "random_state": encode(snapshot.random_state),
        "numpy_state": encode(snapshot.numpy_state),
    }
    genes = np.array([np.packbits(np.frombuffer(read_bits(each), bool)) for each in individuals])
    return Contents(document, {"genes": genes})


def restore(run: Run, contents: Contents) -> None:
    """Put a saved state into the run's own objects."""
    document = contents.document
    individuals = iter(_load_individuals(run.tribes[0][0], contents))
    for tribe, saved in zip(run.tribes, document["tribes"], strict=True):
        tribe[:] = islice(individuals, saved["members"])
        tribe.mean, tribe.sigma = saved["mean"], saved["sigma"]
        tribe.min_size, tribe.max_size = decode(saved["min_size"]), decode(saved["max_size"])
    if run.halloffame is not None:
        run.halloffame.clear()
        for individual in _in_order_of_entry(list(individuals)):
            run.halloffame.insert(individual)
    _load_logbook(run.logbook, document["logbook"])
    source(run.rng).setstate(decode(document["random_state"]))
    if run.rng is None and document["numpy_state"] is not None:
        np.random.set_state(decode(document["numpy_state"]))


def _in_order_of_entry(famous: Sequence[Individual]) -> Sequence[Individual]:
    # HallOfFame.insert puts a newcomer ahead of its equals.
    return famous[::-1]


def _load_individuals(template: Individual, contents: Contents) -> list[Individual]:
    individuals = []
    for packed, wvalues, attributes in zip(
        contents.arrays["genes"],
        contents.document["fitness"],
        contents.document["attributes"],
        strict=True,
    ):
        individual = clone(template)
        overwrite(individual, np.unpackbits(packed, count=len(template)).tobytes())
        individual.fitness.wvalues = tuple(decode(wvalues))
        for name, value in attributes.items():
            setattr(individual, name, decode(value))
        individuals.append(individual)
    return individuals


def _dump_logbook(logbook: Logbook, generations: int) -> dict[str, Any]:
    return {
        "records": [
            {name: encode(value) for name, value in record.items()}
            for record in islice(logbook, generations)
        ],
        "chapters": {
            name: _dump_logbook(chapter, generations) for name, chapter in logbook.chapters.items()
        },
    }


def _load_logbook(logbook: Logbook, saved: dict[str, Any]) -> None:
    logbook.extend(
        {name: decode(value) for name, value in record.items()} for record in saved["records"]
    )
    for name, chapter in saved["chapters"].items():
        _load_logbook(logbook.chapters[name], chapter)
